"""The residuals' noise spectrum, and from it the weights that decorrelate them in time and between channels."""

import numpy as np

from fsw_model.records import Array
from gse.calibration.bands import Bands
from gse.calibration.gravity import Complexes

FIRST_PASS_HZ = 0.1
STIFFNESS = 2.0
"""Of the smooth spectrum: the weight on the square of its curvature, in logarithms of power and frequency."""
PEAK_DEVIATIONS = 5.0
COHERENCE_BINS = 16
"""For each channel, the fewest bins over which coherence is averaged."""
SHRINKAGE = 1e-4


def band_pass(bands: Bands, densities: Complexes, floor: float) -> Complexes:
    """Equal weights in the pass band, for the first pass, when the residuals are still mostly signal."""
    passed = bands.hertz <= max(FIRST_PASS_HZ, bands.hertz[len(bands.hertz) // 2])
    level = np.average(np.einsum("bii->b", densities).real, weights=bands.bins * passed) / densities.shape[1]
    return np.asarray(passed[:, None, None] * np.eye(densities.shape[1], dtype=complex) / (level + floor))


def inverse_noise(bands: Bands, densities: Complexes, floor: float) -> Complexes:
    """The inverse of the smoothed cross-spectral density. One angular error shows in several channels."""
    count = densities.shape[1]
    densities = densities + floor * np.eye(count)
    sizes = np.sqrt([smoothed(bands, power) for power in np.einsum("bii->ib", densities).real]).T
    scales = sizes[:, :, None] * sizes[:, None]
    reach = COHERENCE_BINS * count + 0.2 * bands.centres[:, None]
    window = (np.abs(bands.centres - bands.centres[:, None]) <= reach) * bands.bins
    coherence = np.tensordot(window / window.sum(axis=1, keepdims=True), densities / scales, 1)
    lengths = np.sqrt(np.einsum("bii->bi", coherence).real)
    coherence /= lengths[:, :, None] * lengths[:, None]
    return np.asarray(np.linalg.inv(coherence + SHRINKAGE * np.eye(count)) / scales)


def smoothed(bands: Bands, power: Array) -> Array:
    """The smooth curve of greatest likelihood through a periodogram (Whittle), with its significant peaks kept."""
    place, worth = np.log(bands.hertz), bands.bins * bands.independent
    slopes = np.diff(np.eye(len(place)), axis=0) / np.diff(place)[:, None]
    bends = np.diff(slopes, axis=0) / np.sqrt((place[2:] - place[:-2]) / 2)[:, None]
    smoother = np.linalg.solve(np.diag(worth) + STIFFNESS * bends.T @ bends, np.diag(worth))
    logarithm = smoother @ np.log(power)
    for _ in range(8):
        logarithm = smoother @ (logarithm + np.minimum(power * np.exp(-logarithm) - 1, 2))
    smooth = np.exp(logarithm)
    return np.where(power > smooth * (1 + PEAK_DEVIATIONS / np.sqrt(worth)), power, smooth)
