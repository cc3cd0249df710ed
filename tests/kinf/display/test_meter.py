"""What each kind of callback hears of the same work."""

import pytest

from kinf.display.progress import Meter, in_counts, in_percent, in_stages, in_units


@pytest.mark.parametrize(
    ("adapter", "expected"),
    [
        (in_percent, [(33,), (67,)]),
        (in_units, [(0,), (1,), (99,), (200,)]),
        (in_counts, [(0, 1), (1, 300), (100, 300), (300, 300)]),
        (in_stages, [("a", 0), ("a", 1 / 300), ("a", 1 / 3), ("a", 1)]),
    ],
)
def test_a_callback_hears_the_work_in_its_own_terms(adapter, expected):
    heard = []
    for progress in (None, lambda *told: heard.append(told)):
        meter = adapter(progress)
        meter.enter("a")
        meter.start(300)
        for work in (1, 99, 200):
            meter.advance(work)
    assert heard == expected
    own = Meter()
    assert adapter(own) is own
