"""Raw data never changes, and its places follow their rows."""

from hypothesis import given
from hypothesis import strategies as st

from jointlot.reading.raw.data import RawData, Removal, Sources
from jointlot.reading.raw.overrides import Factor, Override, apply_overrides

ROWS = 6


def test_a_change_gives_a_copy():
    data = RawData({"name": "Shops", "buyers": [{"demand": 1}, {"demand": 2}]})
    changed = data.with_values({("buyers", 1, "demand"): 5, ("name",): None}, "--set")
    assert changed.values == {"buyers": [{"demand": 1}, {"demand": 5}]}
    assert changed.where(("buyers", 1, "demand")) == "buyers.2.demand (--set)"
    assert data == RawData({"name": "Shops", "buyers": [{"demand": 1}, {"demand": 2}]})


@given(st.sets(st.integers(0, ROWS - 1), min_size=1))
def test_sources_and_faults_follow_their_rows(gone):
    data = RawData(
        {"buyers": [{"name": f"B{at}"} for at in range(ROWS)]},
        Sources(cells={("buyers", at, "name"): f"cell A{at}" for at in range(ROWS)}),
        faults=tuple((("buyers", at, "name"), f"of B{at}") for at in range(ROWS)),
    )
    left = data.without_rows(Removal({"buyers": sorted(gone)}))
    expected = [(f"buyers.B{at}.name (cell A{at})", f"of B{at}") for at in range(ROWS) if at not in gone]
    assert [(left.where(place), fault) for place, fault in left.faults] == expected


def test_a_new_value_ends_the_fault_of_the_old():
    faults = (("buyers", 0, "demand"), "is empty"), (("buyers", 1, "demand"), "is empty")
    data = RawData({"model": "schedule", "buyers": [{"name": "Ames"}, {"name": "Boone"}]}, faults=faults)
    changed, _ = apply_overrides(data, [Override("buyers.Ames.demand", 7)])
    assert (changed.values["buyers"][0]["demand"], changed.faults) == (7, faults[1:])


def test_a_factor_waits_where_there_is_no_value_yet():
    data = RawData({"model": "schedule", "buyers": [{"order_cost": 10}, {}]})
    changed, waiting = apply_overrides(data, [Override("buyers.*.order_cost", "*3")])
    assert changed.values["buyers"] == [{"order_cost": 30}, {}]
    assert waiting == (Factor("buyers.*.order_cost", 3, (("buyers", 1, "order_cost"),), has_multiplied=True),)
