"""The public functions that solve many variants, and return a table."""

from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from jointlot.api.plans import load, solve
from jointlot.api.sources import own_model
from jointlot.core.kinds import Extend, Model, Progress
from jointlot.errors import InputError
from jointlot.reading.load import PlanSource, Source, is_model
from jointlot.reading.solvers_file import choose
from jointlot.reading.text import plain
from jointlot.solving import Settings
from jointlot.studies.compare import NO_POLICIES, compare_report
from jointlot.writing.plots import axis

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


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
    extend: Extend | None = None,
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
    if own_model(instance):
        raise InputError(NO_POLICIES)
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
    return compare_report(load(instance), solve_case, extend).frame()


def sweep(
    instance: "Source | Model",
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
    extend: Extend | None = None,
    solvers_file: str | Path | None = None,
) -> "pd.DataFrame":
    """Solves the instance for every combination of values, and returns one row for each.

    Args:
        instance: An instance, anything that `load` takes, a `statement` that you have added to, or any Pyomo model.
        vary: The values to try, by the keys of `--set`, such as {"vendor.setup_cost": [100, 200]}, or by the names of
            mutable Params.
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
    points = study.points_of(grid)
    chosen = choose(solver, method, solvers_file)
    if is_model(instance):
        from jointlot.own.model import OwnModel
        from jointlot.studies import model_sweep

        given = OwnModel(instance).extended(extend)
        return model_sweep.sweep_report(given, points, chosen, settings, jobs, scheduler).frame()
    return study.sweep_report(load(instance), points, chosen, settings, jobs, scheduler, extend=extend).frame()


def plot_sweep(table: "pd.DataFrame", ax: "Axes | None" = None) -> "Axes":
    """The objective against the first key of a sweep, with a line for each value of the others.

    Args:
        table: What `sweep` returned.
        ax: The matplotlib axes to draw on. Without them, a new figure is made.

    Returns:
        The axes that were drawn on.
    """
    from jointlot.writing.reports import goal_in
    from jointlot.writing.sweep_file import draw_sweep

    rows = [{str(key): value for key, value in row.items()} for row in table.to_dict("records")]
    return draw_sweep(axis(ax), rows, goal_in(table))


def reproduce(
    paper: str | None = None, *, solver: str | None = None, solvers_file: str | Path | None = None
) -> "pd.DataFrame":
    """Solves the papers' tables, and returns a row with a `verdict` for each printed value.

    Args:
        paper: "wulandari", "karam", "an-lee" or "ben-daya-hariga". The default is all four.
        solver: A name from solvers.toml. The default is highs.
        solvers_file: Your own solvers.toml, which is laid over the shipped one.
    """
    from jointlot.studies import reproduce as study

    return study.reproduction(study.papers(paper), partial(solve, solver=solver, solvers_file=solvers_file)).frame()
