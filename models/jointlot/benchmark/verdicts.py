"""Which claims of a benchmark's runs stand, given the other runs and what is known."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from jointlot.benchmark.inputs import Known
from jointlot.core.labels import format_of
from jointlot.jobs.job import Record, is_our_fault

REFUTES_BY = 1e-5
"""A solution within the check's tolerances may be this share better than the true optimum."""
KNOWN_WITHIN = 1e-4
"""A .solu's optimum may itself be this share too dear."""
NEAR_ZERO = 1e-6
"""Solvers close gaps to this absolute size and no further, so a smaller difference shows nothing."""
SHORTEST_TIME = 1e-3
"""Seconds. Solvers report 0 for a quick solve, and ratios divide by the time."""


@dataclass(frozen=True, order=True)
class Witness:
    """A solution that is known to exist."""

    cost: float = math.inf
    """Its objective, as a cost to minimise."""
    source: str = ""


def sign(row: Record) -> int:
    """What turns the objective of `row` into a cost to minimise."""
    return -1 if row["sense"] == "max" else 1


def as_cost(row: Record, value: float | None) -> float | None:
    """`value`, an objective or a bound of `row`, as a cost to minimise."""
    return None if value is None else sign(row) * value


def best_checked(rows: Sequence[Record]) -> dict[str, float]:
    """The best checked objective of each problem among `rows`, as a cost to minimise."""
    best: dict[str, float] = defaultdict(lambda: math.inf)
    for row in rows:
        if row["check"] == "passed" and (cost := as_cost(row, row["objective"])) is not None:
            best[row["content"]] = min(best[row["content"]], cost)
    return best


def _witnesses(rows: Sequence[Record]) -> dict[str, Witness]:
    """The best solution of each problem that holds with its integers rounded."""
    best: dict[str, Witness] = defaultdict(Witness)
    for row in rows:
        # A plan of an instance has exact integers. A file's row without the figure was not checked with them rounded.
        is_file = format_of(row["instance"]) in ("lp", "mps")
        cost = as_cost(row, row.get("checked_objective") if is_file else row["objective"])
        if row["check"] == "passed" and cost is not None:
            best[row["content"]] = min(best[row["content"]], Witness(cost, f"another run ({row['solver']})"))
    return best


def flagged(rows: Sequence[Record], known: Mapping[str, Known] | None = None) -> list[Record]:
    """`rows` with their `flag` and `disputed`, and with their primal integral against the best value known.

    `known` is what a .solu says of each input, by name.
    """
    witnesses = _witnesses(rows)
    best = best_checked(rows)
    bounded = {row["content"] for row in rows if row["check"] == "passed" and row["status"] == "optimal"}
    judged = []
    for row in rows:
        kind, value = (known or {}).get(row["instance"], ("unkn", None))
        listed = math.inf if value is None else sign(row) * value
        row = row.copy()
        row["flag"] = _flag(row, kind, listed, witnesses[row["content"]], row["content"] in bounded)
        _add_progress(row, min(listed, best[row["content"]]))
        judged.append(row)
    for group in _by_problem(judged):
        peers = [row for row in group if not row.get("other_problem") and not row["flag"]]
        for row in group:
            # A checked answer stands until a checked one refutes it. Of two unchecked ones, either may be wrong.
            is_open = row["check"] == "unchecked" and not row.get("other_problem")
            row["disputed"] = is_open and any(_contradict(row, peer) for peer in peers)
    return judged


def _flag(row: Record, kind: str, listed: float, found: Witness, has_optimum: bool) -> str:
    """`kind` and `listed` are from the .solu. `has_optimum` says whether some run has a checked optimum."""
    if row.get("other_problem"):
        return ""  # What it says is not about this problem.
    if row["check"] == "failed":
        return f"fails the check: {row['breach']}" if row.get("breach") else "fails the check"
    witness = min(Witness(listed, "the .solu"), found)
    status = row["status"]
    cost = as_cost(row, row["objective"])
    bound = as_cost(row, row["bound"])
    claim = "a wrong optimum" if status == "optimal" else "a false bound"

    if status == "infeasible" and witness.cost < math.inf:
        return f"infeasible, but {witness.source} has a valid plan at {sign(row) * witness.cost:.10g}"
    if bound is not None and _is_below(witness.cost, bound):
        return (
            f"{claim}: its bound is past a valid plan of {witness.source} by {bound - witness.cost:.6g}, "
            f"{row['bound']:.10g} against {sign(row) * witness.cost:.10g}"
        )
    if kind == "unbd" and (status == "infeasible" or bound is not None):
        return f"{status if bound is None else claim}, but the .solu says =unbd="
    if (status == "unbounded" and kind in ("opt", "inf")) or (cost is not None and kind == "inf"):
        return f"{status}, but the .solu says ={kind}="
    if kind == "opt" and cost is not None and _is_below(cost, listed, KNOWN_WITHIN + REFUTES_BY):
        return f"its objective is better than the .solu's optimum by {listed - cost:.6g}"
    if status == "unbounded" and has_optimum:
        return "unbounded, but another run has a checked optimum"
    return ""


def _is_below(cost: float, bound: float, share: float = REFUTES_BY) -> bool:
    """Whether `cost` is below `bound` by more than tolerances explain."""
    return cost < math.inf and cost + share * abs(cost) + NEAR_ZERO < bound


def _by_problem(rows: Sequence[Record]) -> list[list[Record]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row["content"]].append(row)
    return list(groups.values())


def _claimed_range(row: Record) -> tuple[float, float]:
    """The least and the greatest value that the optimum can have, if the run is right."""
    bound = as_cost(row, row["bound"])
    cost = as_cost(row, row["objective"])
    low = -math.inf if bound is None else bound
    high = math.inf if cost is None else cost
    if row["status"] == "infeasible":
        low = math.inf
    if row["status"] == "unbounded":
        high = -math.inf
    return (-high, -low) if row["sense"] == "max" else (low, high)


def _contradict(one: Record, other: Record) -> bool:
    def is_under(top: float, bottom: float) -> bool:
        return top < bottom if math.isinf(top) else _is_below(top, bottom)

    our_low, our_high = _claimed_range(one)
    their_low, their_high = _claimed_range(other)
    return is_under(our_high, their_low) or is_under(their_high, our_low)


def contradictions(rows: Sequence[Record]) -> list[str]:
    """A sentence for each input on which `rows`, as `flagged` returns them, disagree and no flag says who is wrong."""
    sentences = []
    for group in _by_problem([row for row in rows if not row["flag"]]):
        involved = [row for row in group if any(_contradict(row, other) for other in group if other is not row)]
        answers = (
            f"{row['solver']} says {row['status'] if row['objective'] is None else format(row['objective'], '.10g')}"
            for row in involved
        )
        if involved:
            sentences.append(f"{group[0]['instance']}: the answers contradict: {', '.join(dict.fromkeys(answers))}.")
    return sentences


def _add_progress(row: Record, least: float) -> None:
    """The primal integral of Berthold (2013): the primal gap, which is 1 without a solution, up to the time limit.

    Every run that the solver could take gets one, since leaving a bad run out would flatter the solver's mean.
    """
    limit = row["time_limit"]
    if row["status"] == "unsupported" or is_our_fault(row):
        return
    if row["check"] == "failed" or row.get("other_problem"):
        row["primal_integral"] = limit
        return
    cost = as_cost(row, row["objective"])
    if cost is None:
        row["primal_integral"] = min(solve_time(row), limit)  # A proof that there is no optimum ends the wait.
        return

    # A log may lack some incumbents, or all. The final solution was there at the latest when the run ended.
    incumbents = [(time, sign(row) * value) for time, value in row.get("incumbents") or ()]
    end = max([row["seconds"] or 0.0, *(time for time, _ in incumbents)])
    incumbents = sorted([*incumbents, (end, cost)])
    least = least if math.isfinite(least) else cost
    area = 0.0
    clock = 0.0
    gap = 1.0
    for time, value in incumbents:
        area += gap * (min(time, limit) - clock)
        clock = min(time, limit)
        gap = min(gap, _primal_gap(value, least))
    row["first_solution_seconds"] = incumbents[0][0]
    row["primal_integral"] = area + gap * (limit - clock)


def _primal_gap(cost: float, least: float) -> float:
    if abs(cost - least) <= NEAR_ZERO:
        return 0.0
    return 1.0 if cost * least < 0 else abs(cost - least) / max(abs(cost), abs(least))


def solve_time(row: Record) -> float:
    """Infinite unless the run of `row` ended, within its time limit, with a proof that stands."""
    is_proven = row["status"] in ("optimal", "infeasible", "unbounded")
    is_in_doubt = row["flag"] or row.get("other_problem") or row.get("disputed")
    seconds = row["seconds"]
    if not is_proven or is_in_doubt or seconds is None or seconds > row["time_limit"]:
        return math.inf
    return max(seconds, SHORTEST_TIME)
