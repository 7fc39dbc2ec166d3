"""Stochastic demand, as shared code sees it."""

from jointlot.papers.interface import Methods, Paper, Picture, PlanSheet
from jointlot.papers.stochastic import check, plot, practice, report, study
from jointlot.papers.stochastic.instance import Instance
from jointlot.papers.stochastic.plan import Plan


def _methods() -> Methods[Instance, Plan]:
    from jointlot.papers.stochastic.methods import METHODS

    return METHODS


PAPER = Paper(
    instance=Instance,
    plan=Plan,
    evaluate=check.evaluate,
    stock=check.stock,
    methods=_methods,
    headline=report.headline,
    tables=report.tables,
    timetable=report.timetable,
    rounds=report.rounds,
    structure=study.structure,
    figures=("lead_time", "safety_stock", "stockout_probability", "units_short", "fill_rate"),
    baselines=study.baselines,
    picture=Picture("Cost against shipment size", plot.draw),
    plan_sheet=PlanSheet("policy", Plan, report.plan_from_rows),
    scenarios=study.scenarios,
    practice=practice.priced,
    generate=study.generate,
    starter=study.STARTER,
)
