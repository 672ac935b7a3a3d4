"""The strongest Fourier components of a series with gaps (Inácio et al. 2015, section 4.1)."""

from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.optimize import brentq

from telemetry.products.quaternions import Floats

_LEAST_REGULARISATION = 1e-6


class HarmonicFit(NamedTuple):
    cycles: np.ndarray
    """Of each harmonic, over the whole grid."""
    amplitudes: np.ndarray
    """Complex: the series is the real part of their sum with exp(iωt)."""
    mean: float
    regularisation: float
    """The weight k of a zero in a gap, against 1 for an observation."""
    fitted: Floats
    """With the mean, at every epoch."""

    @property
    def size(self) -> float:
        """RMS."""
        return float(np.linalg.norm(self.amplitudes) / np.sqrt(2))


def fit_harmonics(series: Floats, count: int) -> HarmonicFit:
    """Least squares, with just enough pull towards zero in the gaps that the energy is that of the observations."""
    size, known = len(series), np.isfinite(series)
    level = float(series[known].mean())
    transform = fft.fft(np.where(known, series - level, 0.0)) / size
    cycles = np.sort(np.argsort(np.abs(transform[1 : (size + 1) // 2]))[-count:]) + 1
    bins = np.concatenate([[0], cycles, -cycles])
    # On a full grid the waves are orthogonal, so eq. 14 is ((1 - k) G + k) Y = transform, with G the mask's transform.
    seen, modes = np.linalg.eigh(fft.fft(known)[np.subtract.outer(bins, bins)] / size)
    observed = modes.conj().T @ transform[bins]

    def solution(weight: float) -> np.ndarray:
        return np.asarray(observed / (seen + weight * (1 - seen)))

    # Eq. 16, with the energy of the free fit at the observed epochs. The chosen bins alone, as in eq. 15, lack what
    # the gaps scatter into other bins: up to the gaps' own share.
    target = seen @ np.abs(solution(_LEAST_REGULARISATION)) ** 2 * size / known.sum()

    def excess(weight: float) -> float:
        return float(np.linalg.norm(solution(weight)) ** 2 - target)

    weight = _LEAST_REGULARISATION
    if excess(weight) > 0 > excess(1.0):
        weight = brentq(excess, weight, 1.0)
    coefficients = np.zeros(size, complex)
    coefficients[bins] = modes @ solution(weight)
    fitted = level + fft.ifft(coefficients).real * size
    return HarmonicFit(cycles, 2 * coefficients[cycles], level + coefficients[0].real, weight, fitted)
