"""Series with gaps on a regular grid, and their spectra."""

from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.signal import get_window

from gse.errors import BenchError
from telemetry.products.quaternions import Floats
from telemetry.products.sampling import usual_step_s

_MOST_EPOCHS = 50_000_000
_SEGMENTS = 4
_LONGEST_SEGMENT_S = 86400.0
_BANDS_PER_DECADE = 60


class Grid(NamedTuple):
    start_s: float
    step_s: float
    size: int

    @classmethod
    def covering(cls, time_s: Floats, step_s: float | None = None) -> "Grid":
        """At the usual step of these rising times."""
        step_s = round(step_s or usual_step_s(time_s), 6) or 1.0
        size = round((time_s[-1] - time_s[0]) / step_s) + 1
        if size > _MOST_EPOCHS:
            days = (time_s[-1] - time_s[0]) / 86400
            raise BenchError(f"the input spans {days:.0f} days at {step_s:g} s, which is too much at once; give less")
        return cls(float(time_s[0]), step_s, size)

    @property
    def time_s(self) -> Floats:
        return self.start_s + self.step_s * np.arange(self.size, dtype=np.float64)

    def nearest(self, time_s: Floats) -> np.ndarray:
        """The index of that epoch, which may lie outside."""
        return np.asarray(np.rint((time_s - self.start_s) / self.step_s), np.int64)

    def place(self, time_s: Floats, values: Floats) -> Floats:
        """The mean of the values nearest to each epoch, and NaN where there is none."""
        index, table = self.nearest(time_s), values.reshape(len(values), int(np.prod(values.shape[1:])))
        used = (index >= 0) & (index < self.size) & np.isfinite(table).all(axis=1)
        sums = np.column_stack([np.bincount(index[used], column[used], self.size) for column in table.T])
        counts = np.bincount(index[used], minlength=self.size)
        return np.asarray(sums / np.where(counts, counts, np.nan)[:, None]).reshape(self.size, *values.shape[1:])


class Spectrum(NamedTuple):
    hertz: Floats
    density: Floats
    """One-sided amplitude density: a row for each frequency, a column for each of the series' columns."""

    def band_rms(self, low_hz: float, high_hz: float) -> Floats:
        inside = (self.hertz >= low_hz) & (self.hertz < high_hz)
        return np.asarray(np.sqrt(np.gradient(self.hertz)[inside] @ self.density[inside] ** 2))


def spectrum(values: Floats, step_s: float) -> Spectrum:
    """Welch's method on a grid's series, averaged in narrow logarithmic bands.

    Gaps count as zeros and the power is scaled by the share that is left, which keeps the variance and a white level.
    The edges of gaps spread a little of a strong line's power over its neighbours.
    """
    table = values.reshape(len(values), -1)
    length = max(2, min(len(table), max(64, min(len(table) // _SEGMENTS, round(_LONGEST_SEGMENT_S / step_s)))))
    window, power, weight = get_window("hann", length), np.zeros((length // 2 + 1, table.shape[1])), 0.0
    for start in range(0, len(table) - length + 1, length // 2):
        part = table[start : start + length]
        known = np.asarray(np.isfinite(part).all(axis=1))
        if known.any():
            centred = np.where(known[:, None], part - part[known].mean(axis=0), 0.0)
            power += np.abs(fft.rfft(centred * window[:, None], axis=0)) ** 2
            weight += window[known] @ window[known]
    bins = np.arange(1, len(power))
    _, starts, widths = np.unique(np.floor(np.log10(bins) * _BANDS_PER_DECADE), return_index=True, return_counts=True)
    density = np.add.reduceat(power[1:], starts) / widths[:, None] * 2 * step_s / (weight or np.nan)
    return Spectrum(np.add.reduceat(bins, starts) / widths / (length * step_s), np.sqrt(density))


def derivatives(values: Floats, step_s: float) -> tuple[Floats, Floats]:
    """First and second central differences of a grid's series; NaN at its ends and beside a gap."""
    padded = np.pad(values, [(1, 1)] + [(0, 0)] * (values.ndim - 1), constant_values=np.nan)
    ahead, behind = padded[2:] - values, values - padded[:-2]
    return (ahead + behind) / (2 * step_s), (ahead - behind) / step_s**2
