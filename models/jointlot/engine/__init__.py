"""Proves any Pyomo model of this field: ranges from its whole cost, and then a solver within them."""
