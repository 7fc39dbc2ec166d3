"""The route for linear additions: the paper's own search, with the additions in each of its MILPs."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from jointlot.additions.ceilings import search_under_ceilings, try_to_prove_infeasible
from jointlot.additions.linear import NotLinear
from jointlot.additions.plain import follow_paper
from jointlot.additions.problem import FullProblem
from jointlot.additions.reductions import Reduction, narrow_by_ceiling, rescale, under_ceiling
from jointlot.additions.steps import AnyRun, Leads, step_on
from jointlot.errors import InputError
from jointlot.search.formulation import Formulation
from jointlot.solvers.interface import SearchStopped


def not_for(method: str, why: object) -> InputError:
    return InputError(f"method: {method} cannot take these additions, since {why}; use milp or minlp")


def needs_ceiling(problem: FullProblem, method: str) -> bool:
    """The search of a cycle finds its own first plan under rows on whole-number choices. No other search does."""
    assert problem.linear
    return method != "paper" and not (problem.linear.are_on_choices and problem.has_cycle_search)


def solve(problem: FullProblem, run: AnyRun, leads: Leads) -> Leads:
    method = run.settings.method
    scaled = rescale(problem, leads.typical_plan)

    def search(reduction: Reduction) -> bool:
        """Returns whether it has closed its gap."""
        searched = reduction.problem.for_search(run.settings.solver, leads.hints)
        try:
            with suppress(SearchStopped), step_on(reduction, searched, run) as step:
                follow_paper(step)
        except NotLinear as why:
            raise not_for(method, why) from None
        return step.found.bound >= step.target

    def search_under(ceiling: float) -> bool:
        reduction = scaled.then(partial(under_ceiling, ceiling=ceiling))
        # The closed forms of a count know no added cost, which may be all that caps it.
        if not problem.has_cycle_search:
            reduction = reduction.then(partial(narrow_by_ceiling, papers_bound=leads.papers_bound))
        return search(reduction)

    if needs_ceiling(problem, method):
        search_under_ceilings(scaled.problem, run, leads, search_under)
    else:
        search(scaled)
        if run.found.plan is None and method != "paper":
            try_to_prove_infeasible(scaled.problem, run)
    why = "had too little time for a MILP" if run.found.ending.was_short_of_time else "met a limit on its size"
    return replace(leads, why_unfinished=f"the paper's search {why}")


def formulate(
    problem: FullProblem, run: AnyRun, build: Callable[[AnyRun], tuple[Formulation, str]], tolerance: float
) -> tuple[Formulation, str]:
    """The paper's model around the run's best plan, with the additions in it."""
    plan = run.found.plan
    assert plan is not None
    reduction = rescale(problem, plan).then(partial(under_ceiling, ceiling=run.found.objective))
    # A model at one cycle or count begins with a search for the best. That is known, so the search ends at once.
    seconds = 0.0 if run.settings.method == "milp" else run.budget.seconds_left
    with step_on(reduction, reduction.problem.for_search(run.settings.solver, (plan,)), run, seconds) as step:
        formulation, holds = build(step)
        step.problem.side.add_to(formulation)
    return formulation, holds
