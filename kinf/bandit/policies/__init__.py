"""Each policy's one definition, its certified index, and its reference player."""
