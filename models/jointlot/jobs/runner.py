"""Runs jobs, each in a process of its own, on this machine or on a Dask cluster."""

import json
import os
import pickle
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import suppress
from typing import IO, TYPE_CHECKING

import psutil

from jointlot.core.processes import kill_all, start_module
from jointlot.errors import InputError
from jointlot.jobs.job import CHECKING, OUR_FAULT, Job, Record
from jointlot.jobs.worker import machine, perform

if TYPE_CHECKING:
    from subprocess import Popen


LONGEST_LOG = 10 * 2**20


def run_jobs(
    jobs: Sequence[Job], processes: int = 1, scheduler: str | None = None, isolate: bool = True
) -> Iterator[tuple[Job, Record]]:
    """Yields each job with its record as it ends. Unless told to `isolate`, one process means this one."""
    if not 1 <= processes <= 1024:
        raise InputError(f"jobs: {processes} is out of range; give 1 to 1024")
    if scheduler and jobs:
        return _on_cluster(jobs, scheduler)
    return _on_this_machine(jobs, processes) if isolate or processes > 1 else ((job, perform(job)) for job in jobs)


def crowding(processes: int, threads: int) -> list[str]:
    """A warning, if the runs would compete for cores."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if processes * threads <= cores:
        return []
    return [
        f"{processes * threads} threads would share {cores} cores, "
        "so times will be too long. Lower --jobs or --threads."
    ]


def _on_this_machine(jobs: Sequence[Job], processes: int) -> Iterator[tuple[Job, Record]]:
    cancelled = threading.Event()
    with ThreadPoolExecutor(processes) as threads:
        try:
            futures = {threads.submit(supervise, job, cancelled): job for job in jobs}
            while futures:  # On Windows, only a wait that ends lets Ctrl-C through.
                for future in wait(futures, timeout=0.2, return_when=FIRST_COMPLETED).done:
                    yield futures.pop(future), future.result()
        finally:
            cancelled.set()
            threads.shutdown(cancel_futures=True)


def _on_cluster(jobs: Sequence[Job], address: str) -> Iterator[tuple[Job, Record]]:
    """A job carries its own input, so workers need no shared disk. Dask reruns the jobs of a lost worker."""
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask; install it with: pip install distributed") from None
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"scheduler: none answers at {address} ({error}); start one with `dask scheduler`") from None
    with client:
        if not client.nthreads():
            print(f"Waiting for a worker. Start one with: dask worker {address} --nthreads 1", file=sys.stderr)
        futures = {client.submit(supervise, job, pure=False): job for job in jobs}
        for future in distributed.as_completed(list(futures), loop=client.loop):
            if future.status == "cancelled":
                raise InputError(f"scheduler: the one at {address} went away; start it again and repeat the command")
            try:
                record = future.result()
            except Exception as error:  # A worker without jointlot, or one that this job keeps killing.
                record = {"status": "crashed", "note": repr(error)[:300]}
            yield futures.pop(future), record
            future.release()


def supervise(job: Job, cancelled: threading.Event | None = None) -> Record:
    """Runs a job in a new process, and kills that if it passes its time or its memory."""
    cancelled = cancelled or threading.Event()
    variables = job.prepare(cancelled.is_set)
    began = time.monotonic()
    peak = 0.0
    ending: Record | None = None
    with (
        tempfile.TemporaryFile() as answer,
        tempfile.TemporaryFile() as log,
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
    ):
        process = start_module("jointlot.jobs.worker", variables | {"TMPDIR": scratch}, stdout=answer, stderr=log)
        threading.Thread(target=_send, args=(job, process), daemon=True).start()
        family = [psutil.Process(process.pid)]
        looked = began
        while process.poll() is None and ending is None:
            with suppress(psutil.Error):
                if time.monotonic() > looked + 0.25:
                    family = [*dict.fromkeys([*family, *family[0].children(recursive=True)])]
                    looked = time.monotonic()
                peak = max(peak, sum(member.memory_info().rss for member in family if member.is_running()) / 2**20)
            if peak > job.memory_mb:
                ending = {"status": "out of memory", "note": f"Killed above {job.memory_mb} MB."}
            elif cancelled.wait(0.02) or time.monotonic() - began > job.hard_limit:
                ending = {"status": "timeout", "note": f"Killed at the hard limit of {job.hard_limit:g} s."}
        with suppress(psutil.Error):
            family += family[0].children(recursive=True)
        kill_all(process.pid, family)
        code = process.wait()
        wall = time.monotonic() - began
        answer.seek(0)
        log_text = _ends_of(log)
        try:
            record = ending or json.load(answer)
        except ValueError:
            last_words = log_text.strip().rpartition("\n")[2][-300:]
            record = {"status": "crashed", "note": f"Exit status {code}. {last_words}".strip()}
        if record["status"] in ("crashed", "out of memory") and CHECKING in log_text:
            record = {"status": "error", "note": f"{OUR_FAULT} the check of its answer died. {record['note']}"}
    return record | machine() | {"wall_seconds": wall, "peak_memory_mb": round(peak, 1), "log_text": log_text}


def _ends_of(log: IO[bytes]) -> str:
    """All of a log, or the start and the end of a very long one."""
    size = log.seek(0, os.SEEK_END)
    log.seek(0)
    start = log.read(LONGEST_LOG // 2)
    log.seek(max(size - LONGEST_LOG // 2, len(start)))
    return (start + b"\n[...]\n" * (size > LONGEST_LOG) + log.read()).decode(errors="replace")


def _send(job: Job, process: "Popen[bytes]") -> None:
    assert process.stdin  # `start_module` always opens it.
    with suppress(OSError, ValueError), process.stdin:
        pickle.dump((os.getpid(), job), process.stdin)
