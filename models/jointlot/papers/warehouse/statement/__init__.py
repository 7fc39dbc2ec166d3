"""The paper's model in plain Pyomo and the user's units. Read `model.py` first."""
