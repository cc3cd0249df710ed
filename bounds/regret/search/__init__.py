"""The search for good plans. Nothing here is trusted: a poor plan only widens the result.

It works in plain floats, spends the budget, and says why a result stayed wide.
"""
