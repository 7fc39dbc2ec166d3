"""A model's policies and baselines, side by side."""

from collections.abc import Callable

from jointlot.core.case import Case
from jointlot.core.schema import Instance
from jointlot.core.table import Table
from jointlot.families import family
from jointlot.solving.result import Result
from jointlot.solving.variants import Variants

COLUMNS = "case", "status", "objective", "vendor_cost", "buyer_cost", "total_cost", "saving", "saving_%", "note"


def cases(instance: Instance, solve: Callable[[Instance], Result]) -> dict[str, Case]:
    found = family(instance.model).study.comparisons(instance, Variants(instance, solve))
    return {case.name: case for case in found}


def comparison(instance: Instance, solve: Callable[[Instance], Result]) -> Table:
    """The saving is in the objective, against the case's own baseline."""
    rows, found = [], cases(instance, solve)
    for case in found.values():
        base = found[case.baseline].objective if case.baseline in found else None
        saving = None if base is None or case.objective is None else base - case.objective
        share = None if saving is None or not base else 100 * saving / base
        split = [*case.parties.values(), sum(case.parties.values())] if case.parties else [None] * 3
        note = case.note or ("the baseline" if case.name == case.baseline else "")
        rows.append((case.name, case.status, case.objective, *split, saving, share, note))
    return Table("comparison", COLUMNS, rows)
