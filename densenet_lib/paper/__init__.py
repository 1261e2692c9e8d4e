"""The paper as printed: its parameters, its formulas, its claims and our verdicts on them."""
