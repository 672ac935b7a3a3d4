"""Series at rising times, with gaps: their step, their unbroken runs, and values between their samples."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from telemetry.products.quaternions import Floats


def usual_step_s(time_s: Floats) -> float:
    return float(np.median(np.diff(time_s))) if len(time_s) > 1 else 0.0


def arcs(time_s: Floats, max_gap_s: float) -> list[slice]:
    """The runs of samples with no longer gap."""
    bounds = [0, *(np.flatnonzero(np.diff(time_s) > max_gap_s) + 1).tolist(), len(time_s)]
    return list(map(slice, bounds[:-1], bounds[1:]))


def regular_times(known_s: Floats, step_s: float, max_gap_s: float) -> Floats:
    """The multiples of `step_s` that lie on a known time, or between two that are at most `max_gap_s` apart."""
    breaks = np.diff(known_s) > max_gap_s
    firsts, lasts = known_s[np.append(True, breaks)], known_s[np.append(breaks, True)]
    spans = zip(np.ceil(firsts / step_s), np.floor(lasts / step_s), strict=True)
    return np.concatenate([np.arange(first, last + 1) * step_s for first, last in spans])


def interpolated(time_s: ArrayLike, known_s: Floats, rows: Floats) -> Floats:
    """Each column by straight lines, through any gap. Beyond the ends, the end's row."""
    return np.stack([np.interp(np.asarray(time_s), known_s, column) for column in rows.T], axis=-1)


class Neighbours(NamedTuple):
    """For each time, the samples on either side of it."""

    before: NDArray[np.intp]
    after: NDArray[np.intp]
    share: Floats
    """Of the way from the one to the other."""
    covered: NDArray[np.bool_]
    """On a sample, or between two that are close enough."""


def neighbours(time_s: Floats, known_s: Floats, max_gap_s: float = np.inf) -> Neighbours:
    before = np.maximum(np.searchsorted(known_s, time_s, "right") - 1, 0)
    after = np.minimum(before + 1, len(known_s) - 1)
    span_s, since_s = known_s[after] - known_s[before], time_s - known_s[before]
    covered = (since_s == 0) | ((since_s > 0) & (since_s < span_s) & (span_s <= max_gap_s))
    return Neighbours(before, after, since_s / np.where(span_s > 0, span_s, 1), covered)
