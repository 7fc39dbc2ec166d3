"""What a benchmark's rows add up to."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import combinations
from statistics import fmean

import numpy as np
from numpy.typing import NDArray

from jointlot.benchmark.verdicts import as_cost, best_checked, solve_time
from jointlot.core.table import Table, plural
from jointlot.jobs.job import Record, is_our_fault

SHIFT = 1.0
"""Seconds added to every time before the geometric mean, so that the very fast runs do not decide it."""
RESAMPLES = 2000
ROUNDING = 1e-9
"""Equal times give a ratio of 1 only to this share, after their logarithms are averaged."""
FEWEST_INSTANCES = 3


def charged(row: Record) -> float:
    """The logarithm of a run's shifted time. One without a proof is charged its time limit."""
    return math.log(min(solve_time(row), row["time_limit"]) + SHIFT)


def by_setup(rows: Sequence[Record]) -> dict[str, list[Record]]:
    groups = defaultdict(list)
    for row in rows:
        groups[f"{row['solver']} {row['method']}"].append(row)
    return groups


def _taken(rows: Sequence[Record]) -> list[Record]:
    return [row for row in rows if row["status"] != "unsupported" and not is_our_fault(row)]


def ratios(rows: Sequence[Record]) -> dict[str, list[float]]:
    """Each run's time over the fastest on its instance, seed and shuffle, as in Dolan and Moré (2002)."""

    def trial(row: Record) -> tuple[object, ...]:
        return row["instance"], row["seed"], row.get("permutation")

    fastest: dict[object, float] = defaultdict(lambda: math.inf)
    for row in rows:
        fastest[trial(row)] = min(fastest[trial(row)], solve_time(row))
    return {
        setup: [solve_time(row) / fastest[trial(row)] if solve_time(row) < math.inf else math.inf for row in group]
        for setup, group in by_setup(_taken(rows)).items()
    }


def _by_instance(rows: Sequence[Record]) -> dict[str, list[float]]:
    times = defaultdict(list)
    for row in _taken(rows):
        times[row["instance"]].append(charged(row))
    return times


def _shifted_mean(rows: Sequence[Record]) -> float | None:
    return math.exp(fmean(map(charged, rows))) - SHIFT if rows else None


def _figures(everything: Sequence[Record], best: Mapping[str, float]) -> tuple[float | None, ...]:
    """One setup's line of the summary. `best` is the least checked cost of each problem."""
    group = _taken(everything)
    excesses = []
    for row in group:
        if row["check"] == "passed" and (cost := as_cost(row, row["objective"])) is not None:
            least = best[row["content"]]
            excesses.append(100 * (cost - least) / (abs(least) or 1))
    integrals = [integral for row in group if (integral := row.get("primal_integral")) is not None]
    spreads = [max(times) - min(times) for times in _by_instance(group).values() if len(times) > 1]
    return (
        len(group),
        sum(solve_time(row) < math.inf for row in group),
        _shifted_mean(group),
        len(excesses),
        max(excesses, default=None),
        sum(bool(row["flag"]) for row in group),
        sum(row["status"] == "unsupported" for row in everything),
        fmean(integrals) if integrals else None,
        math.exp(fmean(spreads)) if spreads else None,
    )


def summary(rows: Sequence[Record]) -> Table:
    """`variability` is the slowest over the fastest shifted time among an instance's seeds and shuffles."""
    best = best_checked(rows)
    lines = [(setup, *_figures(group, best)) for setup, group in by_setup(rows).items()]
    columns = "setup", "runs", "solved", "shifted_mean_s", "valid_plans", "worst_excess_%", "flagged", "unsupported"
    return Table("summary", (*columns, "primal_integral", "variability"), lines)


def verdict(rows: Sequence[Record]) -> list[str]:
    """Who solved the most, and whether any answer is in doubt. The contrasts say whether a lead in time is real."""
    groups = by_setup(_taken(rows))
    if not groups:
        return ["No solver could take any of the inputs."]
    solved = {setup: sum(solve_time(row) < math.inf for row in group) for setup, group in groups.items()}
    most = max(solved[setup] / len(group) for setup, group in groups.items())
    leaders = [setup for setup, group in groups.items() if solved[setup] / len(group) == most]
    first = min(leaders, key=lambda setup: _shifted_mean(groups[setup]) or 0.0)
    score = f"{solved[first]} of {plural(len(groups[first]), 'run')}"
    if len(groups) == 1 or not most:
        lead = f"{first} solved {score}." if most else "No run was solved."
    elif len(leaders) == 1:
        lead = f"{first} solved the most: {score}."
    else:
        lead = f"{' and '.join(leaders)} each solved {score}, and {first} had the least mean time."
    flagged = sum(bool(row["flag"]) for row in rows)
    return [lead, f"Flagged as wrong or in doubt: {plural(flagged, 'run')}." if flagged else "No run is flagged."]


def breakdown(rows: Sequence[Record], key: str) -> Table:
    """By `model` or by `grade`."""
    groups = defaultdict(list)
    for row in _taken(rows):
        if value := row.get(key):
            groups[str(value), f"{row['solver']} {row['method']}"].append(row)
    order = {"easy": "1", "medium": "2", "hard": "3"}
    lines = [
        (*label, len(group), sum(solve_time(row) < math.inf for row in group), _shifted_mean(group))
        for label, group in sorted(groups.items(), key=lambda item: order.get(item[0][0], "") + item[0][0])
    ]
    return Table(f"by_{key}", (key, "setup", "runs", "solved", "shifted_mean_s"), lines)


def contrast(one: str, rows: Sequence[Record], other: str, other_rows: Sequence[Record]) -> str | None:
    """The ratio of two shifted geometric means in words, on the instances that both can take.

    Its interval is a bootstrap's. It draws instances, and within each the runs of its seeds and shuffles.
    """
    ours = _by_instance(rows)
    theirs = _by_instance(other_rows)
    if not (shared := [name for name in ours if name in theirs]):
        return None
    rng = np.random.default_rng(0)
    picks = rng.integers(len(shared), size=(RESAMPLES, len(shared)))

    def means(times: dict[str, list[float]]) -> tuple[float, NDArray[np.float64]]:
        drawn = np.column_stack([rng.choice(times[n], (RESAMPLES, len(times[n]))).mean(axis=1) for n in shared])
        mean = fmean(fmean(times[name]) for name in shared)
        return math.exp(mean) - SHIFT, np.exp(np.take_along_axis(drawn, picks, axis=1).mean(axis=1)) - SHIFT

    our_mean, our_draws = means(ours)
    their_mean, their_draws = means(theirs)
    low, high = np.percentile(our_draws / their_draws, [2.5, 97.5])
    if len(shared) < FEWEST_INSTANCES:
        verdict = "With so few, any difference is within the noise."
    elif low <= 1 + ROUNDING and high >= 1 - ROUNDING:
        verdict = "The difference is within the noise."
    else:
        verdict = f"{one if high < 1 else other} is faster."
    return (
        f"{one} takes {our_mean / their_mean:.2f} times as long as {other} "
        f"(95% bootstrap interval {low:.2f} to {high:.2f}, over {plural(len(shared), 'instance')}). {verdict}"
    )


def contrasts(rows: Sequence[Record]) -> list[str]:
    pairs = combinations(by_setup(rows).items(), 2)
    return [words for first, second in pairs if (words := contrast(*second, *first))]


def table_of(rows: Sequence[Record], columns: Sequence[str]) -> Table:
    return Table("runs", columns, [[row.get(column) for column in columns] for row in rows])
