"""A template against the check, which shares no formula with it, and against `load` with the same `--set`."""

import math
import pickle
import time
from functools import cache
from pathlib import Path

import pyomo.environ as pyo
import pytest

import jointlot
from jointlot.additions.problem import FullProblem
from jointlot.engine.program import read_program
from jointlot.errors import InputError
from jointlot.own.template import binding_caps, help_for, template
from jointlot.papers import paper_of
from jointlot.reading.solvers_file import choose
from jointlot.search.run import Run
from jointlot.solving import Settings

PAPERS = Path(__file__).parents[2] / "data" / "papers"
TIERS = [[0, 0], [100, 300], [150, 320], [900, 2000]]
LIMITS = {
    "options.max_multiplier": 2,
    "vendor.setup_time": 0.01,
    "vendor.fleet": 2,
    "vendor.shift": "8 h",
    "buyers.*.trip_time": 0.02,
    "buyers.*.release_cost": 3,
    "buyers.Buyer 1.truck_capacity": 60,
    "buyers.Buyer 1.min_shipment": 20,
    "buyers.Buyer 1.setup_time": 0.005,
    "buyers.Buyer 2.warehouse_capacity": 250,
    "buyers.Buyer 2.max_interval": 0.3,
    "buyers.Buyer 2.production_rate": 4000,
}
PHYSICAL = {
    "options.costing": "physical",
    "vendor.warehouse_capacity": 400,
    "buyers.*.warehouse_capacity": 300,
    "buyers.Buyer 1.truck_capacity": 150,
    "lanes.*.truck_capacity": 200,
    "lanes.*.cost": 12,
    "lanes.*.unit_cost": 0.02,
}
CASES = {
    "stochastic": ("ben-daya-hariga", {}),
    "whole units": ("ben-daya-hariga", {"options.whole_units": True}),
    "certain": ("ben-daya-hariga", {"options.whole_units": True, "buyer.demand_std": 0, "buyer.fixed_delay": 0.0105}),
    "bought in": ("ben-daya-hariga", {"vendor.production_rate": math.inf, "buyer.fixed_delay": 0}),
    "equal": ("an-lee-example-1", {}),
    "tiers": ("an-lee-example-1", {"vendor.space_cost": TIERS, "vendor.fixed_space_cost": 70}),
    "as-produced": ("an-lee-example-1", {"options.policy": "as-produced"}),
    "instant": ("an-lee-example-1", {"options.policy": "as-produced", "vendor.production_rate": math.inf}),
    "free": ("an-lee-example-1", {"options.policy": "free"}),
    "schedule": ("wulandari-set-1", {"options.max_multiplier": 2}),
    "vmi": ("wulandari-set-1", {"options.scenario": "vmi", "options.max_multiplier": 2, "options.basic_period": 0.2}),
    "limits": ("wulandari-set-1", LIMITS),
    "rounds": ("wulandari-set-1", {"options.policy": "equal-shipments", "options.time_step": 0.05}),
    "published": ("karam-a", {}),
    "physical": ("karam-a", PHYSICAL),
    "cross-dock": ("karam-a", {**PHYSICAL, "vendor.production_rate": math.inf, "options.time_step": 0.02}),
}
BY_DEFAULT = "stochastic", "as-produced", "vmi"


def cases(quick=CASES):
    return [case if case in quick else pytest.param(case, marks=pytest.mark.slow) for case in CASES]


@cache
def instance_of(case):
    name, changes = CASES[case]
    return jointlot.load(PAPERS / f"{name}.toml", changes)


def helped(model):
    """What `help_for` says, and its warnings."""
    settings = Settings().for_search(choose(None, "milp"))
    run = Run.begin(FullProblem(instance_of("equal")).for_check(settings.solver), settings, time.monotonic() + 60)
    return help_for(model, run), " ".join(run.found.warnings)


def put(model, values):
    for variable in model.component_data_objects(pyo.Var):
        variable.set_value(values[variable.name], skip_validation=True)


def broken(model):
    """The rows and bounds that the present values break."""
    parts = [(row, pyo.value(row.body)) for row in model.component_data_objects(pyo.Constraint, active=True)]
    parts += [(variable, variable.value) for variable in model.component_data_objects(pyo.Var)]
    slack = 1e-5
    return [
        part.name
        for part, value in parts
        if (part.lb is not None and value < part.lb - slack) or (part.ub is not None and value > part.ub + slack)
    ]


def assert_is_the_papers(model, instance):
    """The start is a whole point of the model, which costs what the check says of the paper's best plan."""
    result = jointlot.solve(instance)
    found, warnings = helped(model)
    put(model, found.start)
    assert broken(model) == []
    assert pyo.value(model.cost) == pytest.approx(result.objective, rel=1e-4)
    assert pyo.value(model.cost) * (1 - 1e-4) <= found.bound <= result.objective * (1 + 1e-9)
    assert "room only" not in warnings
    return result


@pytest.mark.parametrize("case", cases())
def test_a_template_holds_the_best_plan_at_each_partys_cost(case):
    model = template(instance_of(case))
    vendor, buyers = assert_is_the_papers(model, instance_of(case)).parties.values()
    assert pyo.value(model.vendor_cost) == pytest.approx(vendor, rel=1e-3)
    assert pyo.value(model.buyer_cost) == pytest.approx(buyers, rel=1e-3)
    assert set(read_program(model).names) == {each.name for each in model.component_data_objects(pyo.Var)}
    for name in "shipment_size", "interval":
        assert all(pyo.value(part) > 0 for part in model.component(name).values())


def changes_to(model):
    """Each Param that may change, with another value."""
    for key, number in model.data.items():
        before = number.value
        if math.isinf(before):
            continue
        after = before + 1 if key == "vendor.fleet" else 1.25 * before or 0.004
        try:
            number.value = after
        except InputError:
            continue
        yield key, after
        number.value = before


def content(model, values):
    """All that a solver would see of the model at one point."""
    put(model, values)
    seen = {name: pyo.value(model.component(name)) for name in ("cost", "vendor_cost", "buyer_cost")}
    for row in model.component_data_objects(pyo.Constraint):
        value = pyo.value(row.body)
        seen[row.name] = row.lb - value if row.ub is None else value - row.ub
    return seen


@pytest.mark.parametrize("case", cases())
def test_a_changed_param_gives_the_cost_that_the_check_gives_after_the_same_set(case):
    instance = instance_of(case)
    paper = paper_of(instance.model)
    plan = paper.plan.model_validate(jointlot.solve(instance).plan)
    parts = paper.methods()
    model = template(instance)
    compared = 0
    for key, value in changes_to(model):
        try:
            changed = jointlot.load(instance, {key: value})
        except InputError:
            continue
        checked = paper.evaluate(changed, plan)
        if checked.violations:  # The plan's times or sizes do not fit these data. The next test solves for them.
            continue
        values = {
            **parts.template.other_values(changed, plan, parts.template.caps(instance)),
            **parts.statement.values(changed, plan),
        }
        for variable in model.component_data_objects(pyo.Var):
            place = variable.parent_component().name, variable.index()
            variable.set_value(float(values.get(place, 0)), skip_validation=True)
        assert broken(model) == [], key
        assert pyo.value(model.cost) == pytest.approx(checked.objective, rel=1e-9), key
        costs = [pyo.value(model.vendor_cost), pyo.value(model.buyer_cost)]
        assert costs == pytest.approx(list(checked.parties.values()), rel=1e-9), key
        compared += 1
    assert compared >= 5


@pytest.mark.parametrize("case", cases(BY_DEFAULT))
def test_a_changed_param_gives_the_optimum_of_the_same_set(case):
    instance = instance_of(case)
    model = template(instance)
    for key, value in changes_to(model):
        try:
            changed = jointlot.load(instance, {key: value})
        except InputError:
            found, warnings = helped(model)
            assert found.bound == -math.inf and "load refuses" in warnings
        else:
            assert_is_the_papers(model, changed)


@pytest.mark.parametrize("case", [case for case in CASES if case != "free"])
def test_a_changed_param_reaches_every_row(case):
    """No number is left behind in a row, as it would be if the row were built from its value."""
    instance = instance_of(case)
    model = template(instance)
    values = {each.name: 1 + place / 7 for place, each in enumerate(model.component_data_objects(pyo.Var))}
    for key, value in changes_to(model):
        try:
            afresh = content(template(jointlot.load(instance, {key: value})), values)
        except InputError:
            continue
        now = content(model, values)
        for name, slack in afresh.items():
            if name.startswith(("changeovers", "fleet")):  # These keep the scale that they were made with.
                assert now[name] / slack in (pytest.approx(1), pytest.approx(1.25)), (key, name)
            else:
                assert now[name] == pytest.approx(slack, rel=1e-9, abs=1e-9), (key, name)


@pytest.mark.parametrize("case", cases())
def test_a_decided_number_stands_wherever_its_param_does(case):
    instance = instance_of(case)
    plain = template(instance)
    # The caps of the policy free would differ with a building that has a cost.
    kept = ["options.basic_period", *(f"{party}.fixed_space_cost" for party in ("vendor", "buyer") if case == "free")]
    keys = [key for key, _ in changes_to(plain) if key not in kept]
    model = template(instance, dict.fromkeys(keys, (None, None)))
    for key, value in list(changes_to(plain)):
        if key in keys:
            plain.data[key] = value
    values = {each.name: 1 + place / 7 for place, each in enumerate(plain.component_data_objects(pyo.Var))}
    values |= {model.data[key].name: plain.data[key].value for key in model.decided}
    decided = content(model, values)
    for name, slack in content(plain, values).items():
        if name.startswith(("changeovers", "fleet")):
            assert decided[name] * slack > 0
        else:
            assert decided[name] == pytest.approx(slack, rel=1e-9, abs=1e-9), name


@pytest.mark.parametrize(
    ("case", "key", "value", "words"),
    [
        ("equal", "vendor.setup_cots", 1, "did you mean 'vendor.setup_cost'"),
        ("equal", "buyer.demand", -1, "negative"),
        ("equal", "buyer.demand", "5", "is text"),
        ("equal", "buyer.demand", math.nan, "NaN"),
        ("equal", "vendor.production_rate", math.inf, "take terms or rows out"),
        ("instant", "vendor.production_rate", 5000, "it is inf"),
        ("tiers", "vendor.space_cost", 1, "its tiers"),
        ("schedule", "options.max_multiplier", 4, "which variables"),
        ("schedule", "options.time_step", 0.1, "left out"),
        ("schedule", "buyers.Buyer 1.truck_capacity", 50, "it is inf"),
        ("schedule", "buyers.Buyer 1.setup_time", 0.1, "no buyer has one"),
        ("schedule", "buyers.Buyer 1.trip_time", 0.1, "vendor.fleet"),
        ("schedule", "buyers.Buyer 1.unit_value", 9, "when an instance is read"),
        ("limits", "buyers.Buyer 1.min_shipment", 0, "take terms or rows out"),
        ("limits", "buyers.Buyer 2.min_shipment", 5, "it is 0"),
        ("limits", "vendor.fleet", 1.5, "whole number"),
    ],
)
def test_a_value_that_the_model_cannot_follow_is_refused_by_name(case, key, value, words):
    model = template(instance_of(case))
    before = model.data.extract_values()
    with pytest.raises(InputError, match=words) as error:
        model.data[key] = value
    assert str(error.value).startswith(key)
    assert model.data.extract_values() == before


@pytest.mark.parametrize(
    ("case", "decide", "words"),
    [
        ("equal", {"vendor.setup": (1, 2)}, "did you mean 'vendor.setup_cost'"),
        ("equal", ["vendor.setup_cost"], "a range for each key"),
        ("equal", {"vendor.setup_cost": 5}, r"as \(low, high\)"),
        ("equal", {"vendor.setup_cost": (9, 2)}, "holds no value"),
        ("equal", {"vendor.setup_cost": (-1, 2)}, "negative"),
        ("tiers", {"vendor.space_cost": (1, 2)}, "its tiers"),
        ("schedule", {"options.max_multiplier": (1, 8)}, "which variables"),
        ("schedule", {"options.basic_period": (0.1, 1)}, "decides this by itself"),
        ("schedule", {"vendor.fleet": (1, 5)}, "trip_time"),
        ("rounds", {"buyers.*.truck_capacity": (10, 50)}, "equal-shipments"),
    ],
)
def test_a_decision_that_the_model_cannot_follow_is_refused_by_name(case, decide, words):
    with pytest.raises(InputError, match=words):
        template(instance_of(case), decide)


def test_a_limit_that_the_instance_lacks_gets_its_rows_when_it_is_decided():
    model = template(instance_of("schedule"), {"buyers.*.warehouse_capacity": (50, None)})
    room = model.data["buyers.Buyer 2.warehouse_capacity"]
    assert room.bounds == (50, None)
    assert helped(model)[0].bound == -math.inf
    for variable in model.decided.values():
        variable.fix(200)
    assert_is_the_papers(model, jointlot.load(instance_of("schedule"), {"buyers.*.warehouse_capacity": 200}))


def test_a_decided_demand_stays_within_the_production_rate():
    model = template(instance_of("equal"), {"buyer.demand": (None, None)})
    put(model, helped(model)[0].start)
    assert broken(model) == []
    model.data["buyer.demand"].value = 3300
    assert "enough_production" in broken(model)


def test_the_objective_follows_a_part_that_is_replaced():
    model = template(instance_of("stochastic"))
    put(model, helped(model)[0].start)
    before = pyo.value(model.cost - 4 * model.vendor_stock)
    model.vendor_stock.expr = 10
    assert pyo.value(model.cost) == pytest.approx(before + 40)
    model.buyer_cost.expr = 0
    assert pyo.value(model.cost) == pyo.value(model.vendor_cost)


def test_a_change_to_a_part_that_nothing_uses_gets_a_warning():
    model = template(instance_of("stochastic"))
    model.interval.expr = 2 * model.interval.expr
    found, warnings = helped(model)
    assert "The change to interval is only reported" in warnings
    assert math.isfinite(found.bound)


COPIES = {"clone": lambda model: model.clone(), "pickle": lambda model: pickle.loads(pickle.dumps(model))}


def replaced(model, name, component):
    model.del_component(name)
    model.add_component(name, component)


def shorter_lead_time_deleted(model):
    model.lead_time.expr += -0.01
    model.del_component("lead_time")


def another_function(model):
    model.short_value.set_value(model.units_short == model.lead_time_std * pyo.sqrt(model.safety_factor))


def another_objective(model):
    model.cost.deactivate()
    model.mine = pyo.Objective(expr=model.buyer_cost)


def cost_under_an_old_name(model, component):
    replaced(model, "vendor_cost", component)
    model.cost.expr = model.vendor_cost + model.buyer_cost


BREAKS = {
    "row deleted": lambda m: m.del_component("whole_lot"),
    "row deactivated": lambda m: m.short_value.deactivate(),
    "row changed": lambda m: m.whole_lot.set_value(m.lot_size <= 2 * m.shipments * m.shipment_size),
    "row replaced": lambda m: replaced(m, "whole_lot", pyo.Constraint(expr=m.lot_size >= 1)),
    "another function": another_function,
    "part of the cost replaced": lambda m: m.buyer_stock.set_value(m.shipment_size / 4),
    "part of the cost scaled": lambda m: m.vendor_cost.set_value(m.vendor_cost.expr / 2),
    "part of a row grown": lambda m: m.lead_time.set_value(m.lead_time.expr - 0.01),
    "part grown and deleted": shorter_lead_time_deleted,
    "part under an old name": lambda m: cost_under_an_old_name(m, pyo.Expression(expr=0)),
    "variable under an old name": lambda m: cost_under_an_old_name(m, pyo.Var(bounds=(0, 1))),
    "party dropped": lambda m: m.cost.set_value(m.buyer_cost),
    "party weighed": lambda m: m.cost.set_value(m.vendor_cost / 2 + m.buyer_cost),
    "maximised": lambda m: m.cost.set_sense(pyo.maximize),
    "another objective": another_objective,
    "domain": lambda m: setattr(m.shipments, "domain", pyo.PositiveReals),
    "sign": lambda m: setattr(m.safety_factor, "domain", pyo.Reals),
    "fixed outside": lambda m: m.shipments.fix(2.5, skip_validation=True),
    "variable replaced": lambda m: replaced(m, "lot_size", pyo.Var()),
}


@pytest.mark.parametrize("copy", [None, *COPIES])
@pytest.mark.parametrize("change", BREAKS)
def test_a_changed_statement_gets_a_start_and_no_bound(change, copy):
    model = template(instance_of("stochastic"))
    BREAKS[change](model)
    found, _ = helped(COPIES[copy](model) if copy else model)
    assert found.bound == -math.inf
    assert found.start["shipments"] == 5


@pytest.mark.parametrize("copy", COPIES)
@pytest.mark.parametrize("case", cases(["tiers", "stochastic", "vmi"]))
def test_a_copy_has_data_of_its_own_and_keeps_the_proof(case, copy):
    first = template(instance_of(case), {"vendor.holding_cost": (1, 9)})
    model = COPIES[copy](first)
    model.data["vendor.setup_cost"] = 150
    model.data["vendor.holding_cost"].fix(3)
    assert first.data["vendor.setup_cost"].value != 150 and not first.data["vendor.holding_cost"].fixed
    changes = {"vendor.setup_cost": 150, "vendor.holding_cost": 3}
    assert_is_the_papers(model, jointlot.load(instance_of(case), changes))


def test_the_bound_is_for_the_params_in_the_formulas_when_data_is_replaced():
    model = template(instance_of("equal"))
    old = model.data
    replaced(model, "data", pyo.Param(["vendor.setup_cost"], initialize=4000, mutable=True))
    old["vendor.setup_cost"] = 40
    assert_is_the_papers(model, jointlot.load(instance_of("equal"), {"vendor.setup_cost": 40}))


def test_additions_keep_the_proof():
    def extend(model):
        model.room = pyo.Var(bounds=(0, None))
        model.fits = pyo.Constraint(expr=model.lot_size <= 300 + model.room)
        model.shipments.setub(3)
        model.cost.expr += 0.5 * model.room - 700

    model = template(instance_of("equal"))
    extend(model)
    model.buyer_space_cost.expr += 2 * model.buyer_space
    result = jointlot.solve(jointlot.load(instance_of("equal"), {"buyer.space_cost": 3}), extend=extend)
    found, _ = helped(model)
    put(model, found.start)
    assert broken(model) == []
    assert pyo.value(model.cost) == pytest.approx(result.objective, rel=1e-4)
    assert result.objective * (1 - 2e-4) <= found.bound <= result.objective


def test_a_model_that_is_no_template_gets_no_help():
    assert helped(pyo.ConcreteModel())[0] is None
    assert helped(jointlot.statement(instance_of("equal")))[0] is None


def test_a_cap_is_visible_and_named_whenever_a_proof_could_rest_on_it():
    model = template(instance_of("free"))
    most = model.caps["shipments"]
    assert len(model.free.used) == most
    assert not list(binding_caps(model, {"shipments": most - 1}))
    assert f"cap of {most} on shipments binds" in next(binding_caps(model, {"shipments": most}))
    model.buyer_stock.expr = model.buyer_stock.expr / 2
    assert f"room only for shipments up to {most}" in helped(model)[1]


@pytest.mark.slow
def test_a_cap_that_the_papers_best_plan_passes_is_said_to_bind():
    model = template(instance_of("free"))
    model.data["buyer.shipment_cost"] = 0.5
    assert "on shipments binds" in helped(model)[1]


EXAMPLES = sorted(path.stem for path in PAPERS.glob("*.toml"))
QUICK_EXAMPLES = "an-lee-example-1", "ben-daya-hariga", "karam-a", "wulandari-set-1"


@pytest.mark.parametrize(
    "name", [name if name in QUICK_EXAMPLES else pytest.param(name, marks=pytest.mark.slow) for name in EXAMPLES]
)
def test_the_template_of_each_papers_example_is_proven_and_equal_to_solve(name):
    path = PAPERS / f"{name}.toml"
    result = jointlot.solve(jointlot.template(path))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(jointlot.solve(path).objective, rel=1e-4)
    assert result.objective == pytest.approx(result.values["vendor_cost"] + result.values["buyer_cost"])


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_the_template_of_each_policy_and_limit_is_proven_and_equal_to_solve(case):
    result = jointlot.solve(template(instance_of(case)))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(jointlot.solve(instance_of(case)).objective, rel=1e-4)


@pytest.mark.parametrize(
    "case",
    [
        "rounds",
        *(pytest.param(case, marks=pytest.mark.slow) for case in ("stochastic", "equal", "as-produced", "schedule")),
    ],
)
def test_without_the_papers_bound_a_template_has_the_same_optimum(case):
    """So it holds no point that is cheaper than the paper's best plan."""
    model = template(instance_of(case))
    model.cost.expr = 2 * model.cost.expr
    assert helped(model)[0].bound == -math.inf
    result = jointlot.solve(model)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(2 * jointlot.solve(instance_of(case)).objective, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("case", ["stochastic", "equal", "as-produced", "rounds"])
def test_a_decided_setup_cost_is_proven_and_no_value_on_a_grid_does_better(case):
    model = template(instance_of(case), {"vendor.setup_cost": (None, 400)})
    model.vendor_cost.expr += 300 * pyo.log(400 / model.data["vendor.setup_cost"])
    result = jointlot.solve(model)

    def best_at(setup_cost):
        instance = jointlot.load(instance_of(case), {"vendor.setup_cost": setup_cost})
        return jointlot.solve(instance).objective + 300 * math.log(400 / setup_cost)

    assert result.status == "optimal"
    assert result.objective == pytest.approx(best_at(result.values[model.data["vendor.setup_cost"].name]), rel=2e-4)
    assert result.bound <= min(map(best_at, range(10, 401, 30)))
