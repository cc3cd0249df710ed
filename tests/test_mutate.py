"""The table of tests/tools/mutate.py is in step with the tree, and its samples repeat."""

import mutate
import pytest
from places import ROOT


@pytest.mark.parametrize("file", mutate.TESTS)
def test_each_file_mutates_and_its_tests_exist(file):
    assert next(mutate.mutants(file)).file == file
    for name in mutate.TESTS[file]:
        assert len(list((ROOT / "tests").rglob(name))) == 1


def test_a_sample_depends_on_its_seed_alone():
    places = ["kinf/certified/dual.py"]
    first, again, other = (mutate.chosen(places, 5, seed) for seed in (0, 0, 1))
    assert first == again != other
    assert len(set(first) & set(mutate.chosen(places))) == 5
