"""From a solver's solution of an exported file back to a plan."""

import os
from pathlib import Path

from jointlot.built import plan_in
from jointlot.core.kinds import PlanDict
from jointlot.core.schema import Instance
from jointlot.errors import InputError
from jointlot.reading.exported import read_solution
from jointlot.reading.text import user_path


def plan_in_solution(
    instance: Instance, solution_file: object, exported: Path, has_additions: bool
) -> tuple[PlanDict, list[str]]:
    """The plan, and a warning if only one of the export and the evaluation `has_additions`."""
    if not isinstance(solution_file, str | os.PathLike):
        raise InputError("plan: with `exported`, it is a solver's solution; give the path of that file")
    solution = read_solution(instance, user_path(solution_file), exported)
    had_additions = bool(solution.facts.has_additions)
    warnings = []
    if had_additions and not has_additions:
        warnings.append("The model was exported with additions, which are not priced here. Give the same --extend.")
    if has_additions and not had_additions:
        warnings.append("The model was exported without additions, so its solution takes no account of them.")
    return plan_in(instance, solution).to_dict(), warnings
