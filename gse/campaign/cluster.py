"""Runs jobs on a Dask cluster. Its scheduler gives a lost worker's jobs to the others."""

from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError
from queue import Empty, SimpleQueue
from typing import Any

from gse.campaign.jobs import Job, Outcome, failure, run_job
from gse.campaign.local import POLL_S
from gse.errors import BenchError
from gse.ground.terminal import tell

_CONNECT_S = 10
_MOST_QUEUED = 2000


def connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise BenchError("--scheduler needs Dask; install it with: pip install 'boresight[cluster]'") from None
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise BenchError(f"no Dask scheduler answers at {address} (write tcp://HOST:PORT): {error}") from None
    if not client.nthreads():
        tell(f"The scheduler at {address} has no worker yet. Start one with: dask worker {address} --nthreads 1")
    return client


def run_on_cluster(
    jobs: Iterator[tuple[str, Job]], client: Any, is_stopping: Callable[[], bool]
) -> Generator[tuple[str, Outcome], None, None]:
    """Gives each job's key and outcome as it ends."""
    ended: SimpleQueue[Any] = SimpleQueue()
    keys: dict[Any, str] = {}
    lost = BenchError("the Dask scheduler has gone; run the same command again to resume")
    while not is_stopping():
        if client.status != "running":
            raise lost
        while len(keys) < _MOST_QUEUED and ended.empty() and not is_stopping() and (waiting := next(jobs, None)):
            future = client.submit(run_job, waiting[1], pure=False)
            keys[future] = waiting[0]
            future.add_done_callback(ended.put)
        if not keys:
            return
        try:
            future = ended.get(timeout=POLL_S)
        except Empty:
            continue
        try:
            outcome = future.result(timeout=_CONNECT_S)
        except TimeoutError:  # Its worker died before the result was fetched, so it is being flown again.
            future.add_done_callback(ended.put)
            continue
        except CancelledError:
            raise lost from None
        except Exception as error:
            outcome = failure(error)
        yield keys.pop(future), outcome
