"""What has changed since an earlier campaign."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

from jointlot.benchmark.inputs import Known
from jointlot.benchmark.summary import by_setup, charged, contrast
from jointlot.benchmark.verdicts import flagged, solve_time
from jointlot.core.table import Table
from jointlot.jobs.job import Record, is_our_fault

NOTICEABLE = 1.25
"""The least ratio of two shifted times that counts as a change."""
CHANGES = "newly wrong", "newly unsolved", "slower", "no longer wrong", "newly solved", "faster"
TRIAL = "instance", "solver", "method", "seed", "permutation"


def compare_with(
    rows: Sequence[Record], earlier: Sequence[Record], known: Mapping[str, Known]
) -> tuple[list[str], Table]:
    """Sentences, and the runs that changed. A run is matched by its input's content, and not by its file's name."""
    if len({row["solver"] for row in rows}) == len({row["solver"] for row in earlier}) == 1:
        earlier = [row | {"solver": rows[0]["solver"]} for row in earlier]  # One build against another.
    key = "content", *TRIAL[1:]
    latest = {tuple(map(row.get, key)): row for row in earlier}
    pairs = [
        (row, then | {"instance": row["instance"]}) for row in rows if (then := latest.get(tuple(map(row.get, key))))
    ]
    # What either campaign found may refute the other.
    judged = flagged([row for pair in pairs for row in pair] + list(rows), known)
    now = judged[: 2 * len(pairs) : 2]
    before = judged[1 : 2 * len(pairs) : 2]
    lines = [
        (change, *map(new.get, TRIAL), old["status"], old["seconds"], new["status"], new["seconds"], new["flag"])
        for new, old in zip(now, before, strict=True)
        if (change := _change(new, old))
    ]
    counts = Counter(line[0] for line in lines)
    words = [
        f"Against the baseline, of {len(pairs)} runs in both: " + ", ".join(f"{counts[c]} {c}" for c in CHANGES) + "."
    ]
    if len(pairs) < len(rows):
        words.append(
            f"{len(rows) - len(pairs)} runs have no match in it: the same input, solver, method, seed and shuffle."
        )
    if settings := [
        k for k in ("time_limit", "gap_limit", "threads", "hardware") if any(a.get(k) != b.get(k) for a, b in pairs)
    ]:
        words.append(f"The two campaigns differ in {', '.join(settings)}, so their times may not compare.")
    for setup, group in by_setup(now).items():
        words += filter(None, [contrast(setup, group, "its baseline", by_setup(before)[setup])])
    columns = "change", *TRIAL, "status_before", "seconds_before", "status", "seconds", "flag"
    return words, Table("changes", columns, sorted(lines, key=lambda line: CHANGES.index(line[0])))


def _change(new: Record, old: Record) -> str | None:
    if is_our_fault(new) or is_our_fault(old):
        return None
    if bool(new["flag"]) != bool(old["flag"]):
        return "newly wrong" if new["flag"] else "no longer wrong"
    solved, was_solved = (solve_time(row) < math.inf for row in (new, old))
    if solved != was_solved:
        return "newly solved" if solved else "newly unsolved"
    if solved and abs(difference := charged(new) - charged(old)) > math.log(NOTICEABLE):
        return "slower" if difference > 0 else "faster"
    return None
