"""A model of your own: any Pyomo model with one objective, solved by the engine and checked apart from it."""
