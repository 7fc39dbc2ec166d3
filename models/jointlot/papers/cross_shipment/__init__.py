"""Cross-shipments between buyers (Karam 2019)."""
