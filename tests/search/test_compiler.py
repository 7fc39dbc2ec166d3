"""The hot loops, as plain Python and as machine code, and their cache. Each case needs a process of its own."""

import json
import os
import shutil
import subprocess
import sys
import time

import pytest

from jointlot.papers.cross_shipment.formulations.link_costs import COMPILER
from jointlot.search.compiler import NOTICE
from jointlot.search.loop_cache import UNUSED_DAYS, LoopCache
from support import slow

START = """
import json, math, platform, sys
import jointlot
from jointlot.papers.cross_shipment.formulations.link_costs import COMPILER
from jointlot.search import compiler
"""

SOLVE = """
if sys.argv[1] == "plain":
    compiler.PATIENCE = math.inf
    COMPILER.expect_much_work = lambda: None
else:
    assert COMPILER.wait()
results = [jointlot.solve(name) for name in ("cross-iowa-12", "cross-limits-6", "cross-published-limits-6")]
kinds = [len(loop.signatures) for loop in COMPILER.machine_code.values()]
print(json.dumps({"results": [(r.plan, r.bound, r.statistics["models"]) for r in results], "kinds": kinds}))
"""

SHORT_SOLVE = """
result = jointlot.solve("cross-iowa-25", time_limit=0.3)
assert result.plan is not None
compiled_here = sum(len(loop.stats.cache_misses) for loop in COMPILER.machine_code.values())
assert compiled_here == 0
print(json.dumps({"has_code": bool(COMPILER.machine_code), "starts": COMPILER.starts}))
"""

WITHOUT_A_CACHE = """
jointlot.solve("karam-a")
assert COMPILER.starts == 0 and "numba" not in sys.modules
result = jointlot.solve("cross-iowa-50", time_limit=0.5)
assert result.status == "feasible" and COMPILER.starts == 1 and "numba" not in sys.modules
print(json.dumps(str(COMPILER.cache.folder)))
"""

LATE_IMPORTS = """
from jointlot.search.history import History

late = set()
begin, end = History.__init__, History.ended

def began(history, progress):
    history.modules = set(sys.modules)
    begin(history, progress)

def ended(history, *figures):
    late.update(set(sys.modules) - history.modules)
    return end(history, *figures)

def dearer_long_cycles(model):
    model.cost.expr += 100 * model.cycle_time**2

History.__init__, History.ended = began, ended
name, method, *additions = sys.argv[1:]
jointlot.solve(name, method=method, time_limit=1, extend=dearer_long_cycles if additions else None)
print(json.dumps(sorted(late)))
"""


def run(script, *arguments, **variables):
    """What the script prints as JSON, and its stderr."""
    words = [sys.executable, "-c", START + script, *arguments]
    surroundings = os.environ | {name: str(value) for name, value in variables.items()}
    done = subprocess.run(words, text=True, capture_output=True, env=surroundings, timeout=600)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout), done.stderr


def until_compiled(cache):
    """Waits for the compiler that is at work, and starts none."""
    while not (lock := cache.lock()):
        time.sleep(0.1)
    lock.close()
    assert cache.is_whole(), (cache.folder / "compiler.log").read_text()


@pytest.fixture
def cache(tmp_path):
    """A copy of the full cache, for processes that have `tmp_path` as their XDG_CACHE_HOME."""
    assert COMPILER.wait()
    return LoopCache(shutil.copytree(COMPILER.cache.folder, tmp_path / "jointlot" / COMPILER._digest()[:16]))


def quick_loop_file(cache, suffix):
    return next(cache.folder.rglob(f"*keep_best*{suffix}"))


def test_both_forms_give_the_same_results():
    plain, compiled = (run(SOLVE, form)[0] for form in ("plain", "compiled"))
    assert plain["results"] == compiled["results"]
    # A second kind of argument would be compiled in the middle of a solve, past its time limit.
    assert plain["kinds"] == [] and set(compiled["kinds"]) == {1}


def test_a_first_run_without_a_cache_that_it_can_write_does_not_wait_and_leaves_nothing(tmp_path):
    (tmp_path / "file").write_text("")
    folder, _ = run(WITHOUT_A_CACHE, XDG_CACHE_HOME=tmp_path / "file", TMPDIR=tmp_path)
    assert folder.startswith(str(tmp_path)) and not os.path.exists(folder)


@pytest.mark.slow
def test_the_compiler_outlives_the_first_solve_which_alone_says_so(tmp_path):
    _, said = run("print(jointlot.solve('karam-a').objective)", XDG_CACHE_HOME=tmp_path)
    assert said.count(NOTICE) == 1
    second, said = run(SHORT_SOLVE, XDG_CACHE_HOME=tmp_path)
    assert (second["starts"], said) == (0, "")
    (folder,) = (tmp_path / "jointlot").iterdir()
    until_compiled(LoopCache(folder))
    assert run(SHORT_SOLVE, XDG_CACHE_HOME=tmp_path) == ({"has_code": True, "starts": 0}, "")


def test_no_second_compiler_starts_while_one_has_the_lock(cache, tmp_path):
    (cache.folder / "complete").unlink()
    with cache.lock():
        assert run(SHORT_SOLVE, XDG_CACHE_HOME=tmp_path) == ({"has_code": False, "starts": 0}, "")


def flipped(content):
    middle = len(content) // 4
    return content[:middle] + bytes(byte ^ 255 for byte in content[middle : middle + 64]) + content[middle + 64 :]


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [slow(".nbc", lambda content: content[:500]), (".nbi", lambda content: b""), slow(".nbc", flipped)],
)
def test_a_damaged_file_is_made_again_and_the_others_are_kept(cache, tmp_path, suffix, damage):
    file = quick_loop_file(cache, suffix)
    file.write_bytes(damage(file.read_bytes()))
    other = next(cache.folder.rglob("*try_moves*.nbc"))
    written = other.stat().st_mtime_ns
    _, said = run(SHORT_SOLVE, XDG_CACHE_HOME=tmp_path)
    assert said.strip() == NOTICE
    until_compiled(cache)
    assert other.stat().st_mtime_ns == written
    assert run(SHORT_SOLVE, XDG_CACHE_HOME=tmp_path)[0]["has_code"]


@pytest.mark.slow
def test_a_loop_that_a_whole_cache_lacks_is_not_compiled_in_the_solve(cache, tmp_path):
    """As when another processor has filled it."""
    quick_loop_file(cache, ".nbi").unlink()
    cache.finish()
    _, said = run(SHORT_SOLVE, XDG_CACHE_HOME=tmp_path)
    assert said.strip() == NOTICE
    until_compiled(cache)
    assert quick_loop_file(cache, ".nbi").exists()


def test_a_run_with_numba_switched_off_leaves_no_cache(tmp_path):
    answer = run(SHORT_SOLVE, XDG_CACHE_HOME=tmp_path, NUMBA_DISABLE_JIT=1)
    assert answer == ({"has_code": False, "starts": 0}, "") and not list(tmp_path.iterdir())


def test_another_host_with_another_path_to_the_source_shares_the_cache(cache, tmp_path):
    source = os.path.dirname(sys.modules["jointlot"].__file__)
    shutil.copytree(source, tmp_path / "elsewhere" / "jointlot", copy_function=shutil.copyfile)
    script = """
platform.node = lambda: "another"
COMPILER.prepare(load=True)
print(json.dumps([jointlot.__file__, bool(COMPILER.machine_code)]))
"""
    (file, has_code), said = run(script, XDG_CACHE_HOME=tmp_path, PYTHONPATH=tmp_path / "elsewhere")
    assert file.startswith(str(tmp_path)) and (has_code, said) == (True, "")


def test_other_settings_of_numba_get_another_cache(monkeypatch):
    usual = COMPILER._digest()
    monkeypatch.setenv("NUMBA_CPU_NAME", "generic")
    assert COMPILER._digest() != usual


def test_only_caches_that_nothing_uses_are_pruned(tmp_path, monkeypatch):
    long_ago = time.time() - (UNUSED_DAYS + 1) * 24 * 3600
    names = {"unused": "a" * 16, "marked": "b" * 16, "read": "c" * 16, "filling": "d" * 16, "not ours": "notes"}
    caches = {kind: LoopCache(tmp_path / "jointlot" / name) for kind, name in names.items()}
    with caches["filling"].lock():
        for kind, cache in caches.items():
            cache.folder.mkdir(exist_ok=True)
            (cache.folder / "loop.nbc").write_text("code")
            for path in [*cache.folder.iterdir(), cache.folder]:
                os.utime(path, (time.time() if kind == "read" else long_ago, long_ago))
        caches["marked"].mark_as_used()
        monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
        LoopCache.named("e" * 16)
    assert [kind for kind, cache in caches.items() if not cache.folder.exists()] == ["unused"]


def benchmark_rows(tmp_path, **variables):
    words = [sys.executable, "-m", "jointlot", "benchmark", "karam-a", "--seeds", "0,1", "--jobs", "2", "--json"]
    surroundings = os.environ | {"XDG_CACHE_HOME": str(tmp_path)} | variables
    done = subprocess.run([*words, "-o", tmp_path / "out"], text=True, capture_output=True, env=surroundings)
    return json.loads(done.stdout), done.stderr


@pytest.mark.slow
def test_a_benchmark_waits_for_the_loops(cache, tmp_path):
    quick_loop_file(cache, ".nbc").unlink()
    rows, said = benchmark_rows(tmp_path)
    assert said.count(NOTICE) == 1 and cache.is_whole()
    assert [(row["status"], "plain Python" in row["note"]) for row in rows] == [("optimal", False)] * 2


def test_a_benchmark_says_when_its_loops_are_plain_python(tmp_path):
    rows, said = benchmark_rows(tmp_path, NUMBA_DISABLE_JIT="1")
    assert all("plain Python" in row["note"] for row in rows) and "plain Python" in said


@pytest.mark.parametrize(
    "case",
    [
        "wulandari-set-1 milp",
        slow("wulandari-set-1 minlp"),
        slow("ben-daya-hariga milp"),
        slow("an-lee-example-1 whole"),
        slow("karam-a milp additions"),
        slow("cross-published-limits-6 milp"),
        slow("cross-iowa-25 milp"),
    ],
)
def test_nothing_is_imported_while_the_clock_runs(case):
    assert run(LATE_IMPORTS, *case.split())[0] == []
