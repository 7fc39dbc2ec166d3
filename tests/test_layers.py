"""The layout's rules, checked on the imports."""

import re
import subprocess
import sys

import pytest

from jointlot.families import families
from support import ROOT

PACKAGE = ROOT / "models" / "jointlot"
FOLDERS = {family.folder for family in families().values()}


def test_no_shared_file_or_other_paper_imports_a_paper():
    for path in PACKAGE.rglob("*.py"):
        imported = set(re.findall(r"(?:from|import) jointlot\.(\w+)", path.read_text(encoding="utf-8")))
        assert imported & FOLDERS <= {path.parent.name}, path
        assert not (path.parent.name == "solving" and "reports" in imported), path


@pytest.mark.parametrize("folder", sorted(FOLDERS))
def test_the_check_shares_no_code_with_the_model(folder):
    code = f"import sys, jointlot.{folder}.plan; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    own = {name.rpartition(".")[2] for name in loaded if name.startswith(f"jointlot.{folder}.")}
    assert own <= {"instance", "plan", "schema", "replay"}
    assert not {"pyomo", "jointlot.solving"} & set(loaded)
