"""An LP or MPS file as SCIP's reader sees it: the second opinion on what a file holds."""

import re
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from jointlot.reading.model_files.linear_model import LinearModel
from jointlot.reading.model_files.model_file import NotLinear, Reading, Unreadable, ignored_in, limit_pairs

if TYPE_CHECKING:
    import pyscipopt


def read_with_scip(path: Path) -> LinearModel:
    """The model in the LP or MPS file at `path`."""
    return scip_reading(path).model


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
        bounds=limit_pairs([v.getLbOriginal() for v in variables], [v.getUbOriginal() for v in variables]),
        integer=np.array([variable.vtype() in ("BINARY", "INTEGER") for variable in variables]),
        thresholds=np.array([thresholds.get(name, 0.0) for name in column]),
        sides=limit_pairs([scip.getLhs(row) for row in rows], [scip.getRhs(row) for row in rows]),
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
