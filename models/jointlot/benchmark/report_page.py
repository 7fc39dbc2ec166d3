"""A benchmark's page."""

import math
from collections.abc import Mapping, Sequence
from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING

from jointlot.benchmark import summary
from jointlot.benchmark.verdicts import contradictions, solve_time
from jointlot.core.drawing import COLOURS, label, tidy
from jointlot.core.table import Table
from jointlot.jobs.job import Record
from jointlot.writing.page import image, write_page

if TYPE_CHECKING:
    from matplotlib.axes import Axes


SHOWN: tuple[str, ...] = "instance", "solver", "method", "seed", "permutation", "status", "check"
SHOWN += "objective", "bound", "gap", "seconds", "nodes", "primal_integral", "peak_memory_mb"


def plot_shares(ax: "Axes", values: Mapping[str, Sequence[float]], start: float, x: str) -> None:
    """For each setup, the share of its runs with a value up to x."""
    end = 2 * max([start, *(value for group in values.values() for value in group if value < math.inf)])
    for (setup, group), colour, line in zip(values.items(), cycle(COLOURS), cycle(["-", "--", "-."]), strict=False):
        steps = [start, *sorted(value for value in group if value < math.inf)]
        shares = [100 * count / len(group) for count in range(len(steps))]
        ax.step([*steps, end], [*shares, shares[-1]], line, where="post", color=colour, label=label(setup))
    ax.set(xscale="log", xlim=(start, end), ylim=(-2, 102))
    tidy(ax, x, "runs solved (%)")


def write_benchmark_page(rows: Sequence[Record], changes: tuple[list[str], Table] | None, path: Path) -> None:
    times = {setup: list(map(solve_time, group)) for setup, group in summary.by_setup(rows).items()}
    facts = [fact for key in ("hardware", "versions") for row in rows if (fact := row.get(key))]
    facts += [f"{row['solver']} {row['solver_version']}" for row in rows if row["solver_version"]]
    write_page(
        path,
        "benchmark.html",
        title="Benchmark",
        verdict=summary.verdict(rows),
        flagged=[row for row in rows if row["flag"]],
        misread=[row for row in rows if row["other_problem"]],
        contradictions=contradictions(rows),
        summary=summary.summary(rows),
        contrasts=summary.contrasts(rows),
        changes=changes,
        breakdowns=[summary.breakdown(rows, key) for key in ("model", "grade")],
        logs=[row["log"] for row in rows],
        shift=f"{summary.SHIFT:g}",
        profile=image(lambda ax: plot_shares(ax, summary.ratios(rows), 1.0, "time, as a multiple of the fastest")),
        solved=image(lambda ax: plot_shares(ax, times, 1e-3, "seconds")),
        runs=summary.table_of(rows, SHOWN),
        machines=dict.fromkeys(facts),
    )
