"""Odd model files get the solver's real answer, and no fault of ours counts against a solver."""

from types import SimpleNamespace

import pytest

from jointlot.benchmark.summary import summary
from jointlot.benchmark.verdicts import flagged
from jointlot.jobs import worker
from jointlot.reading.model_files.model_file import plain_copy
from jointlot.reading.solvers_file import choose


@pytest.mark.usefixtures("quick_rows")
def test_names_in_another_encoding(cli, tmp_path, solver):
    text = "Maximize\n o: 2 größe + 3 grüße\nSubject To\n maß: größe + grüße <= 4\nBounds\n grüße <= 1\nEnd\n"
    (tmp_path / "old.lp").write_bytes(text.encode("latin-1"))
    (row,) = cli("benchmark", "old.lp", "--solver", solver, "--json").json
    assert (row["status"], row["objective"], row["check"]) == ("optimal", 9, "passed")


def test_fixed_mps_keeps_its_fields_in_place():
    line = "    öl        maß       1\n".encode("latin-1")
    with plain_copy(line, "old.mps") as path:
        assert path.read_bytes() == "    öl       maß      1\n".encode() and len(path.read_bytes()) == len(line)


@pytest.mark.usefixtures("quick_rows")
def test_a_column_whose_entries_stand_apart(cli, tmp_path):
    columns = "    a cost 2 one 1\n    b cost 5 one 1\n    a two 1\n"
    text = f"NAME m\nROWS\n N cost\n G one\n G two\nCOLUMNS\n{columns}RHS\n    rhs one 4 two 1\nENDATA\n"
    (tmp_path / "apart.mps").write_text(text)
    highs, scip = cli("benchmark", "apart.mps", "--solver", "highs,scip", "--json").json
    assert (highs["status"], highs["objective"], highs["check"]) == ("optimal", 8, "unchecked")
    assert "two columns of one name" in highs["note"] and scip["status"] == "unsupported"


@pytest.mark.usefixtures("quick_rows")
def test_an_exception_of_ours_is_left_out_of_the_solvers_figures(cli):
    (good,) = cli("benchmark", "ben-daya-hariga", "--json").json

    def failing_with(error):
        def run(logged):
            raise error

        return worker.performed_or_failed(SimpleNamespace(solver=choose("highs", "milp"), run=run))

    bad = good | dict.fromkeys(["objective", "bound", "check", "seconds"]) | failing_with(KeyError("x"))
    assert bad["status"] == "error" and "not in the solver" in bad["note"]
    assert summary(flagged([good, bad])).rows == summary(flagged([good])).rows
    with pytest.raises(Exception, match="LP solver"):
        failing_with(Exception("SCIP: error in LP solver!"))
