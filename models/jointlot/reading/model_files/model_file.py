"""An LP or MPS file as HiGHS's reader sees it, and as SCIP's does."""

import gzip
import io
import math
import re
import tempfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from jointlot.core.labels import format_of
from jointlot.errors import InputError
from jointlot.reading.model_files.linear_model import LinearModel, Vector
from jointlot.reading.model_files.model_text import split_off_sets
from jointlot.reading.solver_output.solver_log import ignored_in
from jointlot.reading.text import read_bytes

if TYPE_CHECKING:
    import pyscipopt

LARGEST_FILE = 200 * 2**20
LARGEST_UNPACKED = 2**30
INFINITE = 1e20
"""From this size on, solvers take a number for infinity."""
SMALLEST_COEFFICIENT = 1e-12
"""The least that HiGHS can be told to keep."""


class Unreadable(Exception):
    """A reader cannot take the file, or all that is in it."""


class NotLinear(Unreadable):
    """A reader takes the file, and finds in it what a `LinearModel` cannot hold."""


@dataclass(frozen=True)
class Reading:
    model: LinearModel
    ignored: str = ""
    """The reader's own warning that it passed over a part of the file."""


def _pairs(lower: Sequence[float], upper: Sequence[float]) -> Vector:
    pairs = np.column_stack([lower, upper]).astype(float)
    return np.where(abs(pairs) >= INFINITE, np.copysign(math.inf, pairs), pairs)


def read_with_highs(path: Path) -> LinearModel:
    """The model in the LP or MPS file at `path`."""
    return highs_reading(path).model


def read_with_scip(path: Path) -> LinearModel:
    """The model in the LP or MPS file at `path`."""
    return scip_reading(path).model


def highs_reading(path: Path) -> Reading:
    """HiGHS refuses a file at `path` that has an SOS section. It then reads the rest, and we read that section."""
    try:
        return _highs_reading(path)
    except NotLinear:
        raise
    except Unreadable:
        rest, sets = split_off_sets(path)
        if not sets:
            raise
    with plain_copy(rest.encode(), path.name) as copy:
        reading = _highs_reading(copy)
    column = {name: number for number, name in enumerate(reading.model.names)}
    if not all(names and column.keys() >= set(names) for _, names in sets):
        raise Unreadable("HiGHS cannot read it")
    ordered_sets = [(width, [column[name] for name in names]) for width, names in sets]
    return replace(reading, model=replace(reading.model, ordered_sets=ordered_sets))


def _highs_reading(path: Path) -> Reading:
    import highspy

    highs = highspy.Highs()
    log: list[str] = []
    highs.setOptionValue("log_to_console", False)
    highs.cbLogging.subscribe(lambda event: log.append(event.message))
    highs.setOptionValue("small_matrix_value", SMALLEST_COEFFICIENT)
    if highs.readModel(str(path)) == highspy.HighsStatus.kError or not highs.getNumCol():
        raise Unreadable("HiGHS cannot read it")
    if highs.getModel().hessian_.dim_:
        raise NotLinear("HiGHS finds quadratic terms in it")

    lp = highs.getLp()
    if len(set(lp.col_names_)) != lp.num_col_:  # It then drops all names.
        raise NotLinear("HiGHS finds two columns of one name in it")
    kinds = highspy.HighsVarType
    integrality = lp.integrality_ or [kinds.kContinuous] * lp.num_col_
    semi = np.array([kind in (kinds.kSemiContinuous, kinds.kSemiInteger) for kind in integrality])
    bounds = _pairs(lp.col_lower_, lp.col_upper_)
    thresholds = np.where(semi, bounds[:, 0].clip(min=0), 0.0)
    bounds[thresholds > 0, 0] = 0.0
    model = LinearModel(
        names=list(lp.col_names_),
        row_names=list(lp.row_names_) or [""] * lp.num_row_,
        maximise=lp.sense_ == highspy.ObjSense.kMaximize,
        cost=np.array(lp.col_cost_),
        offset=lp.offset_,
        bounds=bounds,
        integer=np.array([kind in (kinds.kInteger, kinds.kSemiInteger) for kind in integrality]),
        thresholds=thresholds,
        sides=_pairs(lp.row_lower_, lp.row_upper_),
        rows=np.array(lp.a_matrix_.index_, dtype=int),
        columns=np.repeat(np.arange(lp.num_col_), np.diff(lp.a_matrix_.start_)),
        values=np.array(lp.a_matrix_.value_),
    )
    return Reading(model, ignored_in("".join(log)))


def scip_reading(path: Path) -> Reading:
    """What SCIP makes of the LP or MPS file at `path`."""
    import pyscipopt

    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.setParam("numerics/epsilon", 1e-20)  # It drops the coefficients below this.
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "scip.log")
        scip.setLogfile(str(log))
        try:
            scip.readProblem(str(path))
        except Exception:  # PySCIPOpt raises no narrower kind.
            raise Unreadable("SCIP cannot read it") from None
        finally:
            scip.setLogfile(None)
        ignored = ignored_in(log.read_text(errors="replace"))
    if not scip.getNVars():
        raise Unreadable("SCIP cannot read it")
    return Reading(_scip_model(scip), ignored)


def _scip_model(scip: "pyscipopt.Model") -> LinearModel:
    variables = sorted(scip.getVars(), key=lambda variable: variable.getIndex())
    column = {variable.name: number for number, variable in enumerate(variables)}
    if len(column) < len(variables):
        raise NotLinear("SCIP finds two columns of one name in it")
    rows: list[pyscipopt.Constraint] = []
    entries: list[tuple[int, int, float]] = []
    ordered_sets = []
    disjunctions = 0
    for row in scip.getConss():
        kind = row.getConshdlrName()
        if kind == "linear":
            terms = zip(scip.getConsVars(row), scip.getConsVals(row), strict=True)
            entries += [(len(rows), column[variable.name], value) for variable, value in terms]
            rows.append(row)
        elif kind in ("SOS1", "SOS2"):
            ordered_sets.append((int(kind[-1]), [column[variable.name] for variable in scip.getConsVars(row)]))
        elif kind == "bounddisjunction":
            disjunctions += 1
        else:
            raise NotLinear(f"SCIP finds {kind} constraints in it")
    thresholds = _scip_thresholds(scip) if disjunctions else {}
    if len(thresholds) < disjunctions:
        raise NotLinear("SCIP finds a semi-continuous column below 0 in it")
    table = np.array(entries).reshape(-1, 3)
    return LinearModel(
        names=list(column),
        row_names=[row.name for row in rows],
        maximise=scip.getObjectiveSense() == "maximize",
        cost=np.array([variable.getObj() for variable in variables]),
        offset=scip.getObjoffset(),
        bounds=_pairs([v.getLbOriginal() for v in variables], [v.getUbOriginal() for v in variables]),
        integer=np.array([variable.vtype() in ("BINARY", "INTEGER") for variable in variables]),
        thresholds=np.array([thresholds.get(name, 0.0) for name in column]),
        sides=_pairs([scip.getLhs(row) for row in rows], [scip.getRhs(row) for row in rows]),
        rows=table[:, 0].astype(int),
        columns=table[:, 1].astype(int),
        values=table[:, 2],
        ordered_sets=ordered_sets,
    )


def _scip_thresholds(scip: "pyscipopt.Model") -> dict[str, float]:
    """SCIP holds a semi-continuous column as "x <= 0 or x >= threshold", which only its own file format shows."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.cip")
        scip.writeProblem(str(path), verbose=False)
        found = re.findall(r"bounddisjunction\(<(.+)> <= 0, <\1> >= (\d\S*)\)", path.read_text(errors="replace"))
    return {name: float(threshold) for name, threshold in found}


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


def _in_utf8(text: bytes) -> bytes:
    """The solvers' Python interfaces fail on a name in another encoding. As Latin-1, distinct names stay distinct."""
    with suppress(UnicodeDecodeError):
        text.decode()
        return text

    def recoded(found: re.Match[bytes]) -> bytes:
        word = found[1].decode("latin-1").encode()
        # Fixed MPS has its fields at fixed places, so the blanks after a word make up for its new length.
        return word.ljust(len(found[0]) - 1) + b" " if found[2] else word

    return re.sub(rb"(?<!\S)([!-~]*[\x80-\xff]\S*)( *)", recoded, text)


@contextmanager
def plain_copy(content: bytes, name: str) -> Iterator[Path]:
    """An unpacked file under a name that every reader takes, and in UTF-8 unless it is .nl, which may be binary."""
    kind = format_of(name)
    content = unpacked(content) if kind == "nl" else _in_utf8(unpacked(content))
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, f"model.{kind}")).write_bytes(content)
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
