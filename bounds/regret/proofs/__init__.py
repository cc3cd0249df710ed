"""All that a sceptic of the certified regret must read: a plan goes in, and valid bounds come out.

A plan is a set of free choices: levels, grids, tilts, lattices, lengths. Whatever they are, the
code here returns true bounds or raises: `RefusedPlan` if a hypothesis fails, and Python's own error
for a wrong type or shape. It never imports the search that makes the plans.

docs/regret-proofs.md has the proofs and the order in which to read these files, and the comments
here cite its lemmas. Numbers in parentheses are the paper's.
"""
