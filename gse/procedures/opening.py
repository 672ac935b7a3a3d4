"""From pytest's options and a test's marks to a running bench."""

import math
import re
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from itertools import count
from pathlib import Path
from typing import Any

import pytest

from drivers.errors import DriverError
from gse.bench.config import load_bench
from gse.bench.devices import KINDS
from gse.bench.launch import commanded, fresh_folder, open_publisher
from gse.bench.session import Session
from gse.bench.settings import Bench
from gse.commanding.catalogue import PACKET_TYPES
from gse.errors import BenchError
from gse.ground.terminal import on_stop_signal
from gse.procedures.driver import BenchDriver
from gse.procedures.latest import Latest
from gse.settings import suggest
from gse.toml_input import parse_override
from telemetry.errors import TelemetryError

_FOLDER = pytest.StashKey[Path]()


def _bench_for(item: pytest.Item) -> Bench:
    option = item.config.option
    typed = dict(map(parse_override, option.bench_set)) | {"recording.every": 1}  # The verbs read the recording.
    plain = load_bench(option.bench, typed)
    for need in (need for mark in item.iter_markers("bench_needs") for need in mark.args):
        if need not in (known := ["truth", *KINDS]):
            raise BenchError(f"bench_needs: no {need!r}; {suggest(str(need), known)}")
        if not (plain.truth and not plain.plays_attitude if need == "truth" else plain.slots_of(need)):
            pytest.skip(f"the bench has no {need}")
    if plain.real_devices and hasattr(item.config, "workerinput"):
        raise BenchError("real devices can serve only one test at a time; drop -n")
    marked: dict[str, Any] = {}
    for mark in reversed(list(item.iter_markers("bench"))):
        marked.update(*mark.args, **mark.kwargs)
    marked = {key: value for key, value in marked.items() if plain.truth or not key.startswith("truth.")}
    return load_bench(option.bench, marked | typed) if marked else plain


def _folder_for(item: pytest.Item) -> Path:
    config = item.config
    if _FOLDER not in config.stash:
        parent = config.invocation_params.dir / (config.option.bench_out or "recordings")
        config.stash[_FOLDER] = fresh_folder("procedures", parent)
    first = folder = config.stash[_FOLDER] / re.sub(r"[^\w-]+", "_", item.name).strip("_")[:80]
    for attempt in count(2):
        if not folder.exists():
            break
        folder = first.with_name(f"{first.name}-{attempt}")
    return folder


def _interrupt() -> None:
    raise KeyboardInterrupt


def _open(item: pytest.Item, stack: ExitStack) -> BenchDriver:
    option, bench, latest = item.config.option, _bench_for(item), Latest()
    publisher = stack.enter_context(open_publisher(option.bench_endpoint, item.name, False))
    session = Session(bench, "", armed=option.bench_arm, sinks=[publisher, latest], packet_types=PACKET_TYPES)
    session.folder = _folder_for(item)
    if not bench.plays_attitude:
        session.last_cycle = math.inf  # The procedure decides how long it runs.
    if threading.current_thread() is threading.main_thread():
        stack.enter_context(on_stop_signal(_interrupt))  # So that SIGTERM too leaves the actuators safe.
    dispatcher = stack.enter_context(commanded(session, publisher.endpoint, None, False))
    return stack.enter_context(closing(BenchDriver(session, dispatcher, latest)))


@contextmanager
def opened_for(item: pytest.Item) -> Iterator[BenchDriver]:
    with ExitStack() as stack:
        try:
            driver = _open(item, stack)
        except (BenchError, DriverError, TelemetryError, OSError) as error:
            raise pytest.fail.Exception(f"boresight: {error}", pytrace=False) from None
        yield driver
