"""From a statement that a user has added to, to the problem that is solved, and the choice of its route."""

import math
from collections.abc import Collection
from dataclasses import replace
from functools import partial

import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.core.expr import ExternalFunctionExpression

from jointlot.additions import changes, check, folding, ranges, slips
from jointlot.additions.additions import Additions, Values
from jointlot.additions.conditioning import conditioned
from jointlot.additions.linear import LinearAdditions, NotLinear
from jointlot.additions.side import Extra
from jointlot.algebra.expressions import ONE, Key
from jointlot.algebra.walk import parts_of
from jointlot.core.evaluation import Evaluation
from jointlot.core.kinds import Expr, Model
from jointlot.core.schema import Instance, Plan
from jointlot.errors import InputError, offered
from jointlot.papers import paper_of
from jointlot.papers.statement import Opening
from jointlot.search.run import Extension
from jointlot.solvers.interface import OBJECTIVE_SIZE
from jointlot.solvers.solver import Solver


def opening_of(instance: Instance) -> Opening[Instance, Plan]:
    return offered(paper_of(instance.model).methods().opening, instance.model, "statement to add to")


def statement_of(instance: Instance) -> Model:
    """The paper's own model, with a record of its content."""
    with PauseGC():  # Pyomo makes many objects and little garbage, so collecting would only cost time.
        return changes.mark(opening_of(instance).statement(instance), instance)


def additions_in(model: Model) -> Additions:
    with PauseGC():
        return changes.additions_in(model, _readable(changes.original_of(model).instance))


def extended_statement(instance: Instance, extend: Extension) -> Model:
    if not callable(extend):
        raise InputError("extend: it is no function; give one that takes the Pyomo model and adds to it")
    model = statement_of(instance)
    slips.refuse_returned(extend(model), model)
    return model


def additions_by(extend: Extension, instance: Instance) -> Additions:
    """What the user's function adds to the instance's statement."""
    return additions_in(extended_statement(instance, extend))


def _readable(instance: Instance) -> Collection[str]:
    readable = opening_of(instance).readable
    return readable(instance) if readable else list(paper_of(instance.model).plan.model_fields)


def values_at(instance: Instance, plan: Plan) -> Values:
    """The statement's variables at a plan."""
    values = opening_of(instance).values
    return values(instance, plan) if values else {(key, None): value for key, value in plan}


def with_additions(
    instance: Instance, additions: Additions, solver: Solver, plan: Plan, checked: Evaluation
) -> Evaluation:
    """Adds to the paper's own evaluation of a plan. The solver only proposes values for the user's variables."""
    return check.priced(checked, additions, values_at(instance, plan), solver.for_side_work)


class Problem:
    """The user's problem is the paper's on the `folded` data, with the `rest` of the additions and an `offset`."""

    def __init__(self, instance: Instance, additions: Additions, solver: Solver, nonlinear: bool = False) -> None:
        """If it is to be solved as `nonlinear`, no MILP is tried."""
        self.instance = instance
        self.additions = additions
        self.solver = solver
        self.opening = opening = opening_of(instance)
        self.cycle: Key | None = (opening.linear(instance).cycle, None) if opening.linear else None
        """The variable of the statement that is its cycle or its lot."""
        self.folded, rest = self.fold(instance, additions)
        self.hints: list[Plan] = []
        """Plans that are valid for the paper, and likely to be near the best with the additions."""
        self.offset = 0.0
        """A constant of the objective that the searches do not see."""
        if rest.cost_polynomial.keys() <= {ONE}:
            self.offset = rest.cost_polynomial.get(ONE, 0.0)
            rest = replace(rest, terms=[])
        self.rest = ranges.narrowed(rest) if rest.rows else rest
        self.linear: LinearAdditions | None = None
        self.why_nonlinear = ""
        if self.is_plain:
            return
        try:
            if nonlinear:
                raise NotLinear
            self._find_linear_form()
        except NotLinear as reason:
            self.why_nonlinear = str(reason)
            ranges.refuse_negative_bases(self.rest)
            if ranges.least_cost(self.rest) == -math.inf:
                # The paper's rows may limit what the user's do not, as the cycle does a flow.
                self.rest = ranges.narrowed(self.rest, self.uncapped_statement())
            ranges.refuse_endless_gain(self.rest)

    def fold(self, instance: Instance, additions: Additions) -> tuple[Instance, Additions]:
        """Moves added prices into the data, where the paper allows that."""
        opening = self.opening
        if opening.repriced is None:
            return instance, additions
        with PauseGC():
            return folding.folded(instance, additions, opening.cost_only or opening.statement, opening.repriced)

    @property
    def is_plain(self) -> bool:
        """Whether nothing is left to add once the data has been changed."""
        return not (self.rest.rows or self.rest.terms)

    @property
    def has_empty_range(self) -> bool:
        """Whether the bounds of a variable cross, or leave no cycle above 0."""
        if any(unknown.low > unknown.high for unknown in self.rest.unknowns):
            return True
        return self.cycle is not None and self.rest.range_of(self.cycle)[1] <= 0

    @property
    def has_cycle_search(self) -> bool:
        """Whether the paper's search is on a cycle. That is far slower with additions, unlike the one on a count."""
        return self.opening.linear is not None and self.opening.linear(self.folded).fixes_cycle

    def _find_linear_form(self) -> None:
        if self.opening.linear is None:
            raise NotLinear(f"the searches of '{self.instance.model}' take no additions")
        linear = LinearAdditions(self.rest, self.opening.linear(self.folded))
        # Without its least value, the added cost is never negative. The paper's bounds then hold, and are tightest.
        _, least_constant, _ = linear.least_parts
        self.offset += least_constant
        self.rest = self.rest.plus(-least_constant)
        self.linear = LinearAdditions(self.rest, linear.variables) if least_constant else linear

    def learn_sizes(self, plan: Plan) -> None:
        """Scales each row by its size at a typical plan, and the user's variables by that plan's cost."""
        money = paper_of(self.instance.model).evaluate(self.folded, plan).objective / OBJECTIVE_SIZE
        if money > 1 and self.rest.own:
            self.rest = conditioned(self.rest, money)
        self.rest = check.with_sizes(self.rest, values_at(self.folded, plan))
        if self.linear:
            self.linear = LinearAdditions(self.rest, self.linear.variables)

    def uncapped_statement(self) -> Model:
        """A relaxation of the statement that holds every plan, and that a solver can read."""
        model = self.opening.statement(self.folded)
        for name in self.opening.capped_blocks:
            if model.component(name) is not None:
                model.component(name).deactivate()
        for row in list(model.component_data_objects(pyo.Constraint, active=True)):
            if _calls_python(row.body):
                row.deactivate()
        return model

    def as_given(self) -> Extra[Plan]:
        """For the run that holds the answer: the user's own terms, on the user's own data."""
        return Extra(self.additions, partial(with_additions, self.instance, self.additions, self.solver))

    def as_searched(self) -> Extra[Plan] | None:
        """For a search on the folded data."""
        if self.is_plain:
            return None
        price = partial(with_additions, self.folded, self.rest, self.solver)
        extra = Extra(self.rest, price, self.linear, partial(self.opening.stated, self.folded), hints=self.hints)
        return replace(extra, cycles=self.rest.range_of(self.cycle)) if self.cycle else extra


def _calls_python(expression: Expr) -> bool:
    return any(isinstance(part, ExternalFunctionExpression) for part in parts_of(expression))
