"""A small LP, straight to HiGHS. The engine solves too many of them to state each in Pyomo."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import highspy
import numpy as np

from jointlot.core.kinds import Floats
from jointlot.solvers.highs import run_apart

LpRow = tuple[float, Mapping[int, float], float]
"""Its lower limit, its coefficients by column, and its upper limit."""


class Solved(NamedTuple):
    values: Floats
    duals: Floats
    """The change of the least cost per unit of each row's limit."""


def solve_lp(costs: Floats, low: Floats, high: Floats, rows: Sequence[LpRow]) -> Solved | None:
    """None unless it has an optimum."""
    lp = highspy.HighsLp()
    lp.num_col_ = len(costs)
    lp.num_row_ = len(rows)
    lp.col_cost_ = costs
    lp.col_lower_ = low
    lp.col_upper_ = high
    lp.row_lower_ = [row[0] for row in rows]
    lp.row_upper_ = [row[2] for row in rows]
    lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    lp.a_matrix_.start_ = np.cumsum([0, *(len(row[1]) for row in rows)])
    lp.a_matrix_.index_ = [column for row in rows for column in row[1]]
    lp.a_matrix_.value_ = [value for row in rows for value in row[1].values()]
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("presolve", "off")
    highs.setOptionValue("dual_feasibility_tolerance", 1e-9)
    if highs.passModel(lp) == highspy.HighsStatus.kError:
        return None
    run_apart(highs)
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    solution = highs.getSolution()
    return Solved(np.array(solution.col_value), np.array(solution.row_dual))
