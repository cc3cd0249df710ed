"""Verdicts: on the paper's claims, on other people's code, and on simulated regret."""
