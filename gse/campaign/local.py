"""Runs jobs in processes on this machine. One that dies takes no other job with it."""

import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from threading import Thread

from gse.campaign.jobs import Job, Outcome, run_job
from gse.quick_start import quick_start

POLL_S = 0.2
_TRIES = 2
_PATIENCE_S = 5.0


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _serve(pipe: Connection) -> None:
    with quick_start():
        from gse.bench.compile_notice import compile_notice

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os.kill(os.getpid(), signal.SIGTERM)

    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # So that a case clears up after itself.
    Thread(target=end_with_parent, daemon=True).start()
    with suppress(EOFError, ConnectionError), compile_notice():
        while True:
            pipe.send(run_job(pipe.recv()))
    signal.signal(signal.SIGTERM, signal.SIG_DFL)


class _Worker:
    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, far = context.Pipe()
        self._process = context.Process(target=_serve, args=(far,), daemon=True)
        earlier = signal.signal(signal.SIGINT, signal.SIG_IGN)  # Inherited: Ctrl-C is for the campaign to handle.
        try:
            self._process.start()
        finally:
            signal.signal(signal.SIGINT, earlier)
        far.close()

    def begin(self, key: str, job: Job, tries: int = 1) -> None:
        self.key, self.job, self.tries = key, job, tries
        with suppress(ConnectionError):  # Its death shows when its answer is read.
            self.pipe.send(job)

    def close(self) -> int | None:
        self._process.terminate()
        self._process.join(_PATIENCE_S)
        self._process.kill()
        self._process.join()
        self.pipe.close()
        return self._process.exitcode


def run_locally(
    jobs: Iterator[tuple[str, Job]], workers: int, is_stopping: Callable[[], bool]
) -> Generator[tuple[str, Outcome], None, None]:
    """Gives each job's key and outcome as it ends."""
    busy: list[_Worker] = []
    idle: list[_Worker] = []
    try:
        while not is_stopping():
            while len(busy) < workers and (waiting := next(jobs, None)):
                busy.append(idle.pop() if idle else _Worker())
                busy[-1].begin(*waiting)
            if not busy:
                return
            ready = wait([worker.pipe for worker in busy], POLL_S)
            for worker in [worker for worker in busy if worker.pipe in ready]:
                busy.remove(worker)
                try:
                    outcome = worker.pipe.recv()
                    idle.append(worker)
                except (EOFError, ConnectionError):
                    outcome = Outcome(error=f"its process died twice, last with status {worker.close()}")
                    if is_stopping():
                        continue
                    if worker.tries < _TRIES:
                        busy.append(_Worker())
                        busy[-1].begin(worker.key, worker.job, worker.tries + 1)
                        continue
                yield worker.key, outcome
    finally:
        for worker in busy + idle:
            worker.close()
