"""Exports the standard set as MPS files, with a table of best known values. Run it with the project's Python."""

import argparse
from collections.abc import Iterator
from pathlib import Path

import jointlot
from jointlot import bundled
from jointlot.core.table import Table
from jointlot.studies.generate import generate
from jointlot.writing.csv_file import write_csv

SIZES = {"schedule": (20, 100, 500), "cross-shipment": (8, 20, 50), "warehouse": (5, 20), "stochastic": (5, 50)}


def standard_set() -> Iterator[tuple[str, jointlot.Instance]]:
    yield from ((name, jointlot.load(path)) for name, path in bundled.examples().items())
    for model, sizes in SIZES.items():
        for size in sizes:
            yield from ((f"random-{model}-{size}-t{t}", generate(model, size, t / 10)) for t in (0, 5, 10))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for each solve")
    parser.add_argument("--only", default="", help="only names that hold this text")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    rows = []
    for name, instance in standard_set():
        if arguments.only in name:
            result = jointlot.solve(instance, time_limit=arguments.time_limit)
            plan = result.plan or {}
            cycle = plan.get("basic_period") or plan.get("cycle_time")
            holds = jointlot.export(
                instance, arguments.folder / f"{name}.mps", cycle=cycle, time_limit=arguments.time_limit
            )
            rows.append((f"{name}.mps", result.objective, result.bound, result.status, holds))
            print(name, result.summary())
            write_csv(
                Table("best", ("file", "best_known", "bound", "status", "model"), rows),
                arguments.folder / "best-known.csv",
            )


if __name__ == "__main__":
    main()
