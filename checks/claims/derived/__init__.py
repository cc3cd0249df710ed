"""Claims for the steps of docs/distribution-free.md. Importing this package registers them."""

from checks.claims.derived import deviations, steps, terms

__all__ = ["deviations", "steps", "terms"]
