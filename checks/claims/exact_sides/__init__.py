"""Probabilities and expectations about samples of a finite law, computed rather than sampled."""
