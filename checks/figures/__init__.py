"""Plots, and the paper's experiments."""
