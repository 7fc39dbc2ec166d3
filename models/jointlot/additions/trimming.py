"""What costs nothing, a solver sets to any value. A plan should have no more of it than something asks for."""

from jointlot.additions.problem import FullProblem
from jointlot.additions.steps import AnyRun
from jointlot.core.evaluation import TOLERANCE, exceeds


def trim_spare(problem: FullProblem, run: AnyRun) -> None:
    """Lowers each spare amount of the best plan, as far as that breaks no row and adds no cost."""
    assert run.found.plan is not None
    needs = problem.statement.spare(problem.instance, run.found.plan)
    least = {key: max(need, problem.additions.range_of((key, None))[0]) for key, need in needs.items()}
    # An added row may tie them, so that they fall only together, or one only after another.
    _shrink(run, least)
    for key in [*least, *least]:
        _shrink(run, {key: least[key]})


def _shrink(run: AnyRun, least: dict[str, float]) -> None:
    """Finds the smallest share of these amounts that the plan can do with, by bisection."""
    plan = run.found.plan
    assert plan is not None
    amounts = {key: getattr(plan, key) or least[key] for key in least}

    def takes(share: float) -> bool:
        return run.take_instead(plan.model_copy(update={key: max(share * amounts[key], least[key]) for key in least}))

    if not any(exceeds(amounts[key], least[key]) for key in least) or takes(0.0):
        return
    if not takes(1 - 10 * TOLERANCE):
        return  # A row or a cost holds them where they are. A smaller step would only use up the check's tolerance.
    too_little = 0.0
    enough = 1.0
    while exceeds(enough, too_little) and not run.budget.interrupt.has_come:
        middle = (too_little + enough) / 2
        if takes(middle):
            enough = middle
        else:
            too_little = middle
