"""An LP or MPS file as one reader sees it, and a solution checked against that."""

import gzip
import io
import math
import re
import tempfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jointlot.core.labels import format_of
from jointlot.errors import InputError
from jointlot.reading.text import read_bytes

LARGEST_FILE, LARGEST_UNPACKED = 200 * 2**20, 2**30
LINEAR_TOLERANCE, INTEGER_TOLERANCE = 1e-5, 1e-4
"""As in the checker of MIPLIB 2017. The first is relative to the size of a row's terms."""

Vector = NDArray[np.float64]


class Unreadable(Exception):
    """A reader cannot take the file, or all that is in it."""


@dataclass(frozen=True)
class LinearModel:
    names: list[str]
    maximise: bool
    cost: Vector
    offset: float
    bounds: Vector
    """Lower and upper, by column."""
    integer: NDArray[np.bool_]
    sides: Vector
    """Lower and upper, by row."""
    rows: NDArray[np.int_]
    columns: NDArray[np.int_]
    values: Vector
    ordered_sets: list[tuple[int, list[int]]] = field(default_factory=list)
    """Each SOS: how many neighbours in it may be other than 0, and its columns in order."""

    def point(self, solution: Mapping[str, float]) -> Vector:
        return np.array([solution.get(name, 0.0) for name in self.names])

    def objective(self, solution: Mapping[str, float]) -> float:
        return math.fsum(self.cost * self.point(solution)) + self.offset

    def _by_row(self, terms: Vector) -> Any:
        return np.bincount(self.rows, terms, len(self.sides))

    def fault(self, solution: Mapping[str, float], claimed: float | None = None) -> str | None:
        """The first way in which a solution, with the objective claimed for it, fails."""
        if strangers := solution.keys() - set(self.names):
            return f"it has the variable {min(strangers)[:60]}, which the model lacks"
        point = self.point(solution)
        terms = self.values * point[self.columns]
        size = np.maximum(self._by_row(terms.clip(min=0)), -self._by_row(terms.clip(max=0)))
        if len(wrong := _outside(point, self.bounds, abs(point))):
            return f"{self.names[wrong[0]]} is outside its bounds"
        if len(wrong := np.flatnonzero(self.integer & (abs(point - point.round()) > INTEGER_TOLERANCE))):
            return f"{self.names[wrong[0]]} is not a whole number"
        if len(wrong := _outside(self._by_row(terms), self.sides, size)):
            return f"it breaks row {wrong[0] + 1}" + (f" and {len(wrong) - 1} more" if len(wrong) > 1 else "")
        for width, columns in self.ordered_sets:
            if len(used := np.flatnonzero(abs(point[columns]) > LINEAR_TOLERANCE)) and used[-1] - used[0] >= width:
                return f"it breaks the SOS with {self.names[columns[0]]}"
        value = self.objective(solution)
        if claimed is not None and abs(claimed - value) > LINEAR_TOLERANCE * max(1, abs(self.cost * point).sum()):
            return f"its objective is {value:.10g}, and not the {claimed:.10g} that it claims"
        return None

    def difference(self, other: "LinearModel") -> str | None:
        """What two readers of one file disagree about."""
        ours, theirs = self._traits(), other._traits()
        same = (
            a.shape == b.shape and np.allclose(a, b, 1e-9, 0)
            for a, b in zip(ours.values(), theirs.values(), strict=True)
        )
        if set(self.names) != set(other.names):
            return "columns"
        return next((trait for trait, agreed in zip(ours, same, strict=True) if not agreed), None)

    def _traits(self) -> dict[str, Any]:
        """In an order that does not depend on the reader. A row is known by its terms at a fixed point."""
        order = np.argsort(self.names)
        point = np.empty(len(order))
        point[order] = np.random.default_rng(0).uniform(1, 2, len(order))
        binding = np.isfinite(self.sides).any(axis=1)
        sizes = [
            self._by_row(part * point[self.columns]) for part in (abs(self.values), self.values > 0, self.values < 0)
        ]
        rows = np.sort(np.column_stack([*sizes, self.sides])[binding], axis=0)
        columns = np.column_stack([self.bounds, self.integer])[order]
        objective = np.append(self.cost[order], self.offset)
        return {"sense": np.array(self.maximise), "objective": objective, "bounds": columns, "rows": rows}


def _outside(values: Vector, limits: Vector, size: Vector) -> NDArray[np.int_]:
    slack = LINEAR_TOLERANCE * np.maximum(size, 1)
    return np.flatnonzero(~((values >= limits[:, 0] - slack) & (values <= limits[:, 1] + slack)))


def _pairs(lower: Any, upper: Any) -> Vector:
    pairs = np.column_stack([lower, upper]).astype(float)
    return np.where(abs(pairs) >= 1e20, np.copysign(math.inf, pairs), pairs)


def read_with_highs(path: Path) -> LinearModel:
    import highspy

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("small_matrix_value", 1e-12)
    if highs.readModel(str(path)) == highspy.HighsStatus.kError or not highs.getNumCol():
        raise Unreadable("HiGHS cannot read it")
    lp, kinds = highs.getLp(), highspy.HighsVarType
    integrality = lp.integrality_ or [kinds.kContinuous] * lp.num_col_
    if highs.getModel().hessian_.dim_ or set(integrality) - {kinds.kContinuous, kinds.kInteger}:
        raise Unreadable("HiGHS finds quadratic terms or semi-continuous variables in it")
    return LinearModel(
        names=list(lp.col_names_),
        maximise=lp.sense_ == highspy.ObjSense.kMaximize,
        cost=np.array(lp.col_cost_),
        offset=lp.offset_,
        bounds=_pairs(lp.col_lower_, lp.col_upper_),
        integer=np.array([kind == kinds.kInteger for kind in integrality]),
        sides=_pairs(lp.row_lower_, lp.row_upper_),
        rows=np.array(lp.a_matrix_.index_, dtype=int),
        columns=np.repeat(np.arange(lp.num_col_), np.diff(lp.a_matrix_.start_)),
        values=np.array(lp.a_matrix_.value_),
    )


def read_with_scip(path: Path) -> LinearModel:
    import pyscipopt

    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.setParam("numerics/epsilon", 1e-20)
    try:
        scip.readProblem(str(path))
    except Exception:  # PySCIPOpt raises no narrower kind.
        raise Unreadable("SCIP cannot read it") from None
    variables = sorted(scip.getVars(), key=lambda variable: variable.getIndex())
    column = {variable.name: number for number, variable in enumerate(variables)}
    if not column:
        raise Unreadable("SCIP cannot read it")
    sides, entries, ordered_sets = list[tuple[float, float]](), list[tuple[int, int, float]](), []
    for row in scip.getConss():
        if (kind := row.getConshdlrName()) in ("SOS1", "SOS2"):
            ordered_sets.append((int(kind[-1]), [column[variable.name] for variable in scip.getConsVars(row)]))
        elif kind == "linear":
            terms = zip(scip.getConsVars(row), scip.getConsVals(row), strict=True)
            entries += [(len(sides), column[variable.name], value) for variable, value in terms]
            sides.append((scip.getLhs(row), scip.getRhs(row)))
        else:
            raise Unreadable(f"SCIP finds {kind} constraints in it")
    table = np.array(entries).reshape(-1, 3)
    return LinearModel(
        names=list(column),
        maximise=scip.getObjectiveSense() == "maximize",
        cost=np.array([variable.getObj() for variable in variables]),
        offset=scip.getObjoffset(),
        bounds=_pairs([v.getLbOriginal() for v in variables], [v.getUbOriginal() for v in variables]),
        integer=np.array([variable.vtype() in ("BINARY", "INTEGER") for variable in variables]),
        sides=_pairs(*np.array(sides).reshape(-1, 2).T),
        rows=table[:, 0].astype(int),
        columns=table[:, 1].astype(int),
        values=table[:, 2],
        ordered_sets=ordered_sets,
    )


def unpacked(content: bytes) -> bytes:
    """Without gzip and a byte-order mark."""
    if content.startswith(b"\x1f\x8b"):
        try:
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(LARGEST_UNPACKED + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"is a damaged gzip file ({error}); copy or write it again") from None
        if len(content) > LARGEST_UNPACKED:
            raise InputError("unpacks to more than the limit of 1 GB; give a smaller model")
    return content.removeprefix(b"\xef\xbb\xbf")


@contextmanager
def plain_copy(content: bytes, name: str) -> Iterator[Path]:
    """An unpacked file under a name that every reader takes."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, f"model.{format_of(name)}")).write_bytes(unpacked(content))
        yield path


def statistics(path: Path) -> tuple[int, int, int, int, float, float]:
    """Rows, columns, integers, nonzeros, and the least and the greatest size of a coefficient in the rows."""
    with plain_copy(read_bytes(path, LARGEST_FILE), path.name) as copy:
        if copy.suffix != ".nl":
            model = read_with_highs(copy)
            counts = len(model.sides), len(model.names), int(model.integer.sum()), len(model.values)
            return *counts, float(abs(model.values).min()), float(abs(model.values).max())
        text = copy.read_text("ascii")
    head = [list(map(int, line.partition("#")[0].split())) for line in text.split("\n", 10)[1:10]]
    linear = re.findall(r"^\d+ (\S+)$", "".join(re.findall(r"^J.*\n((?:\d.*\n)+)", text, re.M)), re.M)
    sizes = [
        size
        for word in [*linear, *re.findall(r"^n(\S+)", text.partition("\nO")[0], re.M)]
        if (size := abs(float(word)))
    ]
    return head[0][1], head[0][0], sum(head[5]), head[6][0], min(sizes), max(sizes)
