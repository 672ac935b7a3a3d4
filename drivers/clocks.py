"""Time at the edge: Unix clocks in devices, and sample counters."""

import time
from collections.abc import Sequence

from drivers.context import NEVER, SECOND, Clock

UNIX_AHEAD_NS = (946_728_000 - 18) * SECOND
"""Unix time less bench time, with the 18 leap seconds in force since 2017.

A driver sets the clock that it later reads, so at other dates the error cancels.
"""
_DRIFT = 2e-4
_SLIP_NS = SECOND // 20


def running_clock(origin_ns: int | None = None) -> Clock:
    """A steady clock that reads `origin_ns` when the monotonic clock reads 0; by default, the true GPS time."""
    origin = time.time_ns() - UNIX_AHEAD_NS - time.monotonic_ns() if origin_ns is None else origin_ns
    return lambda: origin + time.monotonic_ns()


class SampleClock:
    """Puts a device's own count of time on the bench clock, so that samples which arrive together stay apart.

    No sample arrives before it is taken, so the offset is the least lag seen. It may creep up as crystals drift, and
    jumps if the lag stays high for a second: the count has then wrapped or restarted unseen.
    """

    def __init__(self) -> None:
        self._offset_ns: int | None = None
        self._last_ns = self._in_step_ns = 0
        self._newest_ns = -NEVER

    def stamp(self, device_times_ns: Sequence[int], arrival_ns: int) -> list[int]:
        """Bench times for samples that arrived together. They keep their order even when the offset falls."""
        if not device_times_ns:
            return []
        lag = arrival_ns - device_times_ns[-1]
        if self._offset_ns is None or arrival_ns - self._in_step_ns > SECOND:
            self._offset_ns = lag
        else:
            self._offset_ns = min(lag, self._offset_ns + int((arrival_ns - self._last_ns) * _DRIFT))
        if lag - self._offset_ns < _SLIP_NS:
            self._in_step_ns = arrival_ns
        times = [max(min(time_ns + self._offset_ns, arrival_ns), self._newest_ns) for time_ns in device_times_ns]
        self._last_ns, self._newest_ns = arrival_ns, times[-1]
        return times
