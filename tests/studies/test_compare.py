import inspect

import pytest

import jointlot


def test_schedule():
    table = jointlot.compare("wulandari-set-1").set_index("case")
    assert len(table) == 6
    assert table.objective["vmi, power-of-two"] == table.vendor_cost["vmi, power-of-two"] == pytest.approx(2115.5673)
    assert table.saving["centralized, power-of-two"] == pytest.approx(2797.88 - 3010.40, abs=0.01)
    assert (table.vendor_cost + table.buyer_cost).tolist() == pytest.approx(table.total_cost.tolist())


def test_it_takes_every_option_of_solve():
    _, *of_compare = inspect.signature(jointlot.compare).parameters.values()
    _, *of_solve = inspect.signature(jointlot.solve).parameters.values()
    # A change cost ties a plan to the period of one policy.
    assert of_compare == [option for option in of_solve if option.name != "change_cost"]


def test_a_large_multiplier_stays_with_its_own_policy():
    assert set(jointlot.compare(jointlot.load("wulandari-set-1", {"options.max_multiplier": 32})).status) == {"optimal"}


def test_cross_shipment(cli):
    rows = cli("compare", "karam-a", "--json").json
    assert [row["saving"] for row in rows] == pytest.approx([0, 3038.947 - 2769.736], abs=1e-3)


def test_a_policy_that_the_data_rules_out_is_a_row(cli):
    rows = cli("compare", "an-lee-example-1", "--json", "--set", "buyer.holding_cost=3").json
    assert [row["status"] for row in rows] == ["optimal", "optimal", "not possible"]
    assert "use the policy equal" in rows[2]["note"]


def test_stochastic_has_the_papers_table_3():
    table = jointlot.compare("ben-daya-hariga", method="paper")
    assert table.vendor_cost[:3].tolist() == pytest.approx([2658.14, 1788.85, 1788.85], abs=0.01)
    assert table.buyer_cost[:3].tolist() == pytest.approx([881.73, 1298.08, 881.73], abs=0.01)
