"""What costs nothing, a solver sets to any value. A plan should have no more of it than something asks for."""

from jointlot.core.evaluation import TOLERANCE, exceeds
from jointlot.core.schema import Plan
from jointlot.extended.problem import Problem
from jointlot.search.run import Run


def trim_spare(problem: Problem, run: Run[Plan]) -> None:
    """Lowers each spare amount of the best plan, as far as that breaks no row and adds no cost."""
    assert run.plan is not None
    needs = problem.opening.spare(problem.instance, run.plan)
    # An added row may tie two of them, so that neither can fall alone.
    if needs and not run.take_instead(run.plan.model_copy(update=needs)):
        for key, need in needs.items():
            asked, _ = problem.rest.range_of((key, None))
            _trim(run, key, max(need, asked))


def _trim(run: Run[Plan], key: str, least: float) -> None:
    def takes(value: float) -> bool:
        assert run.plan is not None
        return run.take_instead(run.plan.model_copy(update={key: value}))

    enough = getattr(run.plan, key)
    if enough is None or not exceeds(enough, least) or takes(least):
        return
    if not takes(enough * (1 - 10 * TOLERANCE)):
        return  # A row or a cost holds it where it is. A smaller step would only use up the check's tolerance.
    too_little = least
    while exceeds(enough, too_little) and not run.interrupted:
        middle = (too_little + enough) / 2
        if takes(middle):
            enough = middle
        else:
            too_little = middle
