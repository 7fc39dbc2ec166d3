import json
import os
import signal
import sys
from dataclasses import dataclass

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest  # noqa: E402
from hypothesis import HealthCheck, Phase, settings  # noqa: E402

from jointlot.cli.main import main  # noqa: E402
from jointlot.papers.cross_shipment.formulations.link_costs import COMPILER

settings.register_profile(
    "seeded",
    derandomize=True,
    phases=[Phase.generate],  # A seed has no simpler form to shrink to.
    deadline=None,
    database=None,
    max_examples=int(os.environ.get("JOINTLOT_EXAMPLES", 12)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def compiled_loops():
    """On a new machine, whichever test first solved a network would else be told that they are being prepared."""
    if not COMPILER.cache.is_whole():
        COMPILER.wait()


@pytest.fixture(autouse=True)
def ordinary_surroundings(monkeypatch):
    """A background job ignores SIGINT, and so would the commands that it starts."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    for name in "JOINTLOT_SOLVERS", "COLUMNS", "FORCE_COLOR", "NO_COLOR":
        monkeypatch.delenv(name, raising=False)


@dataclass
class Finished:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=lambda word: pytest.fail(f"{word} in JSON"))


@pytest.fixture
def cli(monkeypatch, capfd, tmp_path):
    """Runs the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["jointlot", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return Finished(int(ended.value.code or 0), *capfd.readouterr())

    return run


@pytest.fixture(params=["highs", "scip"])
def solver(request):
    return request.param
