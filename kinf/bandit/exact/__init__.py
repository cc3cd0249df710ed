"""The expected regret on Bernoulli arms, by summing over every state."""
