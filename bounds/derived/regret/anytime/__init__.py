"""The pulls under an anytime policy, from above and from below."""
