"""What is at hand: the bundled examples and the solvers."""

from pathlib import Path

from jointlot import bundled
from jointlot.core.table import Table
from jointlot.reading.solvers_file import catalog
from jointlot.reading.text import read_document

LONGEST_SOURCE = 60


def examples_table() -> Table:
    rows = []
    for name, path in bundled.examples().items():
        raw = read_document(path)
        buyers = len(raw["buyers"]) if "buyers" in raw else 1
        first_sentence = raw.get("source", "").split(". ")[0]
        rows.append((name, raw["model"], buyers, first_sentence[:LONGEST_SOURCE]))
    return Table("examples", ("name", "model", "buyers", "source"), rows)


def solvers_table(solvers_file: str | Path | None) -> Table:
    rows = []
    for solver in catalog(solvers_file).values():
        version = solver.version()
        state = "ready" if version else solver._refusal or f"missing: {solver.install}"
        rows.append((solver.name, version, ", ".join(solver.solves), state))
    return Table("solvers", ("name", "version", "solves", "state"), rows)
