"""How results are shown: tables, numbers, progress and plots."""
