"""Which claims of a benchmark's runs stand, given the other runs and what is known."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

from jointlot.benchmark.inputs import Known
from jointlot.jobs.job import Record

REFUTES_BY = 1e-5
"""A solution within the check's tolerances may be this much better than the true optimum."""
KNOWN_WITHIN = 1e-4
"""A .solu's optimum may itself be this much too dear."""


def sign(row: Record) -> int:
    return -1 if row["sense"] == "max" else 1


def best_checked(rows: Sequence[Record]) -> dict[str, float]:
    """The best checked objective of each problem, as a cost to minimise."""
    best: dict[str, float] = defaultdict(lambda: math.inf)
    for row in rows:
        if row["check"] == "passed":
            best[row["content"]] = min(best[row["content"]], sign(row) * row["objective"])
    return best


def flagged(rows: Sequence[Record], known: Mapping[str, Known] | None = None) -> list[Record]:
    """The rows with their `flag`, and with their primal integral against the best value known."""
    best, judged = best_checked(rows), []
    bounded = {row["content"] for row in rows if row["check"] == "passed" and row["status"] == "optimal"}
    for row in rows:
        kind, value = (known or {}).get(row["instance"], ("unkn", None))
        listed, found = math.inf if value is None else sign(row) * value, best[row["content"]]
        flag = _flag(row, kind, listed, found)
        if row["status"] == "unbounded" and row["content"] in bounded:
            flag = flag or "unbounded, but another run has a checked optimum"
        judged.append(row | {"flag": flag} | _progress(row, min(listed, found)))
    return judged


def _flag(row: Record, kind: str, listed: float, found: float) -> str:
    least, witness = min((listed, "the .solu"), (found, "another run"))
    cost, bound = (None if row[key] is None else sign(row) * row[key] for key in ("objective", "bound"))
    if row["check"] == "failed":
        return "fails the check"
    if row["status"] == "infeasible" and (least < math.inf or kind == "unbd"):
        return f"infeasible, but {witness if least < math.inf else 'the .solu'} has a valid plan"
    if bound is not None and (bound > least + _margin(least, REFUTES_BY) or kind == "unbd"):
        claim = "a wrong optimum" if row["status"] == "optimal" else "a false bound"
        return f"{claim}: its bound is past a valid plan of {witness}"
    if kind in ("opt", "inf") and (row["status"] == "unbounded" or (cost is not None and kind == "inf")):
        return f"{row['status']}, but the .solu says ={kind}="
    if kind == "opt" and cost is not None and cost < listed - _margin(listed, KNOWN_WITHIN + REFUTES_BY):
        return "its objective is better than the .solu's optimum"
    return ""


def _margin(value: float, share: float) -> float:
    return share * abs(value) + 1e-6 if math.isfinite(value) else 0.0


def _progress(row: Record, least: float) -> Record:
    """The primal integral of Berthold (2013): the primal gap, which is 1 without a solution, up to the time limit."""
    if not (incumbents := row.get("incumbents")):
        return {"primal_integral": row["time_limit"]} if row["status"] == "unknown" else {}
    least = least if math.isfinite(least) else min(sign(row) * value for _, value in incumbents)
    area, clock, gap = 0.0, 0.0, 1.0
    for time, value in sorted(map(tuple, incumbents)):
        time, cost = min(time, row["time_limit"]), sign(row) * value
        area, clock = area + gap * (time - clock), time
        gap = min(gap, 1.0 if cost * least < 0 else abs(cost - least) / max(abs(cost), abs(least), 1e-300))
    first = min(time for time, _ in incumbents)
    return {"first_solution_seconds": first, "primal_integral": area + gap * (row["time_limit"] - clock)}


def solve_time(row: Record) -> float:
    """Infinite unless the run ended, within its time limit, with a proof that stands."""
    proven = row["status"] in ("optimal", "infeasible", "unbounded") and not row["flag"]
    return max(row["seconds"], 1e-3) if proven and row["seconds"] <= row["time_limit"] else math.inf
