"""The heads' offsets from each other, estimated from the epochs that they share.

Cameras cannot tell an offset that is common to all. It is chosen so that the combination of all heads stays as it
is. With the offsets removed, any subset of heads gives that same attitude, so nothing jumps when one drops out.
"""

from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from gse.products.cameras.combination import seeing
from telemetry.products import quaternions
from telemetry.products.quaternions import Floats
from telemetry.products.sampling import interpolated

AVERAGING_S = 60.0
MEMORY_S = 600.0  # A tenth of an orbit, over which the errors that repeat with the orbit change.


def constant_offsets(bodies: Floats, weights: Floats) -> Floats:
    """A rotation vector in body axes for each head."""
    pairs = {
        pair: (np.median(difference, axis=0, keepdims=True), np.array([float(len(difference))]))
        for pair, (_, difference) in _differences(bodies).items()
    }
    return _adjust(pairs, weights, 1)[:, 0]


def drifting_offsets(time_s: Floats, bodies: Floats, weights: Floats) -> Floats:
    """The slow part of what remains, for each head and epoch. It fades away where heads no longer overlap."""
    pairs = {}
    for pair, (shared, difference) in _differences(bodies).items():
        known_s = time_s[shared]
        sums = np.cumsum(np.vstack([np.zeros(3), difference]), axis=0)
        first, last = np.searchsorted(known_s, [known_s - AVERAGING_S / 2, known_s + AVERAGING_S / 2])
        slow = (sums[last] - sums[first]) / (last - first)[:, None]
        after = np.minimum(np.searchsorted(known_s, time_s), len(known_s) - 1)
        distance_s = np.minimum(np.abs(known_s[after] - time_s), np.abs(time_s - known_s[np.maximum(after - 1, 0)]))
        carried = interpolated(time_s, known_s, slow)
        pairs[pair] = (carried * np.exp(-distance_s / MEMORY_S)[:, None], 1e-3 + np.exp(-distance_s / AVERAGING_S))
    return _adjust(pairs, weights, len(time_s))


def _differences(bodies: Floats) -> dict[tuple[int, int], tuple[NDArray[np.bool_], Floats]]:
    sees = seeing(bodies)
    return {
        (i, j): (shared, quaternions.difference(bodies[i, shared], bodies[j, shared]))
        for i, j in combinations(range(len(bodies)), 2)
        if (shared := sees[i] & sees[j]).any()
    }


def _adjust(pairs: dict[tuple[int, int], tuple[Floats, Floats]], weights: Floats, epochs: int) -> Floats:
    """Least squares for offsets b from each pair's b_j - b_i and its weight, under the condition Σ P b = 0."""
    heads = len(weights)
    normal, right = np.tile(1e-8 * np.eye(heads), (epochs, 1, 1)), np.zeros((epochs, heads, 3))
    for (i, j), (difference, trust) in pairs.items():
        design = np.eye(heads)[j] - np.eye(heads)[i]
        normal += trust[:, None, None] * np.outer(design, design)
        right += design[:, None] * (trust[:, None] * difference)[:, None]
    offsets = np.linalg.solve(normal, right).swapaxes(0, 1)
    return np.asarray(offsets - (offsets @ weights).sum(axis=0) @ np.linalg.inv(weights.sum(axis=0)))
