"""The models that a solver gets, their coefficients, and the way back from a solution to a plan."""
