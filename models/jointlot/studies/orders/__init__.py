"""A plan as dated deliveries that can be sent. Start at `dated.py`, and see docs/orders.md."""
