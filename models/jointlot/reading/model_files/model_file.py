"""An LP or MPS file as HiGHS's reader sees it, and a plain copy that every reader takes."""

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

import numpy as np

from jointlot.core.labels import format_of
from jointlot.errors import InputError
from jointlot.reading.model_files.linear_model import LinearModel, Vector
from jointlot.reading.model_files.model_text import split_off_sets

LARGEST_FILE = 200 * 2**20
LARGEST_UNPACKED = 2**30
INFINITE = 1e20
"""From this size on, solvers take a number for infinity."""
SMALLEST_COEFFICIENT = 1e-12
"""The least that HiGHS can be told to keep."""

_IGNORING = [
    # HiGHS. That it drops coefficients next to 0 is a tolerance, and not another reading.
    r"^WARNING: +((?!.*\|[Vv]alue\|).*(?:is|:) ignored)\s*$",
    # SCIP. A second objective row binds nothing, so it is no loss.
    r"^Warning (line \d+: (?!.*objective function).* ignored)\s*$",
    r"^Warning: (Numeric variable name in LP file \(.*\))",  # Gurobi takes a constant for a variable.
]


class Unreadable(Exception):
    """A reader cannot take the file, or all that is in it."""


class NotLinear(Unreadable):
    """A reader takes the file, and finds in it what a `LinearModel` cannot hold."""


@dataclass(frozen=True)
class Reading:
    model: LinearModel
    ignored: str = ""
    """The reader's own warning that it passed over a part of the file."""


def ignored_in(log: str) -> str:
    """The first warning in `log` by which a reader owns that it did not take a part of the file as it stands."""
    warnings = (re.search(pattern, log, re.MULTILINE) for pattern in _IGNORING)
    return next((found[1] for found in warnings if found), "")


def limit_pairs(lower: Sequence[float], upper: Sequence[float]) -> Vector:
    """Lower and upper limits side by side, with true infinities."""
    pairs = np.column_stack([lower, upper]).astype(float)
    return np.where(abs(pairs) >= INFINITE, np.copysign(math.inf, pairs), pairs)


def read_with_highs(path: Path) -> LinearModel:
    """The model in the LP or MPS file at `path`."""
    return highs_reading(path).model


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
    bounds = limit_pairs(lp.col_lower_, lp.col_upper_)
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
        sides=limit_pairs(lp.row_lower_, lp.row_upper_),
        rows=np.array(lp.a_matrix_.index_, dtype=int),
        columns=np.repeat(np.arange(lp.num_col_), np.diff(lp.a_matrix_.start_)),
        values=np.array(lp.a_matrix_.value_),
    )
    return Reading(model, ignored_in("".join(log)))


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
