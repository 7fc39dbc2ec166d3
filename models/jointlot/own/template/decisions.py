"""`decide=`: numbers of the data that become variables."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import pyomo.environ as pyo
from pyomo.core.expr import NPV_MaxExpression, NPV_MinExpression

from jointlot.core.fields import value_type
from jointlot.core.kinds import Model, Variable
from jointlot.core.schema import Instance, as_number
from jointlot.core.symbols import is_decided, is_finite
from jointlot.errors import InputError, suggest
from jointlot.own.template.data import Datum

Decide = Mapping[str, tuple[float | None, float | None]]

ARE_VARIABLES = "options.basic_period", "options.cycle_time"


class Decision(NamedTuple):
    low: float
    high: float
    is_whole: bool
    typical: float
    """The value with which the model gets its shape, and a solve its first plan."""

    def apply_to(self, variable: Variable) -> None:
        variable.domain = pyo.PositiveIntegers if self.is_whole else pyo.NonNegativeReals
        variable.bounds = self.low, self.high
        variable.set_value(self.typical)


def decisions_in(decide: Decide | None, data: Mapping[str, Datum]) -> dict[str, Decision]:
    """By key. Of two ranges for one number the later counts, as with `--set`."""
    if not isinstance(decide, Mapping | None):
        raise InputError("decide: give a range for each key, as in {'vendor.setup_cost': (50, 400)}")
    decisions = {}
    for pattern, ends in (decide or {}).items():
        for key in _keys_meant(pattern, data):
            decisions[key] = _decision(key, ends, data[key])
    return decisions


def _keys_meant(pattern: object, data: Mapping[str, Datum]) -> list[str]:
    if isinstance(pattern, str) and pattern in data:
        return [pattern]
    keys = [key for key, datum in data.items() if datum.row is not None and pattern == f"{datum.table}.*.{datum.field}"]
    if not keys:
        raise InputError(f"decide: the data have no number {pattern!r}; {suggest(pattern, data)}")
    return keys


def _decision(key: str, ends: object, datum: Datum) -> Decision:
    if key in ARE_VARIABLES:
        raise InputError(f"{key}: the model decides this by itself; leave it out of the instance, and of decide")
    if isinstance(datum.value, tuple):
        datum.refuse_change(key)
    if not isinstance(ends, tuple | list) or len(ends) != 2:
        raise InputError(f"{key}: give its range as (low, high), with None for an open end")
    try:
        low = 0.0 if ends[0] is None else as_number(ends[0])
        high = math.inf if ends[1] is None else as_number(ends[1], infinite=True)
    except ValueError as error:
        raise InputError(f"{key}: an end of its range: {error}") from None
    is_whole = value_type(type(datum.section).model_fields[datum.field]) is int
    if is_whole:
        low = max(math.ceil(low), 1)
        high = math.floor(high) if math.isfinite(high) else high
    if low > high:
        raise InputError(f"{key}: the range from {low:g} to {high:g} holds no value; give the low end first")
    return Decision(low, high, is_whole, datum.checked(key, _typical(datum.value, low, high)))


def _typical(given: float | None, low: float, high: float) -> float:
    """The nearest to the given value. One that is absent, 0 or infinite would leave its terms out of the model."""
    if given and math.isfinite(given):
        return min(max(given, low), high)
    return high if math.isfinite(high) else max(low, 1.0)


def keep_production_ahead(model: Model, instance: Instance) -> None:
    """An instance is refused if its demand passes its production rate. Where either is decided, the model must say so.

    A bound does that too, where it can. A row has a tolerance, within which an endless lot has a stock below 0.
    """
    production_rate = vars(instance)["vendor"].production_rate
    has_own_rates = any(vars(buyer).get("production_rate") is not None for buyer in instance.all_buyers)
    if has_own_rates or not is_finite(production_rate):  # With those, the rows for capacity see to it.
        return
    demands = [vars(buyer)["demand"] for buyer in instance.all_buyers]
    decided = [demand for demand in demands if is_decided(demand)]
    given = sum(demand for demand in demands if not is_decided(demand))
    if is_decided(production_rate):
        production_rate.setlb(NPV_MaxExpression((production_rate.lb, given)))
    else:
        for demand in decided:
            demand.setub(NPV_MinExpression((math.inf if demand.ub is None else demand.ub, production_rate - given)))
    if decided or is_decided(production_rate):
        model.enough_production = pyo.Constraint(expr=sum(demands) <= production_rate, doc="The formulas need it.")
