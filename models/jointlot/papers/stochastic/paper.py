"""Stochastic demand, as shared code sees it."""

from jointlot.papers.interface import Methods, Paper, Picture, PlanSheet
from jointlot.papers.stochastic import plan, plot, practice, report, study
from jointlot.papers.stochastic.instance import Instance


def _methods() -> Methods[Instance, plan.Plan]:
    from jointlot.papers.stochastic.methods import METHODS

    return METHODS


PAPER = Paper(
    instance=Instance,
    plan=plan.Plan,
    evaluate=plan.evaluate,
    stock=plan.stock,
    methods=_methods,
    headline=report.headline,
    tables=report.tables,
    timetable=report.timetable,
    rounds=report.rounds,
    structure=study.structure,
    figures=("lead_time", "safety_stock", "stockout_probability", "units_short", "fill_rate"),
    baselines=study.baselines,
    picture=Picture("Cost against shipment size", plot.draw),
    plan_sheet=PlanSheet("policy", plan.Plan, report.plan_from_rows),
    scenarios=study.scenarios,
    practice=practice.priced,
    generate=study.generate,
    starter=study.STARTER,
)
