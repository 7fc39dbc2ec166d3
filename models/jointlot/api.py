"""The Python interface. docs/python.md shows it in use."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jointlot.core.evaluation import Evaluation
from jointlot.core.schema import Instance
from jointlot.errors import InputError
from jointlot.papers import paper_of
from jointlot.reading import load as loading
from jointlot.reading.load import PlanSource, Source
from jointlot.reading.solvers_file import choose
from jointlot.reading.text import plain, user_path
from jointlot.result import Result, typed_plan
from jointlot.search.run import Extension, Progress
from jointlot.solving import Settings, solve_instance
from jointlot.studies.compare import comparison
from jointlot.studies.orders import Calendar, dated_orders
from jointlot.writing.plots import axis
from jointlot.writing.plots import plot_costs as plot_costs
from jointlot.writing.plots import plot_plan as plot_plan
from jointlot.writing.plots import plot_stock as plot_stock
from jointlot.writing.result_file import save_result

if TYPE_CHECKING:
    import pandas as pd


def load(path: Source, overrides: Mapping[str, Any] | None = None) -> Instance:
    """Reads and validates an instance.

    `path` is a file, the name of a bundled example, an instance to change, or a dictionary in the shape of a
    file, whose tables may be DataFrames.
    `overrides` has the keys of `--set`, such as {"buyers.Ames.demand": 900}.
    """
    return loading.load(path, overrides)


def solve(
    instance: Source,
    *,
    solver: str | None = None,
    method: str = "milp",
    time_limit: float = 60,
    gap: float = 1e-4,
    threads: int = 1,
    seed: int = 0,
    start: PlanSource | None = None,
    extend: Extension | None = None,
    progress: Progress | None = None,
    solvers_file: str | Path | None = None,
) -> Result:
    """The best plan, checked without the solver.

    `extend(model)` is called on every Pyomo model before it is solved. `progress(cost, bound)` is called
    as either improves. Ctrl-C returns the best plan so far, with `interrupted` set.
    """
    settings, instance = Settings(*plain([method, time_limit, gap, threads, seed])), load(instance)
    plan = None if start is None else loading.load_plan(instance, start)
    return solve_instance(instance, choose(solver, method, solvers_file), settings, plan, extend, progress)


def evaluate(instance: Source, plan: PlanSource) -> Evaluation:
    """The cost and the broken limits of a plan: a result, its `plan`, or a file that `save` wrote."""
    instance = load(instance)
    given = loading.load_plan(instance, plan)
    checked = paper_of(instance.model).evaluate(instance, given)
    return replace(checked, warnings=[*given._warnings, *checked.warnings])


def orders(
    result: Result, start: str | date, end: str | date, *, pack: int = 1, workdays: str | None = None
) -> "pd.DataFrame":
    """The result's deliveries from the first day to the last, with the columns date, from, to and quantity.

    Its `attrs` hold the `opening_stock` by buyer, the plan in words as `notes`, and `warnings`.
    """
    if not isinstance(result, Result) or result.plan is None:
        raise InputError("result: it holds no plan; give what `solve` returned, with the status optimal or feasible")
    calendar = Calendar.of(result.instance, start, end, plain(pack), workdays)
    found = dated_orders(result.instance, typed_plan(result), calendar)
    frame, opening = found.by_date.frame(), {name: units for name, units, _ in found.opening_stock.rows}
    frame.attrs.update(opening_stock=opening, notes=found.notes, warnings=found.warnings)
    return frame


def build(
    instance: Source,
    method: str = "milp",
    cycle: float | None = None,
    *,
    time_limit: float = 60,
    tolerance: float | None = None,
) -> Any:
    """The Pyomo `ConcreteModel` of a method, with its objective in the instance's money.

    The method whole is the whole problem, at most `tolerance` (1e-4) below its optimum. Where another needs a
    fixed cycle and none is given, a solve within the time limit finds the best.
    """
    from jointlot.building import Form, build_model

    if tolerance is not None and method != "whole":
        raise InputError("tolerance: only the method whole has one; use that, or leave it out")
    return build_model(load(instance), choose(None, "milp"), Settings(method, time_limit), Form(cycle, tolerance))[0]


def plan_of(model: Any) -> dict[str, Any]:
    """The plan in a model from `build` that has been solved, for `evaluate`.

    Cycles and sizes are polished, unless constraints on continuous variables were added.
    """
    from jointlot import building

    return building.plan_of(model).to_dict()


def compare(instance: Source, **options: Any) -> "pd.DataFrame":
    """The model's policies and baselines, one row each. The options are those of `solve`."""
    return comparison(load(instance), partial(solve, **options)).frame()


def export(
    instance: Source,
    path: str | Path,
    *,
    method: str | None = None,
    cycle: float | None = None,
    free_period: bool = False,
    tolerance: float | None = None,
    time_limit: float = 60,
) -> str:
    """Writes a model file, and returns words for what it holds. The options are the command's."""
    from jointlot.building import Form, build_model
    from jointlot.writing.model_file import check_model_file, write_model

    instance, path = load(instance), user_path(path)
    method = method or ("minlp" if path.suffix.lower() == ".nl" and not free_period else "milp")
    check_model_file(instance, path, method)
    form = Form(cycle, tolerance, free_period)
    model, holds = build_model(instance, choose(None, "milp"), Settings(method, time_limit), form)
    write_model(instance, model, holds, path)
    unused = tolerance is not None and not free_period and method != "whole"
    return holds + ("; the tolerance was not used, since only the method whole has one" if unused else "")


def save(result: Result, path: str | Path) -> None:
    """Writes a result as .html, .xlsx, .csv or .json."""
    save_result(result, user_path(path))


def sweep(
    instance: Source,
    vary: Mapping[str, Iterable[Any]],
    *,
    solver: str | None = None,
    method: str = "milp",
    time_limit: float = 60,
    gap: float = 1e-4,
    threads: int = 1,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    solvers_file: str | Path | None = None,
) -> "pd.DataFrame":
    """One row per combination of values, such as {"vendor.setup_cost": [100, 200]}."""
    from jointlot.studies import sweep as study

    settings = Settings(*plain([method, time_limit, gap, threads, seed]))
    grid = {key: [plain(value) for value in values] for key, values in vary.items()}
    return study.sweep(
        load(instance), study.points_of(grid), choose(solver, method, solvers_file), settings, jobs, scheduler
    ).frame()


def plot_sweep(table: "pd.DataFrame", ax: Any = None) -> Any:
    """Draws what `sweep` returned on a matplotlib axis, or on a new one, and returns the axis."""
    from jointlot.writing.sweep_file import draw_sweep

    return draw_sweep(axis(ax), [{str(key): value for key, value in row.items()} for row in table.to_dict("records")])
