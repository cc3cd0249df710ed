"""A policy's regret, certified and simulated, beside the bounds that are proved for it."""
