"""Bounds that are not in the paper. The docs prove each of them."""
