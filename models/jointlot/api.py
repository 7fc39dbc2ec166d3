"""The Python interface. docs/python.md shows it in use."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, cast

from jointlot.core.evaluation import Evaluation
from jointlot.core.kinds import Model, Overrides, PlanDict
from jointlot.core.schema import Instance
from jointlot.errors import InputError
from jointlot.ordering.dated import dated_orders
from jointlot.ordering.effort import Effort
from jointlot.ordering.request import Request
from jointlot.papers import paper_of
from jointlot.reading import load as loading
from jointlot.reading.load import PlanSource, Source
from jointlot.reading.solvers_file import choose
from jointlot.reading.text import plain, user_path
from jointlot.result import Result, typed_plan
from jointlot.search.run import Extension, Progress
from jointlot.solving import Settings, evaluate_plan, solve_instance
from jointlot.studies.compare import comparison
from jointlot.writing.plots import axis
from jointlot.writing.plots import plot_costs as plot_costs
from jointlot.writing.plots import plot_plan as plot_plan
from jointlot.writing.plots import plot_stock as plot_stock
from jointlot.writing.result_file import save_result

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from jointlot.additions.additions import Additions


def load(path: Source, overrides: Overrides | None = None) -> Instance:
    """Reads and validates an instance.

    Args:
        path: A file, the name of a bundled example, an instance to change, or a dictionary in the shape of a file,
            whose tables may be DataFrames.
        overrides: New values by the keys of `--set`, such as {"buyers.Ames.demand": 900}.
    """
    return loading.load(path, overrides)


def statement(instance: Source) -> Model:
    """The paper's own Pyomo model, in the instance's units, for you to add to and give to `solve` or `export`.

    Its objective is `cost`, and `model.instance` is the data.

    Args:
        instance: An instance, or anything that `load` takes.
    """
    from jointlot.additions.problem import statement_of

    return statement_of(load(instance))


def _opened(source: "Source | Model", extend: Extension | None) -> "tuple[Instance, Additions | None]":
    """The data, and what the user has added to its statement."""
    if not loading.is_model(source) and extend is None:
        return load(source), None
    from jointlot.additions import problem
    from jointlot.additions.changes import original_of

    if not loading.is_model(source):
        instance = load(source)
        return instance, problem.additions_by(cast(Extension, extend), instance)
    model = cast(Model, source)
    if extend is not None:
        raise InputError("extend: the statement has its own additions; call your function on it, and leave this out")
    return original_of(model).instance, problem.additions_in(model)


def solve(
    instance: "Source | Model",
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
    change_cost: float | None = None,
) -> Result:
    """The best plan, checked without the solver. Ctrl-C returns the best so far, with `interrupted` set.

    Args:
        instance: An instance, anything that `load` takes, or a `statement` that you have added to.
        solver: A name from solvers.toml. The default is highs, or scip for the method minlp.
        method: "milp" (our search), "whole" (one MILP), "minlp" (one nonlinear model) or "paper" (its own method).
        time_limit: Seconds for a whole solve.
        gap: The relative gap between cost and bound that counts as optimal.
        threads: Threads for one solve.
        seed: The random seed.
        start: A plan to begin from, as `evaluate` takes it. One that breaks a limit is left out, with a warning.
        extend: A function that adds costs and limits to the instance's `statement`.
        progress: Called with the best cost and the bound, as either improves.
        solvers_file: Your own solvers.toml, which is laid over the shipped one.
        change_cost: Keeps the period or cycle of `start`, and charges this per time unit for each buyer who moves.
    """
    settings = Settings(*plain([method, time_limit, gap, threads, seed]))
    if change_cost is not None:
        from jointlot.studies.replan import replan

        chosen = choose(solver, method, solvers_file)
        return replan(load(instance), start, plain(change_cost), chosen, settings, extend, progress)
    data, additions = _opened(instance, extend)
    plan = None if start is None else loading.load_plan(data, start)
    return solve_instance(data, choose(solver, method, solvers_file), settings, plan, additions, progress)


def evaluate(instance: "Source | Model", plan: PlanSource, *, extend: Extension | None = None) -> Evaluation:
    """The cost and the broken limits of a plan. A solver is used only to set variables of your own.

    Args:
        instance: An instance, anything that `load` takes, or a `statement` that you have added to.
        plan: A result, its `plan`, or a file that `save` wrote.
        extend: A function that adds costs and limits to the instance's `statement`.
    """
    data, additions = _opened(instance, extend)
    given = loading.load_plan(data, plan)
    checked = (
        evaluate_plan(data, given, additions, choose(None, "milp"))
        if additions
        else paper_of(data.model).evaluate(data, given)
    )
    return replace(checked, warnings=[*given._warnings, *checked.warnings])


def orders(
    result: Result,
    start: str | date,
    end: str | date,
    *,
    pack: float = 1,
    workdays: str | None = None,
    holidays: str | Iterable[str | date] | None = None,
    stock: "str | Path | Mapping[str, float] | pd.DataFrame | None" = None,
    time_limit: float = 60,
) -> "pd.DataFrame":
    """The result's deliveries, with dates and in whole packs.

    Args:
        result: What `solve` returned. It must hold a plan.
        start: The first day, as a date or as text such as "2027-01-04".
        end: The last day, likewise.
        pack: Quantities are whole multiples of this.
        workdays: The days with deliveries, such as "mon-fri". The default is options.workdays, or else every day.
        holidays: Closed days, as a list or with commas between, or a region's code such as "US-IA".
        stock: What the buyers have on the first morning: a file or a DataFrame with name and stock, or units by name.
        time_limit: Seconds for mending the limits that real days break. A warning names what is left.

    Returns:
        The columns date, from, to and quantity, and product if the history has products. Its `attrs` hold the
        `opening_stock` by buyer, the vendor's runs as `production`, the plan in words as `notes`, and `warnings`.
    """
    if not isinstance(result, Result) or result.plan is None:
        raise InputError("result: it holds no plan; give what `solve` returned, with the status optimal or feasible")
    request = Request.of(result.instance, start, end, plain(pack), workdays, holidays, stock)
    effort = Effort(Settings(time_limit=time_limit).time_limit)
    found = dated_orders(result.instance, typed_plan(result), request, effort)
    frame = found.by_date.frame()
    opening = {name: units for name, units, _ in found.opening_stock.rows}
    production = found.production.records()
    frame.attrs.update(opening_stock=opening, production=production, notes=found.notes, warnings=found.warnings)
    return frame


def build(
    instance: "Source | Model",
    method: str = "milp",
    cycle: float | None = None,
    *,
    time_limit: float = 60,
    tolerance: float | None = None,
    extend: Extension | None = None,
) -> Model:
    """The Pyomo `ConcreteModel` of a method, with its objective `cost` in the instance's money.

    Args:
        instance: An instance, or anything that `load` takes.
        method: "milp" (the MILP at one cycle or near one count), "whole" (the whole problem as one MILP), "minlp",
            or "paper" (a schedule's big-M form).
        cycle: The cycle or basic period to fix, in the instance's time unit. Without it, a solve finds the best.
        time_limit: Seconds for the solve that finds the best cycle or count, where the model needs one.
        tolerance: For the method whole: how far below the true optimum its own may lie, as a share. 1e-4 if None.
        extend: A function that adds costs and limits to the instance's `statement`.
    """
    from jointlot.building import Form, build_model, remember_origin

    if tolerance is not None and method != "whole":
        raise InputError("tolerance: only the method whole has one; use that, or leave it out")
    data, additions = _opened(instance, extend)
    model, _ = build_model(data, choose(None, "milp"), Settings(method, time_limit), Form(cycle, tolerance), additions)
    remember_origin(model)
    return model


def plan_of(model: Model) -> PlanDict:
    """The plan in a solved model, for `evaluate`.

    Its whole-number choices are kept. Cycles and sizes are then set to their best values for those choices, unless
    you have changed the objective, or limited a continuous variable.

    Args:
        model: A model from `build`, or a copy of one, with a solution loaded into it.
    """
    from jointlot import building

    return building.plan_of(model).to_dict()


def compare(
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
) -> "pd.DataFrame":
    """The model's policies and baselines, one row each. Every option holds for each of their solves.

    Args:
        instance: An instance, or anything that `load` takes.
        solver: A name from solvers.toml. The default is highs, or scip for the method minlp.
        method: "milp" (our search), "whole" (one MILP), "minlp" (one nonlinear model) or "paper" (its own method).
        time_limit: Seconds for a whole solve.
        gap: The relative gap between cost and bound that counts as optimal.
        threads: Threads for one solve.
        seed: The random seed.
        start: A plan to begin from, as `evaluate` takes it. One that breaks a limit is left out, with a warning.
        extend: A function that adds costs and limits to the instance's `statement`.
        progress: Called with the best cost and the bound, as either improves.
        solvers_file: Your own solvers.toml, which is laid over the shipped one.
    """
    solve_case = partial(
        solve,
        solver=solver,
        method=method,
        time_limit=time_limit,
        gap=gap,
        threads=threads,
        seed=seed,
        start=start,
        progress=progress,
        solvers_file=solvers_file,
    )
    return comparison(load(instance), solve_case, extend).frame()


def export(
    instance: "Source | Model",
    path: str | Path,
    *,
    method: str | None = None,
    cycle: float | None = None,
    free_period: bool = False,
    tolerance: float | None = None,
    time_limit: float = 60,
    extend: Extension | None = None,
) -> str:
    """Writes a model file.

    Args:
        instance: An instance, or anything that `load` takes.
        path: The file to write: .lp, .mps or .nl, or .lp.gz or .mps.gz.
        method: As in `build`. The default is "minlp" for an .nl file, and else "milp", or "whole" with additions.
        cycle: The cycle or basic period to fix, in the instance's time unit. Without it, a solve finds the best.
        free_period: For a schedule: the whole MILP, raised so that each of its solutions is a valid schedule.
        tolerance: For the method whole and for `free_period`: how far the file's optimum may lie from the true one,
            as a share. 1e-4 if None.
        time_limit: Seconds for the solve that finds the best cycle or count, where the model needs one.
        extend: A function that adds costs and limits to the instance's `statement`.

    Returns:
        Words for what the file holds.
    """
    from jointlot.building import Form
    from jointlot.studies.export import export_model

    data, additions = _opened(instance, extend)
    return export_model(data, user_path(path), method, Form(cycle, tolerance, free_period), time_limit, additions)


def save(result: Result, path: str | Path) -> None:
    """Writes a result.

    Args:
        result: What `solve` returned.
        path: The file to write. Its suffix gives its kind: .html, .xlsx, .csv or .json.
    """
    save_result(result, user_path(path))


def sweep(
    instance: Source,
    vary: Mapping[str, Iterable[object]],
    *,
    solver: str | None = None,
    method: str = "milp",
    time_limit: float = 60,
    gap: float = 1e-4,
    threads: int = 1,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    extend: Extension | None = None,
    solvers_file: str | Path | None = None,
) -> "pd.DataFrame":
    """Solves the instance for every combination of values, and returns one row for each.

    Args:
        instance: An instance, or anything that `load` takes.
        vary: The values to try, by the keys of `--set`, such as {"vendor.setup_cost": [100, 200]}.
        solver: A name from solvers.toml. The default is highs, or scip for the method minlp.
        method: "milp" (our search), "whole" (one MILP), "minlp" (one nonlinear model) or "paper" (its own method).
        time_limit: Seconds for each solve.
        gap: The relative gap between cost and bound that counts as optimal.
        threads: Threads for one solve.
        seed: The random seed.
        jobs: Solves to run at once, each in its own process.
        scheduler: The address of a Dask scheduler, whose workers then run the solves.
        extend: A function that adds costs and limits to the instance's `statement`.
        solvers_file: Your own solvers.toml, which is laid over the shipped one.
    """
    from jointlot.studies import sweep as study

    settings = Settings(*plain([method, time_limit, gap, threads, seed]))
    grid = {key: [plain(value) for value in values] for key, values in vary.items()}
    instance = load(instance)
    points = study.points_of(grid)
    chosen = choose(solver, method, solvers_file)
    return study.sweep(instance, points, chosen, settings, jobs, scheduler, extend=extend).frame()


def plot_sweep(table: "pd.DataFrame", ax: "Axes | None" = None) -> "Axes":
    """Cost against the first key of a sweep, with a line for each value of the others.

    Args:
        table: What `sweep` returned.
        ax: The matplotlib axes to draw on. Without them, a new figure is made.

    Returns:
        The axes that were drawn on.
    """
    from jointlot.writing.sweep_file import draw_sweep

    rows = [{str(key): value for key, value in row.items()} for row in table.to_dict("records")]
    return draw_sweep(axis(ax), rows)
