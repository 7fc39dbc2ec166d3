"""A benchmark's rows on disk: one JSON object per line, added as each run ends."""

import json
import os
from pathlib import Path

from jointlot.errors import InputError
from jointlot.jobs.job import Job, Record

FORMAT = 1

COLUMNS = (
    *("instance", "solver", "method", "seed", "status", "objective", "bound", "gap", "check", "flag"),
    *("seconds", "wall_seconds", "build_seconds", "solver_seconds", "models", "nodes", "rows", "columns"),
    *("peak_memory_mb", "time_limit", "gap_limit", "threads", "memory_limit_mb", "sense"),
    *("solver_version", "versions", "hardware", "note", "content"),
)


def as_row(job: Job, record: Record) -> Record:
    row = {column: record.get(column) for column in COLUMNS} | job.identity
    if row["seconds"] is not None:
        row["build_seconds"] = max(row["seconds"] - row["solver_seconds"], 0.0)
    return {"format": FORMAT, "key": job.key} | row | {"sense": row["sense"] or "min"}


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
        if not line.strip():
            return
        try:
            row = json.loads(line)
            version, key = row["format"], str(row["key"])
        except (ValueError, LookupError, TypeError):
            raise InputError(f"line {number} is not a benchmark row; remove it", source=str(self.path)) from None
        if version != FORMAT:
            raise InputError(f"line {number} has the format {version}; upgrade jointlot", source=str(self.path))
        self.rows[key] = dict.fromkeys(COLUMNS) | row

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
