"""A reorder policy in words and tables."""

from collections.abc import Sequence

from jointlot.core.deliveries import Move, Receiver, Round
from jointlot.core.kinds import PlanDict
from jointlot.core.table import Table, plural, show
from jointlot.core.units import span
from jointlot.errors import InputError
from jointlot.papers.stochastic.check import departures, service
from jointlot.papers.stochastic.instance import Instance
from jointlot.papers.stochastic.plan import Plan


def headline(instance: Instance, plan: Plan) -> list[str]:
    figures = service(instance, plan)
    size = plan.shipment_size
    return [
        f"Make lots of {show(plan.shipments * size)} units, "
        f"and send each in {plural(plan.shipments, 'shipment')} of {show(size)}.",
        f"Call for a shipment when stock on hand and on order falls to {show(plan.reorder_point)}. "
        f"It arrives after {span(figures['lead_time'], instance.time_unit)}.",
        f"Stock runs out before {figures['stockout_probability']:.2%} of shipments, "
        f"and {figures['fill_rate']:.3%} of demand is met at once.",
    ]


def tables(instance: Instance, plan: Plan) -> list[Table]:
    policy = plan.model_dump()
    figures = service(instance, plan)
    percentages = 100 * figures["stockout_probability"], 100 * figures["fill_rate"]
    row = figures["lead_time"], figures["safety_stock"], *percentages
    return [
        Table("policy", list(policy), [list(policy.values())]),
        Table(
            "service", ("lead_time", "safety_stock", "stock-out_chance_%", "fill_rate_%"), [row], times=["lead_time"]
        ),
    ]


def timetable(instance: Instance, plan: Plan) -> Table:
    delay = instance.buyer.fixed_delay
    rows = [(n, time, time + delay, size) for n, (time, size) in enumerate(departures(instance, plan), start=1)]
    return Table("timetable", ("shipment", "leaves", "arrives", "size"), rows, times=["leaves", "arrives"])


def rounds(instance: Instance, plan: Plan) -> Round:
    """The first shipment is called for at time 0, when stock is at the reorder point."""
    buyer = instance.buyer
    figures = service(instance, plan)
    size = plan.shipment_size
    receiver = Receiver(buyer.demand, reserve=figures["safety_stock"])
    note = "The dates are those expected at the mean demand. Act on the reorder rule, and not on them."
    moves = [Move(figures["lead_time"], None, "buyer", size)]
    return Round(size / buyer.demand, moves, {"buyer": receiver}, [note], runs=1 / plan.shipments)


def plan_from_rows(instance: Instance, rows: Sequence[Plan], warnings: list[str]) -> PlanDict:
    if len(rows) > 1:
        raise InputError(f"policy: it has {len(rows)} rows; keep one")
    return rows[0].to_dict()
