import csv
import json
import math
import os
import re
import shutil
import socket
import subprocess
import sys
import time

import pytest

import jointlot
from jointlot.benchmark import records, summary
from jointlot.benchmark.verdicts import flagged
from support import COMMAND, ROOT

MAXIMISE = "Maximize\n obj: 3 x + 2 y + 7\nSubject To\n c: 2 x + 2 y <= 7\nBounds\n x <= 2\nGeneral\n x y\nEnd\n"


def saved(folder):
    path = folder / "runs.jsonl"
    return [json.loads(line) for line in path.read_text().split("\n")[:-1]] if path.exists() else []


def wait_for(condition):
    for _ in range(2400):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("it never happened")


@pytest.mark.usefixtures("quick_campaigns")
def test_a_campaign_on_instances_and_model_files(cli, tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "=max.lp").write_text(MAXIMISE)
    (tmp_path / "in" / "broken.mps").write_text("nonsense")
    jointlot.export("karam-a", tmp_path / "in" / "network.mps")
    done = cli(
        "benchmark", "in", "karam-a", "--solver", "highs,scip", "--method", "milp,minlp", "--jobs", 999, "--json"
    )
    assert done.code == 0 and "cores" in done.err
    rows = {(row["instance"], row["solver"], row["method"]): row for row in done.json}
    assert len(rows) == 9
    for (name, _, _), row in rows.items():
        if name == "broken.mps":
            assert row["status"] == "error"
            continue
        assert row["objective"] == pytest.approx(15 if name == "=max.lp" else 2769.736, rel=1e-3)
        assert (row["status"], row["check"], row["flag"]) == ("optimal", "passed", "")
        empty = {column for column in records.COLUMNS if row[column] is None}
        assert empty <= {"model", "grade", "read_seconds", "route"}
        assert bool(row["route"]) == (name == "karam-a")  # A model file goes straight to its solver.
        assert all((tmp_path / "benchmark-results" / row[key]).stat().st_size for key in ("log", "solution"))
    with (tmp_path / "benchmark-results" / "runs.csv").open() as stream:
        assert next(csv.DictReader(stream))["instance"] == "'=max.lp"
    page = (tmp_path / "benchmark-results" / "report.html").read_text(encoding="utf-8")
    assert page.count('<a href="./logs/') == 9 and "By model" in page
    assert page.count("data:image/svg") == 2 * 2 and "http" not in re.sub(r'"data:[^"]*"', "", page)


def test_rows_saved_before_there_were_routes_have_none():
    rows = records.earlier_rows(ROOT / "tests" / "format-1" / "campaign")
    assert {row["route"] for row in rows} == {None}


@pytest.mark.slow
def test_a_killed_campaign_resumes(cli, tmp_path):
    shutil.copy(ROOT / "data/papers/karam-a.toml", tmp_path / "mine.toml")
    arguments = ["benchmark", "mine.toml", "--seed", "0,1,2,3", "-o", "out"]
    with subprocess.Popen([COMMAND, *arguments], cwd=tmp_path) as first:
        wait_for(lambda: saved(tmp_path / "out"))
        first.kill()
    before = saved(tmp_path / "out")
    with (tmp_path / "out" / "runs.jsonl").open("a") as stream:
        stream.write('{"format": 1, "key": "ab')
    assert f"{4 - len(before)} of 4 runs" in cli(*arguments).err
    after = saved(tmp_path / "out")
    assert after[: len(before)] == before and sorted(row["seed"] for row in after) == [0, 1, 2, 3]
    assert "0 of 4 runs" in cli(*arguments).err
    one = ["benchmark", "mine.toml", "-o", "out", "--json"]
    assert "1 of 1 runs" in cli(*one, "--gap", "0.01").err
    (tmp_path / "mine.toml").write_text(
        (tmp_path / "mine.toml").read_text().replace("setup_cost = 100", "setup_cost = 200")
    )
    assert cli(*one).json[0]["objective"] > 3000


@pytest.mark.parametrize(
    ("misdeed", "status"),
    [pytest.param("kill -STOP $PPID", "timeout", marks=pytest.mark.slow), ("kill -9 $PPID", "crashed")],
)
def test_a_solver_that_hangs_or_crashes_is_one_row(cli, tmp_path, monkeypatch, misdeed, status):
    fake = tmp_path / "glpsol"
    fake.write_text(f'#!/bin/sh\n[ "$1" = --version ] && echo "GLPSOL--GLPK LP/MIP Solver 5.0" && exit\n{misdeed}\n')
    fake.chmod(0o755)
    arguments = [COMMAND, "benchmark", "wulandari-set-1", "--solver", "glpk,highs", "--time-limit", "3", "--json"]
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    rows = json.loads(subprocess.check_output(arguments, cwd=tmp_path))
    assert rows[0]["status"] == status
    assert (rows[0]["objective"], rows[1]["status"]) == (None, "optimal")


def test_the_hard_limits(cli, monkeypatch):
    assert cli("benchmark", "karam-a", "--memory-limit", 20, "--json").json[0]["status"] == "out of memory"
    monkeypatch.setattr("jointlot.jobs.job.Job.hard_limit", 0.05)
    assert cli("benchmark", "karam-a", "--json").json[0]["status"] == "timeout"


def test_flags_and_means():
    def row(solver, status, objective, bound, seconds, check="passed", instance="a"):
        settings = {
            "instance": instance,
            "content": instance,
            "method": "milp",
            "seed": 0,
            "time_limit": 15,
            "sense": "min",
        }
        return settings | {
            "solver": solver,
            "status": status,
            "objective": objective,
            "bound": bound,
            "seconds": seconds,
            "check": check,
        }

    rows = flagged(
        [
            row("honest", "optimal", 100, 100, 3),
            row("honest", "feasible", 50, 40, 15.2, instance="b"),
            row("boastful", "optimal", 101, 101, 1),
            row("sloppy", "optimal", 90, 90, 1, check="failed"),
            row("slow", "optimal", 100, 99.999, 12),
            row("gloomy", "infeasible", None, None, 1, check=None),
        ]
    )
    assert [bool(row["flag"]) for row in rows] == [False, False, True, True, False, True]
    assert summary.summary(rows).rows[0][:4] == ("honest milp", 2, 1, pytest.approx(math.sqrt(4 * 16) - 1))
    assert (summary.ratios(rows)["honest milp"], summary.ratios(rows)["slow milp"]) == ([1, math.inf], [4])


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker(tmp_path):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address, dask = f"tcp://127.0.0.1:{port}", [sys.executable, "-m", "dask"]
    (tmp_path / "elsewhere").mkdir()
    (tmp_path / "own.lp").write_text(MAXIMISE)
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    commands = [
        [*dask, "scheduler", "--port", str(port), *local],
        *[[*dask, "worker", address, "--nthreads", "1", "--no-nanny", *local]] * 2,
    ]
    cluster = [subprocess.Popen(command, cwd=tmp_path / "elsewhere", stderr=subprocess.DEVNULL) for command in commands]
    try:
        import distributed
        import psutil

        with distributed.Client(address, timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
        arguments = ["benchmark", "karam-a", "own.lp", "--seed", "0,1,2,3", "--scheduler", address, "-o", "out"]
        with subprocess.Popen([COMMAND, *arguments], cwd=tmp_path) as campaign:
            wait_for(lambda: saved(tmp_path / "out") and psutil.Process(cluster[1].pid).children())
            cluster[1].kill()
        assert campaign.returncode == 0
    finally:
        for process in cluster:
            process.kill()
            process.wait()
    rows = saved(tmp_path / "out")
    assert len({row["key"] for row in rows}) == len(rows) == 8
    assert {row["status"] for row in rows} == {"optimal"}
