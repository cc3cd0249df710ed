"""Spellings that nest, and numbers as people type them."""

from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from kinf import InputError, parse_law
from kinf.arithmetic import exact
from kinf.reading.grammar import parse_call
from kinf.reading.spelling import files_named

PLAIN = ["0.8", "dirac(0)", "beta(2, b=5)", "counts(0: 1, 1/3: 4)", "clipped-normal(0.7, 0.1)"]
NESTED = st.recursive(
    st.sampled_from(PLAIN),
    lambda laws: (
        st.builds("reflected({})".format, laws)
        | st.builds("mixture(1/3: {}, 2/3: {})".format, laws, laws)
    ),
    max_leaves=6,
)


@given(NESTED)
def test_nested_spellings_parse_back(text):
    law = parse_law(text)
    assert parse_law(str(law)) == law
    assert str(parse_law(str(law))) == str(law)


def test_a_mixture_has_the_weights_that_it_spells():
    law = parse_law("mixture(0.3: dirac(0), 0.7: mixture(1/2: beta(2, 5), 1/2: reflected(0.9)))")
    assert exact.fraction(law.rational_mean) == Fraction(7, 20) * (Fraction(2, 7) + Fraction(1, 10))


def test_files_within_a_mixture(tmp_path):
    path = tmp_path / "Bob's (a), b: c.csv"
    path.write_text("1\n5\n")
    text = f'mixture(0.5: dirac(0), 0.5: reflected(samples("{path}", low=1, high=9)))'
    assert str(parse_law(text)) == "finite(0: 0.5, 0.5: 0.25, 1: 0.25)"
    assert files_named(text) == [str(path)]
    assert files_named("ARMS(by=arm, file='x')") == ["x"]
    assert files_named("beta(2, 5)") == files_named("0.5") == []


def test_arguments():
    call = parse_call("""f( a (1, 2).csv , Bob's, k = "x, (y" , e='', g(h(i), ")"),)""", "")
    assert call.positional == ("a (1, 2).csv", "Bob's", 'g(h(i), ")")')
    assert call.keywords == {"k": "x, (y", "e": ""}


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("0,8", r"write 0\.8"),
        ("0.9,0.8", r"as in 0\.9 0\.8, or a sample as 'counts\(0\.9: 1, 0\.8: 1\)'"),
        ("[0.9,0.8]", r"as in 0\.9 0\.8"),
        ("0.9 0.8", "one by one"),
        ("[0.9,", r"write 0\.9, with no brackets"),
        ("0.8]", r"write 0\.8, with no brackets"),
        ("log.csv.gz", r"'samples\(log.csv.gz\)' for one law, or 'arms\(log.csv.gz\)'"),
        ("arms(log.csv)", "several laws"),
        ("counts(0: 1,000)", "no comma inside a number"),
        ("mixture(dirac(0): 0.3, beta(2, 5): 0.7)", "the weights come first"),
        ("mixture(dirac(0), beta(2, 5))", r"mixture\(weight: law"),
        ("mixture(0.3: dirac(0), 0.3: 0.5)", "sum to 0.6"),
        ("mixture(1: beta(2, 5)", "never closed"),
        ("beta(2), (5)", "never opened"),
        ("beta(2,, 5)", "check its commas"),
        ("reflected(" * 21 + "0.5" + ")" * 21, "at most 20 deep"),
    ],
)
def test_the_message_shows_what_to_type(text, remedy):
    with pytest.raises(InputError, match=remedy):
        parse_law(text)


@pytest.mark.parametrize(
    ("text", "value"),
    [("1,000,000", 10**6), ("10,000", 10**4), ("1 000", 1000), ("10k", 10**4), ("2.5M", 2500000)],
)
def test_whole_numbers(text, value):
    assert exact.integer(text, "T") == value


def test_percentages():
    assert parse_law("80%") == parse_law("0.8")
    assert exact.fraction(exact.rational("0.1 %")) == Fraction(1, 1000)


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("1,250", r"write 1\.250, with a decimal point, or 1250"),
        ("0,125", r"write 0\.125, with a decimal point$"),
        ("1e3,1e4", "one number"),
        ("1,00,000", "one number"),
        ("5m", "a finite number like"),
        ("5%%", "a finite number like"),
    ],
)
def test_an_ambiguous_number_is_not_guessed(text, remedy):
    with pytest.raises(InputError, match=remedy):
        exact.rational(text)
