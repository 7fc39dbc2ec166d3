"""The schedule, opened to a user's additions. `papers/opening.py` describes each part."""

import math

import pyomo.environ as pyo

from jointlot.additions.additions import Values
from jointlot.additions.folding import Reprice, with_prices
from jointlot.additions.linear import LinearVariables, Stated
from jointlot.algebra.expressions import Key
from jointlot.core.kinds import Expr, Model, Row
from jointlot.core.units import every
from jointlot.papers.schedule.check import evaluate, served, trucks
from jointlot.papers.schedule.formulations.coefficients import Coefficients, Slot
from jointlot.papers.schedule.formulations.milp import binaries, forbid_idle_setups
from jointlot.papers.schedule.formulations.minlp import ENTRIES_PER_SLOT, nonlinear_model
from jointlot.papers.schedule.instance import Instance
from jointlot.papers.schedule.plan import Plan
from jointlot.papers.schedule.search.equal_shipments import EqualShipments
from jointlot.papers.schedule.search.probes import ScheduleSearch
from jointlot.papers.schedule.statement.model import cost_model, equal_shipments_model, schedule_model
from jointlot.papers.schedule.statement.ours import forbid_spare_trucks
from jointlot.papers.statement import Opening, Ranged, Replanning
from jointlot.search.cycle_search import CycleSearch
from jointlot.search.run import Run
from jointlot.search.scaling import in_users_units


def statement(instance: Instance) -> Model:
    """The cost alone keeps the thesis's model from spare setups and trucks. An addition might gain from them."""
    if instance.equal_shipments:
        return equal_shipments_model(instance)
    model = schedule_model(instance)

    @model.Constraint(model.periods)
    def setup_needs_delivery(model: Model, t: int) -> Row:
        due = ((i, k, (t - 1) % k + 1) for i in model.buyers for k in instance.multipliers)
        return model.setup[t] <= pyo.quicksum(model.assign[slot] for slot in due)

    forbid_spare_trucks(model, instance, model.basic_period)
    return model


def cost_only(instance: Instance) -> Model:
    return equal_shipments_model(instance) if instance.equal_shipments else cost_model(instance)


def readable(instance: Instance) -> tuple[str, ...]:
    if instance.equal_shipments:
        return "cycle_time", "shipments"
    return "basic_period", "assign", "setup", *(["trucks.extra"] if instance.uses("truck_capacity") else [])


def values(instance: Instance, plan: Plan) -> Values:
    if plan.shipments:
        return {("cycle_time", None): plan.period, ("shipments", None): plan.shipments}
    slot_of = _slots(plan)
    # A plan that leaves a buyer out is invalid already, but it is still priced.
    found = binaries(instance, [slot_of.get(name, (1, 1)) for name in instance.buyer_names])
    found["basic_period", None] = plan.period
    for buyer, delivery, interval in served(instance, plan):
        found["trucks.extra", (buyer.name, *slot_of[buyer.name])] = trucks(buyer, delivery, buyer.demand * interval) - 1
    return found


def repriced(instance: Instance, price: Reprice) -> Instance:
    """The vendor's holding cost is left out: it multiplies nothing that the buyers' capital costs do not."""
    vendor = with_prices(instance.vendor, price, "setup_cost")
    keys = "order_cost", "release_cost", "capital_cost"
    buyers = tuple(with_prices(buyer, price, *keys) for buyer in instance.buyers)
    return instance.model_copy(update={"vendor": vendor, "buyers": buyers})


def linear(instance: Instance) -> LinearVariables:
    if instance.equal_shipments:
        return LinearVariables("cycle_time", ("shipments",), fixes_cycle=False)
    return LinearVariables("basic_period", ("assign", "setup"))


def stated(instance: Instance, model: Model) -> Stated:
    if instance.equal_shipments:
        return {(None, 1): {None: model.cycle_time.expr}}
    # A model without the largest multipliers has a shorter horizon, which repeats.
    periods = range(1, math.lcm(*instance.multipliers) + 1)
    setups = {t: model.setup[(t - 1) % len(model.periods) + 1] for t in periods}
    if model.form != "whole":
        return {("setup", 0): setups}
    unit = model.unit.value
    return {
        (None, 1): {None: unit * model.period},
        ("assign", 1): {slot: unit * period for slot, period in model.slot_period.items()},
    }


def ranged(instance: Instance, run: Run[Plan]) -> Ranged:
    data = Coefficients(instance)
    if instance.equal_shipments:
        model = EqualShipments(data, run).nonlinear(run.objective)
        return model, in_users_units(model, {"cycle_time": "cycle"})

    assert run.extra
    search = ScheduleSearch(data, run)
    periods = CycleSearch(search, run, guesses=0).screen() or run.give_up()
    run.afford(ENTRIES_PER_SLOT * instance.model_size)
    model = nonlinear_model(data, periods, search.payable(periods))
    forbid_idle_setups(model, run.extra.additions)
    scaled = in_users_units(model, {"basic_period": "period"})

    if run.extra.additions.uses("trucks.extra"):
        forbid_spare_trucks(model, instance, scaled(("basic_period", None)))
        model.counts_trucks = pyo.Param(initialize=1, doc="Its trucks are the plan's own.")

    def stated(key: Key) -> Expr:
        """A slot that is closed is a number, which keeps it out of the user's products."""
        name, index = key
        return 0.0 if name == "assign" and model.assign[index].fixed else scaled(key)

    return model, stated


def replanning(instance: Instance, earlier: Plan) -> Replanning[Instance, Plan] | None:
    """A buyer's place is its slot."""
    if instance.equal_shipments:
        return None
    slot_of = _slots(earlier.within(instance))

    def moves(model: Model) -> list[Expr]:
        slots = ((name, *slot) for name, slot in slot_of.items())
        return [1 - model.assign[slot] if slot in model.slots else 1 for slot in slots]

    def places(plan: Plan) -> dict[str, str]:
        unit = instance.time_unit
        return {name: f"{every(k * earlier.period, unit)}, from period {j}" for name, (k, j) in _slots(plan).items()}

    def unchanged(now: Instance) -> Plan | None:
        plan = Coefficients(now).plan([slot_of.get(name, (1, 1)) for name in now.buyer_names], earlier.period)
        return None if evaluate(now, plan).violations else plan

    return Replanning("basic_period", earlier.period, moves, places, unchanged)


def _slots(plan: Plan) -> dict[str, Slot]:
    return {row.name: (row.multiplier or 1, row.first_period or 1) for row in plan.buyers}


OPENING = Opening(
    statement=statement,
    readable=readable,
    values=values,
    repriced=repriced,
    cost_only=cost_only,
    linear=linear,
    stated=stated,
    ranged=ranged,
    replanning=replanning,
)
