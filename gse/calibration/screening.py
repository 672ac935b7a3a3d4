"""Finds the samples that say nothing of the acceleration: clipped, frozen, or struck by a spike."""

import numpy as np
from scipy.ndimage import binary_dilation, binary_opening, median_filter

from fsw_model.records import Array
from gse.calibration.observations import Mask

REPEATS = 3
SPIKE_STEPS = 12.0
"""A spike's least height, over the residuals' usual change from one sample to the next."""
LONGEST_SPIKE = 5
MOST_SPIKES = 0.02
"""A larger share of the samples is the nature of the noise, and is left to the filters."""


def saturated(linear: Array, range_m_s2: Array | float) -> Mask:
    """At the stated range, or at an extreme that repeats exactly."""
    stopped = np.abs(linear) >= np.reshape(range_m_s2, (-1, 1)) * (1 - 1e-6)
    for sign in (1, -1):
        at_extreme = sign * linear == np.fmax.reduce(sign * linear, axis=1, keepdims=True)
        stopped |= at_extreme & (at_extreme.sum(axis=1, keepdims=True) >= REPEATS)
    return np.asarray(stopped.any(axis=0))


def frozen(vectors: Array) -> Mask:
    """Where all three axes keep their values exactly, as when a unit hangs or a gap was filled with zeros."""
    same = binary_opening((np.diff(vectors, append=np.nan) == 0).all(axis=0), np.ones(REPEATS - 1))
    return np.asarray(same | np.roll(same, 1))


def spikes(residuals: Array, valid: Mask, least_noise_m_s2: float) -> Mask:
    """With a sample to each side. One spike would raise the noise at every frequency."""
    found = np.zeros(len(valid), bool)
    for channel in residuals[:, valid]:
        limit = SPIKE_STEPS * max(np.median(np.abs(np.diff(channel))), least_noise_m_s2)
        found[valid] |= np.abs(channel - median_filter(channel, 2 * LONGEST_SPIKE + 1, mode="mirror")) > limit
    found = binary_dilation(found) & valid
    return np.asarray(found & (found.sum() <= MOST_SPIKES * valid.sum()))
