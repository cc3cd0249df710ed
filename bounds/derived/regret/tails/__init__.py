"""Closed-form bounds on the tails of a mean, a wealth and an index."""
