"""The total of the cross-checks' progress."""

HUNDREDTHS = 100
