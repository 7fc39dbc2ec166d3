"""Rewrites "The bundled instances" in docs/measurements.md, from the results of scripts/measure."""

import csv
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import geometric_mean

import jointlot
from jointlot import bundled

ROOT = Path(__file__).parents[1]
RESULTS = Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "benchmark-results"
SETUPS = ("highs milp", "scip milp", "scip minlp", "highs paper")
RATIO_SET = ("schedule-iowa-10", "schedule-iowa-30", "schedule-tight-10", "schedule-tight-20", "schedule-tight-40")
HEADING = "## The bundled instances"

Row = dict[str, str]


def runs(*folders: str) -> dict[tuple[str, str], Row]:
    found = {}
    for folder in folders:
        with (RESULTS / folder / "runs.csv").open(encoding="utf-8-sig") as stream:
            found |= {(row["instance"], f"{row['solver']} {row['method']}"): row for row in csv.DictReader(stream)}
    return found


def cell(row: Row | None, best: float = 0.0) -> str:
    if row is None:
        return ""
    if not row["objective"]:
        return row["status"]
    seconds = f"{float(row['seconds']):.2f} s" if float(row["seconds"]) < 9.99 else f"{float(row['seconds']):.0f} s"
    if row["flag"]:
        return f"flagged: {row['flag']}"
    if row["status"] == "optimal":
        return seconds
    if row["gap"]:
        return f"gap {float(row['gap']):.2%}"
    return f"{seconds}, +{max(float(row['objective']) / best - 1, 0):.2%}"


def table(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [columns, ["---"] + ["--:"] * (len(columns) - 1), *rows])


def best_known(name: str, rows: Iterable[Row]) -> float:
    stored = bundled.DATA / "best" / f"{name}.json"
    costs = [float(row["objective"]) for row in rows if row["instance"] == name and row["objective"]]
    return min([*costs, jointlot.evaluate(name, stored).objective] if stored.exists() else costs)


def measured() -> str:
    main, short, generated = runs("main", "scip", "paper"), runs("short"), runs("generated")
    best = {name: best_known(name, main.values()) for name in sorted({name for name, _ in main}, key=_by_size)}
    ratio = geometric_mean(
        float(main[n, "highs paper"]["seconds"]) / float(main[n, "highs milp"]["seconds"]) for n in RATIO_SET
    )
    excess = max(float(row["objective"]) / best[row["instance"]] - 1 for row in short.values())
    ours = [row for (_, setup), row in main.items() if setup == "highs milp"]
    solvers = sorted({f"{row['solver']} {row['solver_version']}" for row in main.values() if row["solver_version"]})
    statuses = [[row["status"] for (_, own), row in main.items() if own == setup] for setup in SETUPS]
    proven = [f"{own.count('optimal')} of {len(own)}" for own in statuses]
    with (RESULTS / "variants.csv").open() as stream:
        variants = [[row["instance"], row["change"], cell(row)] for row in csv.DictReader(stream)]
    two_threads = [[name, cell(row)] for (name, _), row in runs("threads-2").items()]
    lines = [
        [name, f"{cost:.2f}", *(cell(main.get((name, setup)), cost) for setup in SETUPS)] for name, cost in best.items()
    ]
    large = [[name, cell(row), f"{float(row['peak_memory_mb']):.0f} MB"] for (name, _), row in generated.items()]
    return f"""{HEADING}

[scripts/measure](../scripts/measure) is the whole campaign, and `scripts/write_benchmark.py` writes this section from
it. Its main command is:

```bash
jointlot benchmark data/{{papers,iowa,benchmark}}/*.toml --jobs 2
```

Each run had one thread, 60 s and a gap of 1e-4, and two ran at once. Each was measured once, so small differences are
noise. Machine: {ours[0]["hardware"]}.
Versions: {ours[0]["versions"]}, {", ".join(solvers)}.

A time means that the optimum was proven in that time, and a gap is what was left at the time limit. The method `paper`
proves nothing, so its time is followed by how much more its plan costs than the best known. Of the papers' procedures,
only the schedule's uses a solver. An empty cell was not run.

{table(["Instance", "Best known", *SETUPS], [*lines, ["Proven", "", *proven]])}

- On HiGHS, `milp` is {ratio:.0f} times faster than `paper`. That is the geometric mean of `seconds` over
  `schedule-iowa-10` and `-30` and the three `tight` instances.
- With `--time-limit 5`, every plan is within {excess:.2%} of the best known, and the longest solve takes
  {max(float(row["seconds"]) for row in short.values()):.2f} s.
- The default method's peak memory is {max(float(row["peak_memory_mb"]) for row in ours):.0f} MB at most.
- Flagged runs: {sum(bool(row["flag"]) for row in main.values())}.

### Generated instances

{table(["Instance", "highs milp", "Peak memory"], large)}

### Changed examples

{table(["Instance", "With", "highs milp"], variants)}

### Threads

These runs had two threads, and the machine to themselves. The first table of this section has the same networks on one
thread.

{table(["Instance", "Two threads"], two_threads)}
"""


def _by_size(name: str) -> tuple[str, int]:
    stem, _, last = name.rpartition("-")
    return (stem, int(last)) if last.isdigit() else (name, 0)


if __name__ == "__main__":
    page = ROOT / "docs" / "measurements.md"
    before, _, rest = page.read_text(encoding="utf-8").partition(HEADING)
    later_sections = rest[rest.index("\n## ") :]
    page.write_text(before + measured() + later_sections, encoding="utf-8")
