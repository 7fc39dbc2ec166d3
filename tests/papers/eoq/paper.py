"""A fifth paper in one file: the economic order quantity (Harris 1913), with a truck that limits each order."""

import math

import pyomo.environ as pyo

from jointlot.core import schema
from jointlot.core.evaluation import Evaluation, exceeds
from jointlot.core.schema import Limit, Positive
from jointlot.core.stock import Stock, buyer_stock, vendor_stock
from jointlot.core.table import Table, show
from jointlot.papers.interface import Methods, Paper
from jointlot.papers.statement import Statement
from jointlot.search import tangents
from jointlot.search.formulation import Formulation
from jointlot.search.run import Run
from jointlot.search.solution import Facts, Solution


class Instance(schema.Instance):
    demand: Positive
    """Units sold per time unit (D)."""
    order_cost: Positive
    """Money per order (A)."""
    holding_cost: Positive
    """Money per unit held per time unit (h)."""
    truck_capacity: Limit = math.inf
    """The most units in one order."""


class Plan(schema.Plan):
    lot_size: Positive


def evaluate(instance: Instance, plan: Plan) -> Evaluation:
    costs = {
        "ordering": instance.order_cost * instance.demand / plan.lot_size,
        "holding": instance.holding_cost * stock(instance, plan).buyers["buyer"].mean,
    }
    violations = ["the lot overfills the truck"] if exceeds(plan.lot_size, instance.truck_capacity) else []
    return Evaluation(costs, {"vendor": 0.0, "buyer": sum(costs.values())}, violations)


def stock(instance: Instance, plan: Plan) -> Stock:
    moves, cycle = [(0.0, plan.lot_size)], plan.lot_size / instance.demand
    return Stock(vendor_stock(moves, cycle, math.inf), {"buyer": buyer_stock(moves, instance.demand, cycle)})


def plan_in(solution: Solution) -> Plan:
    return Plan(lot_size=solution.value("lot") * solution.facts.unit)


def lot_model(instance: Instance) -> Formulation[Plan]:
    """Tangents lie below 1/Q, so its optimum is a bound. The lot is in units of a typical one."""
    fixed, holding = instance.order_cost * instance.demand, instance.holding_cost / 2
    unit = min(math.sqrt(fixed / holding), instance.truck_capacity)
    model = pyo.ConcreteModel("eoq")
    model.lot = pyo.Var(bounds=(0, instance.truck_capacity / unit))
    model.per_lot = pyo.Var(domain=pyo.NonNegativeReals)
    model.tangent = pyo.ConstraintList()
    for point in tangents.spread(0.5, 2, 1e-5, [1.0]):
        model.tangent.add(model.per_lot >= tangents.under_reciprocal(point, model.lot, 1))
    model.cost = pyo.Objective(expr=fixed / unit * model.per_lot + holding * unit * model.lot)
    return Formulation(model, Facts(unit=unit), plan_in)


def statement(instance: Instance) -> pyo.ConcreteModel:
    model = pyo.ConcreteModel("eoq")
    model.lot_size = pyo.Var(bounds=(0, instance.truck_capacity))
    ordering = instance.order_cost * instance.demand / model.lot_size
    model.cost = pyo.Objective(expr=ordering + instance.holding_cost * model.lot_size / 2)
    return model


def milp(run: Run[Instance, Plan]) -> None:
    instance = run.problem.instance

    def take_plan(solved: Formulation[Plan]) -> None:
        plan = solved.plan()
        lot = plan.lot_size
        run.offer(plan, instance.order_cost * instance.demand / lot + instance.holding_cost * lot / 2)

    run.solve_whole(lot_model(instance), take_plan)


def orders(instance: Instance, plan: Plan) -> Table:
    return Table("timetable", ("time", "size"), [(0.0, plan.lot_size)])


METHODS = Methods[Instance, Plan](
    solve={"milp": milp},
    build=lambda run, cycle: (lot_model(run.problem.instance), "the LP"),
    statement=Statement(statement),
)
PAPER = Paper(
    instance=Instance,
    plan=Plan,
    evaluate=evaluate,
    stock=stock,
    methods=lambda: METHODS,
    headline=lambda instance, plan: [f"Order {show(plan.lot_size)} units at a time."],
    tables=lambda instance, plan: [orders(instance, plan)],
    timetable=orders,
    structure=lambda plan: ("one order", None),
)
