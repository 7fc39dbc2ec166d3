import json

import pytest

import jointlot
from jointlot import bundled
from jointlot.reading.raw.overrides import parse_overrides
from jointlot.writing.atomic import replacing
from support import refusal


@pytest.mark.parametrize("name", bundled.examples())
def test_examples_load_and_survive_json(name, tmp_path):
    instance = jointlot.load(name)
    (tmp_path / "copy.json").write_text(json.dumps(instance.to_dict(), allow_nan=False))
    assert jointlot.load(tmp_path / "copy.json") == instance
    assert instance.source


def test_all_errors_come_together(tmp_path):
    (tmp_path / "bad.toml").write_text(
        """model = "schedule"
        buyers = [
          { name = "Ames", demand = -5, order_cost = nan, capital_cost = true },
          { name = "Ames", demnd = 5, order_cost = 1, capital_cost = 1 },
        ]
        vendor = { production_rate = 0, setup_cost = inf }
        options = { scenario = "centralised" }"""
    )
    message = refusal(tmp_path / "bad.toml")
    for words in [
        "bad.toml: 10 problems",
        "buyers.Ames.demand: is negative",
        "buyers.Ames.order_cost: is NaN",
        "buyers.Ames.capital_cost: 'True' is not a number",
        "duplicate name 'Ames'",
        "buyers.Ames.demnd: unknown key; did you mean 'demand'?",
        "buyers.Ames.demand: missing",
        "vendor.production_rate: is 0; it must be more than 0",
        "vendor.setup_cost: is infinite",
        "vendor.holding_cost: missing",
        "did you mean 'centralized'?",
    ]:
        assert words in message


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"buyers.*.capital_cost": 0, "vendor.holding_cost": 0, "options.scenario": "vmi"},
            "no finite optimum",
        ),
        ({"buyers.*.order_cost": 0, "vendor.setup_cost": 0, "options.scenario": "vmi"}, "no finite optimum"),
        (
            {"buyers.*.order_cost": 0, "options.scenario": "vmi", "options.policy": "equal-shipments"},
            "no finite",
        ),
        ({"options.max_multiplier": 10**9}, "horizon"),
        ({"options.max_multiplier": 11, "options.policy": "general-integer"}, "use 10 or less"),
        ({"options.max_multiplier": 2.5}, "not a whole number"),
        ({"buyers": []}, "add at least one row"),
        ({"buyers.Buyer 3.demand": 5}, "no such row; did you mean"),
        ({"model": "shedule"}, "did you mean 'schedule'?"),
        ({"model.x": 1}, "not a table"),
        ({"vendor": 5}, "must be a table"),
        ({"vendor.setup_cost": 10**400}, "past the limit"),
    ],
)
def test_refusals(changes, words):
    assert words in refusal("wulandari-set-1", changes)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.toml", b"model = ", "not valid TOML"),
        ("a.json", b'{"model": 1, "model": 2}', "stands twice"),
        ("a.json", b"[" * 100_000, "nested too deeply"),
        ("a.json", b"[]", "one JSON object"),
        ("a.toml", b"", "model: missing"),
        ("a.toml", b"#" * (6 * 2**20), "limit of 3 MB"),
        ("a.toml", bytes(range(256)), "not a text file"),
        ("a.doc", b"", "save it as"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_unreadable_files(tmp_path, name, content, words):
    (tmp_path / name).write_bytes(content)
    assert words in refusal(tmp_path / name)
    assert name in refusal(tmp_path / name)


@pytest.mark.parametrize("name", ["St. Louis", "=1+1", "a.b=c d", "1001"])
def test_set_reaches_any_buyer(name):
    renamed = jointlot.load("wulandari-set-1", {"buyers.Buyer 1.name": name})
    changed = jointlot.load(renamed, parse_overrides([f"buyers.{name}.demand=900", "vendor.production_rate=inf"]))
    assert [buyer.demand for buyer in changed.buyers] == [900, 1000]
    assert changed.vendor.production_rate == float("inf")


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (tmp_path / "plan.json").write_text("old")
    with pytest.raises(jointlot.InputError, match="No space"), replacing(tmp_path / "plan.json") as scratch:
        scratch.write_text("half")
        raise OSError(28, "No space left on device")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("plan.json", "old")]
