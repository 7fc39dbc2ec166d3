import pytest

import jointlot
from support import refusal

TABLE_1 = {
    "cycle_time": 0.1769,
    "direct": [{"buyer": "Buyer 3", "count": 5, "size": 134.45}],
    "cross": [
        {"from": "Buyer 3", "to": "Buyer 2", "count": 1, "size": 495.35},
        {"from": "Buyer 2", "to": "Buyer 1", "count": 1, "size": 265.37},
    ],
}


def test_the_headline_plan_replays_dearer():
    result = jointlot.solve("karam-a")
    assert result.to_dict()["replayed_cost"] == pytest.approx(3372.09, abs=0.005)
    assert "3372.09" in result.warnings[0]
    printed = jointlot.evaluate("karam-a", TABLE_1)
    assert (printed.violations, printed.objective) == ([], pytest.approx(2769.7, abs=0.2))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"buyers.Buyer 3.truck_capacity": 130},
            "the vendor to Buyer 3: 134.45 units are over the truck capacity of 130",
        ),
        ({"vendor.warehouse_capacity": 130}, "over the vendor's warehouse capacity"),
        ({"buyers.Buyer 3.warehouse_capacity": 560}, "564.69 units are over the warehouse"),
        ({"buyers.Buyer 2.warehouse_capacity": 229}, "Buyer 3 to Buyer 2: 229.9"),
        ({"lanes.Buyer 1->Buyer 2.truck_capacity": 200}, "Buyer 2 to Buyer 1: 265.37"),
        ({"buyers.Buyer 1.demand": 1600}, "its demand is 283.04"),
    ],
)
@pytest.mark.parametrize("costing", ["physical", "published"])
def test_broken_limits(costing, changes, words):
    (violation,) = jointlot.evaluate(
        jointlot.load("karam-a", changes | {"options.costing": costing}), TABLE_1
    ).violations
    assert words in violation


def test_split_supply_is_for_the_published_costing_only():
    plan = jointlot.solve("karam-b2").plan
    violations = jointlot.evaluate(jointlot.load("karam-b2", {"options.costing": "physical"}), plan).violations
    assert violations == ["Buyer 2 has 2 sources, but the physical costing allows one"]


def test_a_loop_of_lanes_can_be_replayed():
    back = {"from": "Buyer 2", "to": "Buyer 3", "count": 1, "size": 100}
    plan = TABLE_1 | {"cross": [TABLE_1["cross"][0] | {"size": 595.35}, TABLE_1["cross"][1], back]}
    checked = jointlot.evaluate("karam-a", plan)
    assert checked.violations == []
    assert checked.figures["replayed_cost"] == pytest.approx(3372.09 + 40 / 0.1769, abs=0.5)


def test_the_report_draws_the_tree(cli):
    lines = cli("solve", "karam-b1").out.splitlines()
    tree = [line for line in lines if "└─" in line]
    assert [line.index("└─") for line in tree] == [0, 3, 6]
    assert "warehouse" in tree[2]


def test_the_timetable_delivers_the_demand():
    result = jointlot.solve("karam-b2")
    moves = result.tables()["timetable"].eval("units = trucks * size")
    kept = moves.groupby("to").units.sum().sub(moves.groupby("from").units.sum(), fill_value=0)
    assert kept[["Buyer 1", "Buyer 2", "Buyer 3"]].tolist() == pytest.approx([240, 208, 160])


def lane(one, other, **more):
    return {"from": f"Buyer {one}", "to": f"Buyer {other}", "cost": 5, **more}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"lanes": [lane(1, 9)]}, "lanes.Buyer 1->Buyer 9.to: unknown buyer 'Buyer 9'"),
        ({"lanes": [lane(1, 1)]}, "to itself"),
        ({"lanes": [lane(1, 2), lane(1, 2)]}, "duplicate lane"),
        ({"lanes": [lane(1, 2), lane(2, 1, two_way=True)]}, "duplicate lane"),
        ({"vendor.production_rate": 3800}, "at or above the production rate"),
        ({"buyers.Buyer 1.holding_cost": 3}, "options.costing=physical"),
        ({"buyers.Buyer 1.order_cost": 0}, "no finite optimum"),
        ({"buyers.*.holding_cost": 0}, "no finite optimum"),
        ({"lanes.*.cost": 0, "buyers.*.warehouse_capacity": 100}, "endless free loads"),
    ],
)
def test_refusals(changes, words):
    assert words in refusal("karam-a", changes)
