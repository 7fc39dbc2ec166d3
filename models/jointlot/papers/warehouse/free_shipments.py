"""The policy free, which the paper lacks. Its rows are linear, so the statement and the MILP share them."""

from typing import Any

import pyomo.environ as pyo


def add_free_shipments(block: pyo.Block, load: float, count: int, lot: Any, largest: float) -> None:
    """Shipments that arrive as the buyer runs out, and both peaks. Time is counted in units sold."""
    block.numbers = pyo.RangeSet(count)
    block.size = pyo.Var(block.numbers, bounds=(0, largest), doc="q_j")
    block.sent = pyo.Var(pyo.RangeSet(0, count), bounds=lambda _, j: (0, largest if j else 0), doc="q_1 + ... + q_j")
    block.opening = pyo.Var(bounds=(0, load * largest), doc="the buyer's stock when production starts")
    block.vendor_peak = pyo.Var(bounds=(0, largest))
    block.buyer_peak = pyo.Var(bounds=(0, largest))
    block.producing = pyo.Var(block.numbers, domain=pyo.Binary, doc="production still runs when j leaves")
    block.whole_lot = pyo.Constraint(expr=block.sent[count] == lot)

    @block.Constraint(block.numbers)
    def running_total(block: pyo.Block, j: int) -> Any:
        return block.sent[j] == block.sent[j - 1] + block.size[j]

    @block.Constraint(block.numbers)
    def made_in_time(block: pyo.Block, j: int) -> Any:
        return load * block.sent[j] <= block.opening + block.sent[j - 1]

    @block.Constraint(block.numbers, ["vendor", "buyer"])
    def shipment_fits(block: pyo.Block, j: int, party: str) -> Any:
        return block.component(f"{party}_peak") >= block.size[j]

    @block.Constraint(block.numbers)
    def peak_while_producing(block: pyo.Block, j: int) -> Any:
        """Just before j leaves, the vendor holds all that is made and not yet sent."""
        off = largest * (1 - block.producing[j])
        return load * (block.vendor_peak + block.sent[j - 1]) >= block.opening + block.sent[j - 1] - off

    @block.Constraint(block.numbers)
    def peak_after_producing(block: pyo.Block, j: int) -> Any:
        return block.vendor_peak >= lot - block.sent[j - 1] - largest * block.producing[j]

    @block.Constraint(pyo.RangeSet(count - 1))
    def production_ends_once(block: pyo.Block, j: int) -> Any:
        return block.producing[j] >= block.producing[j + 1]

    block.both_peaks = pyo.Constraint(
        expr=block.vendor_peak >= block.opening + (1 - load) * (lot - block.buyer_peak),
        doc="a cut: the vendor holds all stock just before the shipments on either side of the end of production",
    )
