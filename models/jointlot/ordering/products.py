"""An order's packs, shared among the products. All of a buyer's products travel together."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from jointlot.core.deliveries import Round
from jointlot.core.sales import NO_PRODUCT, Sales
from jointlot.ordering.request import Order

SETTLED = 1e-9
"""Goods that go round in a loop of lanes are followed until this share of a delivery is left."""


def product_lines(orders: Sequence[Order], rounds: Round, sales: Sales) -> Iterator[dict[str, int]]:
    """For each order, its packs by product. They go to the products that are furthest behind their share so far."""
    mixes = _mixes(rounds, sales)
    received: dict[str, Counter[str]] = defaultdict(Counter)
    for order in orders:
        so_far = received[order.move.receiver]
        total = so_far.total() + order.packs
        owed = {product: share * total - so_far[product] for product, share in mixes[order.move.receiver].items()}
        packs = {product: max(math.floor(amount), 0) for product, amount in owed.items()}
        # Whole numbers leave a few packs over. A product that is ahead may also leave too few.
        while (left := order.packs - sum(packs.values())) > 0:
            for product in sorted(owed, key=lambda product: packs[product] - owed[product])[:left]:
                packs[product] += 1
        for _ in range(-left):
            packs[min((product for product in packs if packs[product]), key=lambda p: owed[p] - packs[p])] -= 1
        so_far.update(packs)
        yield {product: count for product, count in packs.items() if count}


def _mixes(rounds: Round, sales: Sales) -> dict[str, dict[str, float]]:
    """Each product's share of what a buyer receives. A hub also receives what the buyers behind it need."""
    inflows: dict[str, dict[str | None, float]] = defaultdict(lambda: defaultdict(float))
    for move in rounds.moves:
        inflows[move.receiver][move.sender] += move.size
    units: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for name, receiver in rounds.receivers.items():
        shares = sales.buyers[name].products if name in sales.buyers else {NO_PRODUCT: 1.0}
        passing = {name: 1.0}
        while passing:  # The share of this buyer's goods that passes through each site, one step up at a time.
            before: dict[str, float] = defaultdict(float)
            for site, part in passing.items():
                for product, share in shares.items():
                    units[site][product] += receiver.demand * share * part
                total = sum(inflows[site].values()) or 1.0
                for sender, size in inflows[site].items():
                    if sender is not None and part * size / total > SETTLED:
                        before[sender] += part * size / total
            passing = before
    return {name: {key: amount / sum(own.values()) for key, amount in own.items()} for name, own in units.items()}
