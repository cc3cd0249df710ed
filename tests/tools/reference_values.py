"""The tables in tests/data. Inputs are exact decimals; results are rounded in their last digit."""

import csv
from decimal import Decimal
from fractions import Fraction

import oracle
from places import DATA


def rows(name):
    with open(DATA / name, newline="") as file:
        return list(csv.reader(file))[1:]


def matches(enclosure, text, digits):
    """Whether a narrow enclosure is within rounding of a tabulated value."""
    if text in ("inf", "0.0"):
        return enclosure.lower == enclosure.upper == float(text)
    low, high, value = (
        oracle.fraction(enclosure.lower),
        oracle.fraction(enclosure.upper),
        Fraction(text),
    )
    slack = Fraction(10) ** (
        Decimal(text).adjusted() + 1 - max(digits, len(Decimal(text).as_tuple().digits))
    )
    return low - slack <= value <= high + slack and (high - low) * 10**digits <= value
