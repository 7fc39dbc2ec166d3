"""A schedule in words and tables."""

from collections import Counter

from jointlot.core.table import Table, plural, span
from jointlot.schedule.instance import Instance
from jointlot.schedule.plan import Plan, period_times, period_units, periods_of, served
from jointlot.schedule.plan import timetable as deliveries


def headline(instance: Instance, plan: Plan) -> list[str]:
    length = span(plan.period, instance.time_unit)
    if plan.shipments:
        lines = [
            f"Make one batch every {length}, and send each buyer {plural(plan.shipments, 'equal shipment')} from it."
        ]
    else:
        groups = sorted(Counter(row.multiplier or 1 for row in plan.buyers).items())
        visits = ", ".join(f"{plural(n, 'buyer')} every {'period' if k == 1 else f'{k} periods'}" for k, n in groups)
        lines = [
            f"Work in periods of {length}. The schedule repeats after {plural(plan.horizon, 'period')}.",
            f"Deliver to {visits}.",
        ]
    if instance.options.scenario == "vmi":
        lines.append(
            "Under vmi the cost is the vendor's alone. Receiving and storage are the buyers', and come on top."
        )
    return lines


def tables(instance: Instance, plan: Plan) -> list[Table]:
    rows = list(served(instance, plan))
    if plan.shipments:
        buyers = Table(
            "buyers",
            ("name", "shipments", "shipment_size"),
            [(b.name, plan.shipments, b.demand * t) for b, _, t in rows],
        )
    else:
        columns = ("name", "multiplier", "first_period", "interval", "shipment_size")
        buyers = Table(
            "buyers",
            columns,
            [(b.name, row.multiplier, row.first_period, t, b.demand * t) for b, row, t in rows],
        )
    visits = Counter(period for row in plan.buyers for period in range(plan.horizon)[periods_of(row)])
    made = zip(period_units(instance, plan).tolist(), period_times(instance, plan).tolist(), strict=True)
    periods = [(t + 1, visits[t], units, time, 100 * time / plan.period) for t, (units, time) in enumerate(made)]
    return [buyers, Table("periods", ("period", "buyers", "units", "time_used", "load_%"), periods)]


def timetable(instance: Instance, plan: Plan) -> Table:
    return Table("timetable", ("time", "period", "buyer", "size"), deliveries(instance, plan))
