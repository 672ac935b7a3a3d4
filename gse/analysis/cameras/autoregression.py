"""An autoregressive model of a series with gaps."""

from typing import NamedTuple

import numpy as np
from scipy import fft

from telemetry.products.quaternions import Floats

HIGHEST_ORDER = 30


class Autoregression(NamedTuple):
    coefficients: Floats
    """a1, a2, ... of x[n] = a1 x[n-1] + a2 x[n-2] + ... + noise."""
    size: float
    """RMS of the series."""


def _lagged_sums(values: Floats) -> Floats:
    length = fft.next_fast_len(len(values) + HIGHEST_ORDER, real=True)
    return np.asarray(fft.irfft(np.abs(fft.rfft(values, length)) ** 2, length)[: HIGHEST_ORDER + 1])


def fit_autoregression(series: Floats) -> Autoregression:
    """Yule-Walker on the pairs of samples that exist, by Levinson's recursion. Schwarz's criterion picks the order."""
    known = np.isfinite(series)
    count, pairs = int(known.sum()), _lagged_sums(known.astype(float))
    covariance = _lagged_sums(np.where(known, series, 0.0)) / np.maximum(pairs, 1.0)
    coefficients, unexplained = np.empty(0), 1.0
    best, best_score = coefficients, 0.0
    for order in range(1, HIGHEST_ORDER + 1 if covariance[0] > 0 else 0):
        reflection = (covariance[order] - coefficients @ covariance[order - 1 : 0 : -1]) / (unexplained * covariance[0])
        if abs(reflection) >= 0.9999 or pairs[order] < count / 4:  # Gaps can make the covariances inconsistent.
            break
        coefficients = np.append(coefficients - reflection * coefficients[::-1], reflection)
        unexplained *= 1 - reflection**2
        if (score := count * np.log(unexplained) + order * np.log(count)) < best_score:
            best, best_score = coefficients, score
    return Autoregression(best, float(np.sqrt(covariance[0])))
