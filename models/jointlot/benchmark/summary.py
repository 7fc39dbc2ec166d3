"""What a benchmark's rows add up to."""

import math
from collections import defaultdict
from collections.abc import Sequence
from statistics import geometric_mean

from jointlot.core.table import Table
from jointlot.jobs.job import Record

SHIFT = 1.0
"""Seconds added to every time before the geometric mean, so that the very fast runs do not decide it."""


def _sign(row: Record) -> int:
    return -1 if row["sense"] == "max" else 1


def _best(rows: Sequence[Record]) -> dict[str, float]:
    """The best checked objective of each problem, as a cost to minimise."""
    best: dict[str, float] = defaultdict(lambda: math.inf)
    for row in rows:
        if row["check"] == "passed":
            best[row["content"]] = min(best[row["content"]], _sign(row) * row["objective"])
    return best


def flagged(rows: Sequence[Record]) -> list[Record]:
    """The rows, with a `flag` on each whose plan fails the check or whose proof another run refutes."""
    best = _best(rows)

    def flag(row: Record) -> str:
        least = best[row["content"]]
        if row["check"] == "failed":
            return "fails the check"
        if row["status"] == "infeasible" and least < math.inf:
            return "infeasible, but another run has a valid plan"
        if row["bound"] is not None and _sign(row) * row["bound"] > least + 1e-6 * abs(least) + 1e-9:
            return "its bound is past a valid plan"
        return ""

    return [row | {"flag": flag(row)} for row in rows]


def solve_time(row: Record) -> float:
    """Infinite unless the run ended with a proof that stands."""
    return max(row["seconds"], 1e-3) if row["status"] in ("optimal", "infeasible") and not row["flag"] else math.inf


def by_setup(rows: Sequence[Record]) -> dict[str, list[Record]]:
    groups = defaultdict(list)
    for row in rows:
        groups[f"{row['solver']} {row['method']}"].append(row)
    return groups


def ratios(rows: Sequence[Record]) -> dict[str, list[float]]:
    """Each run's time over the fastest on its instance and seed, as in Dolan and Moré (2002)."""
    fastest: dict[tuple[str, int], float] = defaultdict(lambda: math.inf)
    for row in rows:
        fastest[row["instance"], row["seed"]] = min(fastest[row["instance"], row["seed"]], solve_time(row))
    return {
        setup: [
            solve_time(r) / fastest[r["instance"], r["seed"]] if solve_time(r) < math.inf else math.inf for r in group
        ]
        for setup, group in by_setup(rows).items()
    }


def summary(rows: Sequence[Record]) -> Table:
    best, lines = _best(rows), []
    for setup, group in by_setup(rows).items():
        times = [solve_time(row) if solve_time(row) < math.inf else row["time_limit"] for row in group]
        plans = [(_sign(row) * row["objective"], best[row["content"]]) for row in group if row["check"] == "passed"]
        excess = max((100 * (cost - least) / (abs(least) or 1) for cost, least in plans), default=None)
        solved, flags = sum(solve_time(row) < math.inf for row in group), sum(bool(row["flag"]) for row in group)
        mean = geometric_mean(time + SHIFT for time in times) - SHIFT
        lines.append((setup, len(group), solved, mean, len(plans), excess and round(excess, 4), flags))
    return Table(
        "summary", ("setup", "runs", "solved", "shifted_mean_s", "valid_plans", "worst_excess_%", "flagged"), lines
    )


def table_of(rows: Sequence[Record], columns: Sequence[str]) -> Table:
    return Table("runs", columns, [[row[column] for column in columns] for row in rows])
