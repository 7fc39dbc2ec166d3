"""A benchmark's rows on disk: one JSON object per line, added as each run ends."""

import json
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import cast

from jointlot.errors import InputError
from jointlot.jobs.job import Job, Record
from jointlot.reading.text import read_bytes
from jointlot.writing.atomic import write_text

FORMAT = 1

COLUMNS = (
    *("instance", "solver", "method", "seed", "status", "objective", "bound", "gap", "check", "flag"),
    *("seconds", "wall_seconds", "build_seconds", "solver_seconds", "models", "nodes", "rows", "columns"),
    *("peak_memory_mb", "time_limit", "gap_limit", "threads", "memory_limit_mb", "sense"),
    *("solver_version", "versions", "hardware", "note", "content"),
    *("permutation", "read_seconds", "first_solution_seconds", "primal_integral", "model", "grade", "log", "solution"),
    *("checked_objective", "other_problem", "disputed", "route"),
)
SAVED = *COLUMNS, "breach", "incumbents"
"""The keys of a row in runs.jsonl."""


def as_row(job: Job, record: Record, folder: Path) -> Record:
    """The row for `record`, which `job` returned. Also writes the run's log and solution into `folder`."""
    row: Record = {"format": FORMAT, "key": job.key}
    row |= cast(Record, {key: record.get(key) for key in SAVED})
    row |= job.identity
    row["permutation"] = job.shuffle
    row["sense"] = row["sense"] or "min"
    row["other_problem"] = row["other_problem"] or ""
    if row["seconds"] is not None:
        row["build_seconds"] = max(row["seconds"] - row["solver_seconds"], 0.0)
    stem = re.sub(r"[^A-Za-z0-9.-]+", "_", f"{job.name[-60:]}-{job.solver.name[:30]}").lstrip(".") + f"-{job.key[:10]}"
    row["log"] = _write(folder, f"logs/{stem}.log", record.get("log_text") or record["note"] + "\n")
    if solution := record.get("solution_text"):
        row["solution"] = _write(folder, f"solutions/{stem}.{'sol' if job.is_file else 'json'}", solution)
    return row


def _write(folder: Path, name: str, text: str) -> str:
    with suppress(OSError):  # The write then says what is wrong.
        (folder / name).parent.mkdir(exist_ok=True)
    write_text(folder / name, text)
    return name


def _parsed(line: bytes, number: int, path: Path) -> Record:
    """A row of any release, with every column of this one."""
    try:
        row = json.loads(line)
        version = row["format"]
        row["key"] = str(row["key"])
    except (ValueError, LookupError, TypeError):
        raise InputError(f"line {number} is not a benchmark row; remove it", source=str(path)) from None
    if version != FORMAT:
        raise InputError(f"line {number} has the format {version}; upgrade jointlot", source=str(path))
    return cast(Record, dict.fromkeys(SAVED) | {"permutation": 0} | row)


def earlier_rows(folder: Path) -> list[Record]:
    """Another campaign's rows, which are left as they are. Half a row at the end is passed over."""
    if not (path := folder / "runs.jsonl").is_file():
        raise InputError("holds no runs.jsonl; give the folder that an earlier benchmark wrote", source=str(folder))
    *lines, last = read_bytes(path, 2**30).split(b"\n")
    lines += [last] if last.rstrip().endswith(b"}") else []
    return [_parsed(line, number, path) for number, line in enumerate(lines, start=1) if line.strip()]


class Records:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.rows: dict[str, Record] = {}
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("a+b") as stream:
                stream.seek(0)
                *lines, last = stream.read().split(b"\n")
                for number, line in enumerate(lines, start=1):
                    self._take(line, number)
                # A kill may leave half a row at the end. Its run is done again.
                try:
                    self._take(last, len(lines) + 1)
                    stream.write(b"\n" if last else b"")
                except InputError:
                    stream.truncate(stream.tell() - len(last))
        except OSError as error:
            raise InputError(f"cannot be written ({error.strerror}); choose another folder", source=str(path)) from None

    def _take(self, line: bytes, number: int) -> None:
        if line.strip():
            row = _parsed(line, number, self.path)
            self.rows[row["key"]] = row

    def has(self, job: Job, version: str | None) -> bool:
        """Whether `job` is done, and by this `version` of its solver. An error may have passed, so it is not."""
        row = self.rows.get(job.key)
        return row is not None and row["status"] != "error" and row["solver_version"] in (version, None)

    def add(self, row: Record) -> None:
        try:
            with self.path.open("a", encoding="utf-8") as stream:
                stream.write(json.dumps(row) + "\n")
                stream.flush()
                os.fsync(stream.fileno())
        except OSError as error:
            raise InputError(
                f"cannot be written ({error.strerror}); make room and repeat the command", source=str(self.path)
            ) from None
        self.rows[row["key"]] = row
