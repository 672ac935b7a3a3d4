"""Serves many lines from one thread, on the wall clock."""

import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import zmq

from drivers.context import SECOND, Clock
from drivers.line import Line

_MILLISECOND = SECOND // 1000


def wait_for_input(waitables: Sequence[Any], timeout_ns: int) -> list[Any]:
    """Those of the descriptors and ZeroMQ sockets that can be read. May return up to a millisecond early."""
    whole_ms = max(0, timeout_ns // _MILLISECOND)
    ready = zmq.zmq_poll([(waitable, _READABLE) for waitable in waitables], whole_ms) if waitables else []
    if not ready and timeout_ns > 0 and not (whole_ms and waitables):
        time.sleep(timeout_ns / SECOND)
    return [waitable for waitable, _ in ready]


_READABLE = int(zmq.POLLIN)


class Hub:
    def __init__(self, lines: Sequence[Line], clock: Clock, others: Mapping[int, Callable[[], None]] | None = None):
        """`others` says what to call when further descriptors can be read."""
        self._lines, self._clock, self._others = lines, clock, others or {}

    def run(self, until_ns: int, done: Callable[[], bool] | None = None) -> None:
        """Serves the lines at least once, then until `done` or the time given."""
        timeout_ns = 0
        while True:
            readers: dict[Any, Callable[[], None]] = dict(self._others)
            for line in self._lines:
                if line.link and line.link.waitable is not None:
                    readers[line.link.waitable] = line.read
            for waitable in wait_for_input(list(readers), timeout_ns):
                readers[waitable]()
            wake_ns, now_ns = until_ns, self._clock()
            for line in self._lines:
                if line.wake_ns <= now_ns:
                    line.read()  # If it is we who are late, the reply is waiting.
                    line.run_timers()
                wake_ns = min(wake_ns, line.wake_ns)
            now_ns = self._clock()
            if now_ns >= until_ns or (done and done()):
                return
            timeout_ns = wake_ns - now_ns
