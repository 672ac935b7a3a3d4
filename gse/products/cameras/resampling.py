"""An attitude on a regular grid of GPS time."""

import numpy as np

from telemetry.products import Attitude, quaternions
from telemetry.products.sampling import regular_times


def resample(attitude: Attitude, step_s: float, max_gap_s: float, window_s: float = 0.0) -> Attitude:
    """Multiples of `step_s`, none in a gap longer than `max_gap_s`.

    Each is a parabola through the samples in the window around it, or SLERP if fewer than two lie on either side.
    """
    known_s = attitude.time_gps_s
    grid_s = regular_times(known_s, step_s, max_gap_s)
    between = attitude.at(grid_s)
    arc = np.concatenate([[0], np.cumsum(np.diff(known_s) > max_gap_s)])
    centre = np.searchsorted(known_s, grid_s)
    first = np.maximum(np.searchsorted(known_s, grid_s - window_s / 2), np.searchsorted(arc, arc[centre]))
    end = np.minimum(
        np.searchsorted(known_s, grid_s + window_s / 2, "right"), np.searchsorted(arc, arc[centre], "right")
    )
    fit = (centre - first >= 2) & (end - centre >= 2)
    first, end = first[fit], end[fit]
    normal, right = np.zeros((len(first), 3, 3)), np.zeros((len(first), 3, 3))
    for offset in range((end - first).max(initial=0)):
        sample = np.minimum(first + offset, end - 1)
        powers = np.vander((known_s[sample] - grid_s[fit]) / window_s, 3) * (first + offset < end)[:, None]
        normal += powers[:, :, None] * powers[:, None]
        right += powers[:, :, None] * quaternions.difference(between[fit], attitude.quaternion[sample])[:, None]
    between[fit] = quaternions.turned(between[fit], np.linalg.solve(normal, right)[:, -1])
    return Attitude(grid_s, quaternions.continuous(between))
