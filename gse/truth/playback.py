"""Recorded attitude in place of the dynamics."""

from functools import lru_cache
from pathlib import Path

import numpy as np

from fsw_model.records import Array
from gse.errors import BenchError
from telemetry.products import Attitude, quaternions, read_attitude

GAP_SPACINGS = 5.0
"""The cameras see nothing in a gap this many times the file's usual spacing."""


@lru_cache(maxsize=1)
def _read(path: str, _modified_ns: int) -> Attitude:
    """Loading a bench and running it both need the file, and its warnings should come once."""
    return read_attitude(path)


class Playback:
    def __init__(self, path: str) -> None:
        attitude = _read(path, Path(path).stat().st_mtime_ns if Path(path).exists() else 0)
        if len(attitude) < 2:
            raise BenchError(f"{path}: playing attitude needs at least two times, and it has {len(attitude)}")
        self.start_ns = round(float(attitude.time_gps_s[0]) * 1e6) * 1000
        self._attitude = Attitude(attitude.time_gps_s - attitude.time_gps_s[0], attitude.quaternion)
        self.span_s = float(self._attitude.time_gps_s[-1])
        self._longest_s = GAP_SPACINGS * float(np.median(np.diff(attitude.time_gps_s)))

    def rows(self, elapsed_s: Array, period_s: float) -> Array:
        """The quaternion, the mean rate over the cycle before, and whether the file covers the time."""
        at, times, step_s = self._attitude.at, np.minimum(elapsed_s, self.span_s), min(period_s, self.span_s)
        ends = np.maximum(times, step_s)
        rate = quaternions.difference(at(ends - step_s), at(ends)) / step_s
        return np.vstack([at(times).T, rate.T, np.isfinite(at(times, self._longest_s)[:, 0])])
