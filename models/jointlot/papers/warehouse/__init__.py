"""Warehouse sizing for one vendor and one buyer (An and Lee 2013)."""
