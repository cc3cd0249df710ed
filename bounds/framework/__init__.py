"""How a bound is declared, checked against its hypotheses, and evaluated."""
