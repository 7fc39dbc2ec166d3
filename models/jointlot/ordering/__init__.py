"""From a plan to days: dates, packs, stock and mending. Start at `dated.py`, and see docs/orders.md.

This package must not be called `orders`. Python sets each sub-package as an attribute of its parent when it is first
imported, which would replace the public function `jointlot.orders`.
"""
