"""Kinf, the index and what follows from them, in brackets that are proved."""
