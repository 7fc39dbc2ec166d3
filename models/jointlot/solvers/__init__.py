"""Solver back ends, the searches that prove an optimum, and the result."""
