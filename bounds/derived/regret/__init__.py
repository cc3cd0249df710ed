"""The true expected regret, enclosed. docs/regret-proofs.md proves every step."""
