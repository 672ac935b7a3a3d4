"""The past of a packet type's numbers in bounded memory: recent samples whole, and older ones as their envelope."""

import math

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def thin(times: Floats, values: Floats, buckets: int) -> tuple[Floats, Floats]:
    """At most about twice `buckets` rows that keep each column's least and greatest value in each stretch of time.

    Stretches are aligned powers of two, so thinning again never moves a spike further, and a moving plot stays still.
    """
    if len(times) > 1 and (np.diff(times) < 0).any():
        order = times.argsort(kind="stable")
        times, values = times[order], values[order]
    if len(times) <= 2 * buckets:
        return times, values
    width = 2.0 ** math.ceil(math.log2(max(times[-1] - times[0], 1e-6) / buckets))
    firsts = np.flatnonzero(np.diff(times // width, prepend=-np.inf))
    lasts = np.append(firsts[1:], len(times)) - 1
    low, high = np.fmin.reduceat(values, firsts), np.fmax.reduceat(values, firsts)
    falls = values[firsts] > values[lasts]
    ends = np.stack([np.where(falls, high, low), np.where(falls, low, high)], axis=1)
    return np.stack([times[firsts], times[lasts]], axis=1).ravel(), ends.reshape(-1, values.shape[1])


class History:
    def __init__(self, columns: int, rows: int) -> None:
        self._times, self._values, self._count = np.empty(rows), np.empty((rows, columns)), 0
        self._old = np.empty(0), np.empty((0, columns))

    def append(self, times: Floats, values: Floats) -> None:
        half = len(self._times) // 2
        for at in range(0, len(times), half):
            part = slice(at, at + half)
            if self._count + len(times[part]) > len(self._times):
                self._retire(half)
            rows = slice(self._count, self._count + len(times[part]))
            self._times[rows], self._values[rows], self._count = times[part], values[part], rows.stop

    def _retire(self, count: int) -> None:
        joined = np.concatenate([self._old[0], self._times[:count]]), np.vstack([self._old[1], self._values[:count]])
        self._old = thin(*joined, count // 4)
        for array in (self._times, self._values):
            array[: self._count - count] = array[count : self._count]
        self._count -= count

    def column(self, index: int) -> tuple[Floats, Floats]:
        """Copies of the times and of one column."""
        times = np.concatenate([self._old[0], self._times[: self._count]])
        return times, np.concatenate([self._old[1][:, index], self._values[: self._count, index]])
