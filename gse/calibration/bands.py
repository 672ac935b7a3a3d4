"""Narrow bands of frequency, in which decorrelating filters are plain matrices."""

import numpy as np
from scipy import fft

from fsw_model.records import Array
from gse.calibration.gravity import Complexes
from gse.calibration.observations import Mask

LOWEST_HZ = 1e-4
FEWEST_BINS = 24
WIDTH = 0.05
"""Of a band, over its frequency."""
TAPERED = 0.04
"""The share of the series at each end that fades in or out, so that the strong slow noise does not leak."""


class Bands:
    def __init__(self, valid: Mask, step_s: float, highest_hz: float = np.inf) -> None:
        count = len(valid)
        self._size = int(fft.next_fast_len(count, real=True))
        edges = [max(3, round(LOWEST_HZ * self._size * step_s))]
        top = int(min(self._size // 2, max(highest_hz * self._size * step_s, edges[0] + FEWEST_BINS)))
        while edges[-1] < top:
            edges.append(min(top, edges[-1] + max(2, round(WIDTH * edges[-1]))))
        self.edges = np.array(edges)
        self.bins = np.diff(self.edges)
        self.centres = (self.edges[:-1] + self.edges[1:] - 1) / 2
        self.hertz = self.centres / (self._size * step_s)
        from_end = np.minimum(np.arange(count) + 0.5, count - 0.5 - np.arange(count)) / (TAPERED * count)
        self._taper = np.sin(np.pi / 2 * np.minimum(from_end, 1)) ** 2
        squares = self._taper[valid] ** 2
        self._taper *= np.sqrt(2 * step_s / squares.sum())
        self.independent = squares.sum() ** 2 / (squares**2).sum() / self._size
        """What a bin is worth: the taper, the gaps and the padding make neighbours alike."""
        line = np.linspace(-1, 1, count)
        self._trends = np.array([np.full(count, count**-0.5), line / np.linalg.norm(line)])

    def densities(self, series: Array) -> Complexes:
        """(bands, series, series): the one-sided cross-spectral density, the mean of x xᴴ in each band."""
        level = series - series @ self._trends.T @ self._trends
        spectra = fft.rfft(level * self._taper, self._size)
        parts = np.split(spectra, self.edges, axis=1)[1:-1]
        return np.array([part @ part.conj().T / part.shape[1] for part in parts])
