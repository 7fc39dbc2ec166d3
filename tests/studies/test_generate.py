import pytest

import jointlot
from jointlot.papers import PAPERS


@pytest.mark.parametrize("model", PAPERS)
@pytest.mark.parametrize("tightness", [0, 1])
def test_generated_instances_repeat_and_solve(cli, tmp_path, model, tightness):
    for name, seed in ("a.toml", 1), ("b.json", 1), ("c.toml", 2):
        assert cli("generate", model, "-o", name, "--size", 4, "--tightness", tightness, "--seed", seed).code == 0
    first, again, other = (jointlot.load(tmp_path / name) for name in ("a.toml", "b.json", "c.toml"))
    assert first == again and first.vendor != other.vendor
    assert jointlot.solve(first).status == "optimal"
