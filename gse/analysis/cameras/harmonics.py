"""The strongest Fourier components of a series with gaps (Inácio et al. 2015, section 4.1)."""

from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.optimize import brentq

from gse.analysis.cameras.folding import fold, repeat_period
from telemetry.products.quaternions import Floats

_LEAST_REGULARISATION = 1e-6
_ENERGY_TOLERANCE = 0.1
"""Eq. 17's δ. A guess that comes this close is better than the ripples that would make up the rest."""


class HarmonicFit(NamedTuple):
    cycles: np.ndarray
    """Of each harmonic, over the whole grid."""
    amplitudes: np.ndarray
    """Complex: the series is the real part of their sum with exp(iωt)."""
    mean: float
    regularisation: float
    """The weight k of a guess in a gap, against 1 for an observation."""
    fitted: Floats
    """With the mean, at every epoch."""

    @property
    def size(self) -> float:
        """RMS."""
        return float(np.linalg.norm(self.amplitudes) / np.sqrt(2))


def fit_harmonics(series: Floats, count: int, orbit: float = 1.0) -> HarmonicFit:
    """Least squares, with just enough pull in the gaps that the energy is that of the observations.

    Inácio pulls towards zero and weighs all epochs alike, and so does this without `orbit`, the samples in one. But the
    Sun hides much the same arc of every orbit, so given that, the pull is towards what other orbits showed there.
    """
    size, known = len(series), np.isfinite(series)
    profile, weights = fold(series, repeat_period(series, orbit) if orbit > 1 else orbit)
    level = float(np.average(series[known], weights=weights[known]))
    transform, guessed = fft.fft([np.where(known, series - level, 0.0), np.where(known, 0.0, profile - level)]) / size
    cycles = np.sort(np.argsort(np.abs(transform + guessed)[1 : (size + 1) // 2])[-count:]) + 1
    bins = np.concatenate([[0], cycles, -cycles])
    # On a full grid the waves are orthogonal, so eq. 14's matrix is (1 - k) G + k, with G the mask's transform.
    seen, modes = np.linalg.eigh(fft.fft(known)[np.subtract.outer(bins, bins)] / size)
    observed, pull = modes.conj().T @ transform[bins], modes.conj().T @ guessed[bins]

    def solution(k: float) -> np.ndarray:
        return np.asarray((observed + k * pull) / (seen + k * (1 - seen)))

    def coefficients(k: float) -> np.ndarray:
        whole = np.zeros(size, complex)
        whole[bins] = modes @ solution(k)
        return whole

    # Eq. 16, with the energy of the free fit at the observed epochs. The chosen bins alone, as in eq. 15, lack what
    # the gaps scatter into other bins: up to the gaps' own share.
    target = np.average((fft.ifft(coefficients(_LEAST_REGULARISATION)).real * size) ** 2, weights=weights)

    def excess(k: float) -> float:
        return float(np.linalg.norm(solution(k)) ** 2 - target)

    k = 1.0
    if excess(k) < -_ENERGY_TOLERANCE * target:
        k = brentq(excess, _LEAST_REGULARISATION, k) if excess(_LEAST_REGULARISATION) > 0 else _LEAST_REGULARISATION
    found = coefficients(k)
    return HarmonicFit(cycles, 2 * found[cycles], level + found[0].real, k, level + fft.ifft(found).real * size)
