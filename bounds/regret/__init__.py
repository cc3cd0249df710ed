"""The true expected regret, enclosed. `search` makes plans, and `proofs` makes bounds of them."""
