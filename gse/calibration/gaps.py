"""Bridges over masked samples.

The bridge is linear, and is applied to residuals and signals alike, so the observation equations hold on it. Cutting a
filter's length out around each gap instead would let a few gaps take a whole day.
"""

import numpy as np
from numpy.typing import NDArray

from fsw_model.records import Array
from gse.calibration.observations import Mask

ANCHOR_SAMPLES = 32


def runs(mask: Mask) -> NDArray[np.intp]:
    """The start and the stop of each run of true values."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def bridged(series: Array, valid: Mask, breaks: Mask | None = None) -> Array:
    """Each gap holds a line between the means beside it. Across a break, all that follows is shifted to meet."""
    if valid.all():
        return series
    start, stop = runs(~valid).T
    broken = np.zeros(len(start), bool) if breaks is None else np.add.reduceat(breaks & ~valid, start) > 0
    known = np.concatenate([[0], np.cumsum(valid)])
    width = np.where(broken, ANCHOR_SAMPLES, np.minimum(4 * (stop - start), ANCHOR_SAMPLES))
    kept = series[:, valid]
    middle = kept.mean(axis=1, keepdims=True)
    sums = np.concatenate([np.zeros_like(middle), np.cumsum(kept - middle, axis=1)], axis=1)
    # No anchor reaches across another break.
    walls = np.concatenate([[0], known[start[broken]], known[-1:]])
    at = known[start]
    first = np.maximum(at - width, walls[np.maximum(np.searchsorted(walls, at) - 1, 0)])
    last = np.minimum(at + width, walls[np.minimum(np.searchsorted(walls, at, "right"), len(walls) - 1)])
    before = (sums[:, at] - sums[:, first]) / np.maximum(at - first, 1)
    after = (sums[:, last] - sums[:, at]) / np.maximum(last - at, 1)
    before, after = np.where(at > first, before, after), np.where(last > at, after, before)
    jumps = (after - before) * broken
    missing = np.flatnonzero(~valid)
    gap = np.searchsorted(stop, missing, "right")
    share = (missing - start[gap] + 1) / (stop - start + 1)[gap]
    result = series.copy()
    result[:, missing] = middle + before[:, gap] + share * (after - before - jumps)[:, gap]
    if broken.any():
        steps = np.zeros((len(series), len(valid) + 1))
        steps[:, stop] = jumps
        result -= np.cumsum(steps[:, :-1], axis=1)
    return result
