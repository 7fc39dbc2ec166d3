"""`[history]`: from dated sales to each buyer's demand. Start at `demand.py`."""
