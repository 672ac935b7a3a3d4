"""Noise of any colour, streaming in constant memory."""

import zlib
from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from fsw_model.records import Array

Spectrum = Callable[[Array], Array]
"""One-sided power spectral density, at frequencies in hertz."""

TAPS = 1 << 15
SHORTEST_BATCH = 1 << 13
LOST_POWER = 1e-6


def random_stream(seed: int, name: str) -> np.random.Generator:
    """A stream of its own for each name, so that adding a device changes no other's draws."""
    return np.random.Generator(np.random.SFC64([seed, zlib.crc32(name.encode())]))


def white_spectrum(deviation: float, period_s: float) -> Spectrum:
    """Of independent samples."""
    return lambda hertz: np.full(np.shape(hertz), 2 * period_s * deviation**2)


def ar_spectrum(coefficients: Sequence[float], step_s: float, deviation: float, period_s: float) -> Spectrum:
    """Of `x[n] = a1 x[n-1] + ... + noise`, whose samples are `step_s` apart and have this standard deviation.

    At a faster `period_s` the density stays level past the model's highest frequency, and is scaled to keep the
    deviation. At a slower one, what lies above the highest frequency folds down.
    """
    polynomial = np.array([1.0, *(-a for a in coefficients)])
    folds = max(1, round(period_s / step_s))

    def shape(hertz: Array) -> Array:
        aliases = np.add.outer(np.arange(folds) / period_s, hertz) * step_s
        turns = aliases if folds > 1 else np.minimum(aliases, 0.5)
        return np.asarray((np.abs(np.polyval(polynomial, np.exp(2j * np.pi * turns))) ** -2).sum(axis=0))

    variance = shape((np.arange(4096) + 0.5) / (8192 * period_s)).mean() / (2 * period_s)
    return lambda hertz: shape(hertz) * deviation**2 / variance


class Source(Protocol):
    def draw(self, count: int) -> Array:
        """The next samples."""


class ColouredNoise:
    """White noise through a filter made from the spectrum. The series does not depend on how it is cut into draws.

    The spectrum is followed from half the sampling rate down to about `4 / (taps * period_s)`, and is level below.
    """

    def __init__(self, spectrum: Spectrum, period_s: float, stream: np.random.Generator, taps: int = TAPS) -> None:
        hertz: Array = np.fft.rfftfreq(taps, period_s).astype(float)
        hertz[0] = hertz[1]
        gain = np.sqrt(spectrum(hertz) / (2 * period_s))
        self._stream, self._ready = stream, np.empty(0)
        self._white = float(gain[0]) if (gain == gain[0]).all() else None
        if self._white is None:
            kernel = np.fft.irfft(gain)[: taps // 2]  # One half; it is symmetric.
            beyond = np.cumsum(kernel[::-1] ** 2)[::-1]
            reach = max(1, int(np.count_nonzero(beyond > LOST_POWER * gain.min() ** 2)))
            self._past = stream.standard_normal(2 * reach - 2)
            self._size = max(SHORTEST_BATCH, 1 << (4 * reach - 1).bit_length())
            self._response = np.fft.rfft(np.concatenate([kernel[reach - 1 : 0 : -1], kernel[:reach]]), self._size)

    def draw(self, count: int) -> Array:
        if self._white is not None:
            return self._stream.standard_normal(count) * self._white
        batches = [self._ready]
        while sum(map(len, batches)) < count:
            fresh = self._size - len(self._past)
            white = np.concatenate([self._past, self._stream.standard_normal(fresh)])
            self._past = white[fresh:]
            batches.append(np.fft.irfft(np.fft.rfft(white) * self._response)[-fresh:])
        ready = np.concatenate(batches) if len(batches) > 1 else self._ready
        self._ready = ready[count:]
        return ready[:count]


class Harmonics:
    """A sum of sinusoids in the time since the first sample. `amplitudes` are cosine - i sine."""

    _STRIDE = 64

    def __init__(self, hertz: Array, amplitudes: Sequence[complex], period_s: float) -> None:
        self._step, self._amplitudes, self._next = 2 * np.pi * hertz * period_s, np.asarray(amplitudes), 0
        self._within = np.exp(1j * np.outer(self._step, np.arange(self._STRIDE)))

    def draw(self, count: int) -> Array:
        # exp(i w (a + b)) is a product, so a matrix product does the work of most of the sines.
        starts = np.empty((-(-count // self._STRIDE), len(self._step)), complex)
        starts[:1], starts[1:] = np.exp(1j * self._step * self._next), np.exp(1j * self._step * self._STRIDE)
        self._next += count
        return np.asarray(((starts.cumprod(axis=0) * self._amplitudes) @ self._within).real.ravel()[:count])


class Sum:
    def __init__(self, *parts: Source) -> None:
        self._parts = parts

    def draw(self, count: int) -> Array:
        return sum((part.draw(count) for part in self._parts), np.zeros(count))
