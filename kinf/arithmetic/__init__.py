"""Exact inputs, enclosures, rounding, the precision loop and rigorous integration."""
