"""The bounds and heuristics that make a proof fast, and the paper's own procedure."""
