"""What every model is made of: the schema base, the priced plan, stock curves and tables."""
