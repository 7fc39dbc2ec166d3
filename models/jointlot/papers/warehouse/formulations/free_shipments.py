"""The MILP's rows for the policy `free`, for one count.

They are those of the statement with each time t replaced by D·t, the units sold by then. Every variable is then an
amount of goods, so one unit scales them all.
"""

import pyomo.environ as pyo

from jointlot.core.kinds import Model, Row, Variable


def add_free_shipments(block: Model, utilisation: float, count: int, lot: Variable, largest: float) -> None:
    """Adds to `block` the `count` shipments of a `lot`, each arriving as the buyer runs out, and both peaks.

    `utilisation` is ρ = D/P. `largest` is an upper limit on the lot, and the big M.
    """
    block.numbers = pyo.RangeSet(count)
    block.size = pyo.Var(block.numbers, bounds=(0, largest), doc="q_j")
    block.sent = pyo.Var(pyo.RangeSet(0, count), bounds=(0, largest), doc="q_1 + ... + q_j")
    block.sent[0].setub(0)
    block.opening = pyo.Var(bounds=(0, utilisation * largest), doc="the buyer's stock when production starts")
    block.vendor_peak = pyo.Var(bounds=(0, largest))
    block.buyer_peak = pyo.Var(bounds=(0, largest))
    block.producing = pyo.Var(block.numbers, domain=pyo.Binary, doc="production still runs when j leaves")
    block.whole_lot = pyo.Constraint(expr=block.sent[count] == lot)

    @block.Constraint(block.numbers)
    def running_total(block: Model, j: int) -> Row:
        return block.sent[j] == block.sent[j - 1] + block.size[j]

    @block.Constraint(block.numbers)
    def made_in_time(block: Model, j: int) -> Row:
        """Shipment j is made before the opening stock and the earlier shipments are sold."""
        return utilisation * block.sent[j] <= block.opening + block.sent[j - 1]

    @block.Constraint(block.numbers, ["vendor", "buyer"])
    def shipment_fits(block: Model, j: int, party: str) -> Row:
        return block.component(f"{party}_peak") >= block.size[j]

    @block.Constraint(block.numbers)
    def peak_while_producing(block: Model, j: int) -> Row:
        """Just before j leaves, the vendor holds all that is made and not yet sent."""
        sold = block.opening + block.sent[j - 1]
        switched_off = largest * (1 - block.producing[j])
        return utilisation * (block.vendor_peak + block.sent[j - 1]) >= sold - switched_off

    @block.Constraint(block.numbers)
    def peak_after_producing(block: Model, j: int) -> Row:
        """Once production has ended, it holds the lot less what it has sent."""
        return block.vendor_peak >= lot - block.sent[j - 1] - largest * block.producing[j]

    @block.Constraint(pyo.RangeSet(count - 1))
    def production_ends_once(block: Model, j: int) -> Row:
        return block.producing[j] >= block.producing[j + 1]

    block.both_peaks = pyo.Constraint(
        expr=block.vendor_peak >= block.opening + (1 - utilisation) * (lot - block.buyer_peak),
        doc="a cut: the vendor holds all stock just before the shipments on either side of the end of production",
    )
