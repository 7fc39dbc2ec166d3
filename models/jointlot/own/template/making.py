"""From an instance to its template: the paper's own statement, built with a symbol in place of each number."""

import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC

from jointlot.additions.changes import forget_rules
from jointlot.core.kinds import Model
from jointlot.core.schema import Instance, Plan
from jointlot.errors import offered
from jointlot.own.template.data import Data, data_of, with_values
from jointlot.own.template.decisions import Decide, decisions_in, keep_production_ahead
from jointlot.own.template.parties import payer_of, split_cost
from jointlot.own.template.record import Record
from jointlot.papers import paper_of
from jointlot.papers.template import Template


def parts_of_template(instance: Instance) -> Template[Instance, Plan]:
    return offered(paper_of(instance.model).methods().template, instance.model, "template")


def template(instance: Instance, decide: Decide | None = None) -> Model:
    """`decide` has a range for each key of `--set` that is to be a variable."""
    paper = parts_of_template(instance)
    data = data_of(instance, paper)
    decisions = decisions_in(decide, data)
    # A limit that the instance lacks gets its rows if it is decided.
    typical = with_values(instance, data, {key: decision.typical for key, decision in decisions.items()})
    data = data_of(typical, paper)

    decided = pyo.Var(list(decisions), doc="the numbers of the data that are decided")
    decided.construct()
    for key, decision in decisions.items():
        if data[key].why_frozen:
            data[key].refuse_change(key)
        decision.apply_to(decided[key])
    numbers = Data(data, dict(decided.items()))
    symbols = {key: numbers[key] for key, datum in data.items() if not datum.why_frozen}
    symbolic = with_values(typical, data, symbols)
    caps = paper.caps(instance if any(typical.problems()) else typical)

    with PauseGC():  # Pyomo makes many objects and little garbage, so collecting would only cost time.
        model = paper.model(symbolic, caps)
        keep_production_ahead(model, symbolic)
        payers = {id(symbols[key]): payer for key in symbols if (payer := payer_of(data[key], paper.vendor_also_pays))}
        split_cost(model, payers, paper.counts_buyers(instance))
        model.data = numbers
        if caps:
            model.caps = pyo.Param(list(caps), initialize=caps, doc="the most that the model has room for")
        # The record is made first, since a decided number is no variable of the paper's.
        model._template = Record.of(model, typical, data, {**dict(numbers.items()), **symbols}, caps)
        if decisions:
            model.decided = decided
        forget_rules(model)
    return model
