"""The papers' tables: each printed value beside the paper's procedure and the exact optimum."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from jointlot import bundled
from jointlot.core.schema import Instance, Section
from jointlot.core.table import Table
from jointlot.errors import InputError, suggest
from jointlot.reading.load import load
from jointlot.reading.text import read_document
from jointlot.result import DEFAULT_GAP, Result
from jointlot.studies.compare import cases, uninterrupted

UNEXPLAINED = "UNEXPLAINED"

Solve = Callable[..., Result]
"""Is given an instance, and a `method` by name."""


class Row(Section):
    case: str
    printed: float
    instance: str | None = None
    set: dict[str, object] = {}
    comparison: str | None = None
    """The row of `compare` that this is, if it is not a plain solve."""
    error: str | None = None
    """Why the printed value is wrong."""
    corrected: float | None = None
    """What it should have been. The explanation counts only if the paper's method or the optimum gives this."""


class PrintedTable(Section):
    name: str
    instance: str
    set: dict[str, object] = {}
    rows: tuple[Row, ...]


class PrintedPaper(Section):
    """A file of data/papers/printed."""

    title: str
    precision: float
    """One unit in the last printed digit."""
    tables: tuple[PrintedTable, ...]


@dataclass(frozen=True)
class Finding:
    paper: str
    table: str
    case: str
    printed: float
    paper_method: float | None
    exact: float | None
    verdict: str
    reason: str


def papers(only: str | None = None) -> list[PrintedPaper]:
    """All four, or those whose file name or model is `only`."""
    paths = sorted((bundled.DATA / "papers" / "printed").glob("*.toml"))
    found = {path.stem: PrintedPaper.model_validate(read_document(path)) for path in paths}
    wanted = (only or "").lower()
    chosen = [p for name, p in found.items() if name.startswith(wanted) or load(p.tables[0].instance).model == wanted]
    if not chosen:
        raise InputError(f"'{only}' is not one of the papers; {suggest(wanted, found)}")
    return chosen


def findings(paper: PrintedPaper, solve: Solve) -> Iterator[Finding]:
    for table in paper.tables:
        for row in table.rows:
            instance = load(bundled.examples()[row.instance or table.instance], table.set | row.set)
            procedure, _ = _cost(instance, row, lambda variant: solve(variant, method="paper"))
            exact, status = _cost(instance, row, lambda variant: solve(variant, method="milp"))
            # A baseline is no optimum, so the paper's own rounding is all there is to judge.
            best = {"optimal": exact, "baseline": procedure}.get(status)
            verdict = judge(row, paper.precision, procedure, best)
            yield Finding(paper.title, table.name, row.case, row.printed, procedure, exact, verdict, row.error or "")


def _cost(instance: Instance, row: Row, solve: Callable[[Instance], Result]) -> tuple[float | None, str]:
    found = cases(instance, solve)[row.comparison] if row.comparison else uninterrupted(solve(instance))
    return found.objective, found.status


def judge(row: Row, precision: float, procedure: float | None, exact: float | None) -> str:
    """A lower optimum is an improvement only if the paper's own procedure gives the printed value."""
    if exact is None or procedure is None or procedure < exact * (1 - DEFAULT_GAP):
        return UNEXPLAINED
    expected = row.printed if row.corrected is None else row.corrected
    matches = abs(exact - expected) <= precision
    improved = exact < expected and abs(procedure - expected) <= precision
    if not (matches or improved):
        return UNEXPLAINED
    return "known error" if row.error else "matches" if matches else "improved"


def reproduction(chosen: list[PrintedPaper], solve: Solve, advance: Callable[[], None] = lambda: None) -> Table:
    """One row for each printed value. `advance` is called after each."""
    rows = []
    for paper in chosen:
        for finding in findings(paper, solve):
            rows.append(list(vars(finding).values()))
            advance()
    return Table("reproduction", list(Finding.__annotations__), rows)
