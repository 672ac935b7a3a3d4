"""Attitude, rate and angular acceleration, from star cameras and angular accelerometers merged by their spectra.

In body axes the rate is exactly the integral of the angular acceleration. So the cameras' summed turns, less the double
integral, hold nothing but the two sensors' errors, and a Wiener filter takes out the accelerometers' share.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial
from scipy import fft
from scipy.interpolate import make_interp_spline
from scipy.optimize import nnls

from fsw_model.records import Array
from gse.calibration.bands import Bands
from gse.calibration.gaps import bridged, runs
from gse.calibration.observations import CLEAR_OF_NOISE, Mask
from gse.errors import BenchError
from gse.truth.noise import Spectrum
from telemetry.products import Attitude, quaternions
from telemetry.products.sampling import usual_step_s

Gain = Callable[[Array], Array]
"""The weight of the cameras about each axis, at frequencies in hertz."""

SHORTEST_ARC = 60
LONG_ARC_S = 3000.0
"""An arc this long can tell its own bias and drift."""
LONGEST_BLIND_S = 1800.0
FINEST_CAMERA = 1e-14
"""rad²/Hz. Even an attitude without noise leaves the shaking to the accelerometers."""
PASSES = 3
SPLINE_REACH = 8


@dataclass(frozen=True)
class Rotation:
    quaternion: Array
    rate: Array
    spin_up: Array
    known: Mask
    noise: Spectrum
    """Of the angular acceleration."""
    method: str
    highest_hz: float = np.inf


def integrated(series: Array, step_s: float, instant: bool = False) -> Array:
    """From the middle of the first sample to that of each. Samples are means over a step, unless `instant`."""
    if instant:
        places = np.arange(series.shape[1])
        return np.asarray(make_interp_spline(places, series, 5, axis=1).antiderivative()(places) * step_s)
    return np.asarray((np.cumsum(series, axis=1) - (series + series[:, :1]) / 2) * step_s)


def _step_s(time_s: Array) -> float:
    return float(time_s[-1] - time_s[0]) / (len(time_s) - 1)


def _camera_gap_s(cameras: Attitude) -> float:
    if len(cameras) < SHORTEST_ARC:
        raise BenchError(f"the attitude has only {len(cameras)} valid samples")
    return 1.5 * usual_step_s(cameras.time_gps_s)


def from_cameras(cameras: Attitude, time_s: Array) -> Rotation:
    """By differentiation alone. That raises noise with the fourth power of the frequency, so the top is cut off."""
    gap_s, step_s = _camera_gap_s(cameras), _step_s(time_s)
    q = cameras.at(np.clip(time_s, *cameras.time_gps_s[[0, -1]]))
    sees = np.isfinite(cameras.at(time_s, gap_s)[:, 0])
    arcs = _arcs(sees, sees.copy(), step_s)
    rate, spin_up = np.zeros((2, 3, len(time_s)))
    spline = make_interp_spline(cameras.time_gps_s - time_s[0], cameras.quaternion, 5)
    for order, series in enumerate((rate, spin_up), 1):
        change = spline(time_s[sees] - time_s[0], order)
        series[:, sees] = 2 * quaternions.multiply(quaternions.conjugate(q[sees]), change)[:, 1:].T
    # The sixth difference of white noise has 924 times its variance, and little of the motion.
    variance = (np.median(np.abs(np.diff(_turns(cameras.quaternion), 5)), axis=1).max() / 0.6745) ** 2 / 924

    def noise(hertz: Array) -> Array:
        return np.asarray(2 * variance * gap_s / 1.5 * (2 * np.pi * hertz) ** 4)

    longest = max(arcs, key=lambda arc: arc.stop - arc.start)
    bands = Bands(sees[longest], step_s)
    powers = np.einsum("bii->ib", bands.densities(spin_up[:, longest])).real
    top_hz = 1.2 * bands.hertz[(powers > CLEAR_OF_NOISE * noise(bands.hertz)).any(axis=0)].max(initial=1e-3)

    def gain(hertz: Array) -> Array:
        return np.asarray(np.sin(np.pi / 2 * np.clip(2 - hertz / top_hz, 0, 1)) ** 2)

    known, unsettled = np.zeros(len(time_s), bool), round(max(3 / top_hz, SPLINE_REACH * gap_s) / step_s)
    for arc in arcs:
        rate[:, arc], spin_up[:, arc], _ = _slow_part(rate[:, arc], step_s, gain)
        known[arc.start + unsettled : max(0, arc.stop - unsettled)] = True
    return Rotation(q, rate, spin_up, known, noise, f"star cameras alone, up to {top_hz * 1e3:.3g} mHz", top_hz)


def merged(cameras: Attitude, time_s: Array, measured: Array, noise: Spectrum, instant: bool) -> Rotation:
    """`measured` is (3, samples), and NaN where it is missing. Each arc between such gaps is merged by itself."""
    step_s = _step_s(time_s)
    sees = np.isfinite(cameras.at(time_s, _camera_gap_s(cameras))[:, 0])
    arcs = _arcs(sees, np.isfinite(measured.sum(axis=0)), step_s)
    q = cameras.at(np.clip(time_s, *cameras.time_gps_s[[0, -1]]))
    bias = _bias(q, measured, arcs, step_s)
    rate, spin_up = np.zeros((2, *measured.shape))
    known = np.zeros(len(time_s), bool)
    parts = [_Arc(q[arc].copy(), sees[arc], measured[:, arc] - bias, step_s, instant) for arc in arcs]
    longest = max(parts, key=lambda part: len(part.sees))
    for _ in range(1 if all(part.sees.all() for part in parts) else PASSES):
        gain = _camera_gain(longest.misfit(), longest.sees, step_s, noise)
        for part, arc in zip(parts, arcs, strict=True):
            q[arc], rate[:, arc], spin_up[:, arc] = part.merge(gain)
            known[arc] = True
    grid = np.geomspace(1e-6, 0.5 / step_s, 400)
    crossover_hz = grid[np.abs(gain(grid).mean(axis=0) - 0.5).argmin()]
    method = f"star cameras below {crossover_hz * 1e3:.2g} mHz, angular accelerometers above"
    return Rotation(q, rate, spin_up, known, lambda hertz: noise(hertz) * (1 - gain(hertz).mean(axis=0)), method)


def _arcs(sees: Mask, measured: Mask, step_s: float) -> list[slice]:
    """Stretches of unbroken angular acceleration that begin and end with a camera's sample."""
    for start, stop in runs(~sees):
        measured[start:stop] &= (stop - start) * step_s <= LONGEST_BLIND_S
    sighted = (start + np.flatnonzero(sees[start:stop]) for start, stop in runs(measured))
    if arcs := [slice(each[0], each[-1] + 1) for each in sighted if len(each) >= SHORTEST_ARC]:
        return arcs
    raise BenchError(f"the attitude never covers {SHORTEST_ARC} readings in a row; check the times of both")


def _bias(q: Array, measured: Array, arcs: list[slice], step_s: float) -> Array:
    """Of the angular accelerometers, from all arcs together: a short one cannot tell it."""
    slopes, weights = [], []
    for arc in arcs:
        count = arc.stop - arc.start
        rate = integrated(measured[:, arc], step_s)
        misfit = np.cumsum(_steps(rate, measured[:, arc], step_s) - _turns(q[arc]), axis=1)
        slopes.append(2 * np.polyfit(np.arange(count - 1) / count, misfit.T, 2)[0] / (count * step_s) ** 2)
        weights.append(float(count) ** 5)
    return np.asarray(np.average(slopes, axis=0, weights=weights)[:, None])


class _Arc:
    def __init__(self, seen: Array, sees: Mask, spin_up: Array, step_s: float, instant: bool) -> None:
        self.sees, self._seen, self._filled, self._step_s = sees, seen, seen, step_s
        self._spin_up, self._rate = spin_up, integrated(spin_up, step_s, instant)

    def misfit(self) -> Array:
        """The cameras' summed turns less the accelerometers'."""
        turns = _turns(self._filled) - _steps(self._rate, self._spin_up, self._step_s)
        return np.hstack([np.zeros((3, 1)), np.cumsum(turns, axis=1)])

    def merge(self, gain: Gain) -> tuple[Array, Array, Array]:
        """Quaternions, rates and angular accelerations. Each call also improves the bridges over blind spells."""
        _, rate_error, spin_up_error = _slow_part(self.misfit(), self._step_s, gain)
        rate, spin_up = self._rate + rate_error, self._spin_up + spin_up_error
        reckoned = _chained(self._seen[0], _steps(rate, spin_up, self._step_s))
        # In inertial axes, the reckoned attitude is off by a turn that changes only slowly.
        turn = quaternions.rotation_vector(quaternions.multiply(self._seen, quaternions.conjugate(reckoned))).T
        turn = bridged(turn, self.sees)
        slow = _slow_part(turn, self._step_s, lambda hertz: gain(hertz).mean(axis=0))[0]
        self._filled, q = (quaternions.multiply(quaternions.from_rotation_vector(v.T), reckoned) for v in (turn, slow))
        return q, rate, spin_up


def _turns(q: Array) -> Array:
    return quaternions.difference(q[:-1], q[1:]).T


def _steps(rate: Array, spin_up: Array, step_s: float) -> Array:
    """The turn from each sample to the next."""
    before, after = rate[:, :-1], rate[:, 1:]
    curve_and_coning = np.cross(before, after, axis=0) - np.diff(spin_up)
    return np.asarray((before + after) * step_s / 2 + curve_and_coning * step_s**2 / 12)


def _chained(first: Array, steps: Array) -> Array:
    """The attitudes that these turns lead through. The running product doubles its reach in each round."""
    q, reach = np.vstack([first, quaternions.from_rotation_vector(steps.T)]), 1
    while reach < len(q):
        q[reach:] = quaternions.multiply(q[:-reach], q[reach:])
        reach *= 2
    return quaternions.normalised(q)


def _trend(series: Array, step_s: float) -> Array:
    """A polynomial through each row, and its first two derivatives."""
    count = series.shape[1]
    place, half_s = np.linspace(-1, 1, count), (count - 1) * step_s / 2
    fit = polynomial.polyfit(place, series.T, 3 if count * step_s > LONG_ARC_S else 1)
    return np.array([polynomial.polyval(place, polynomial.polyder(fit, order)) / half_s**order for order in range(3)])


def _camera_gain(misfit: Array, sees: Mask, step_s: float, noise: Spectrum) -> Gain:
    """The accelerometers' noise is their data sheet's. The cameras' is what is left, fitted as white plus 1/f."""

    def drift(hertz: Array) -> Array:
        return noise(hertz) / (2 * np.pi * hertz) ** 4

    bands = Bands(sees, step_s)
    powers = np.einsum("bii->ib", bands.densities(misfit - _trend(misfit, step_s)[0])).real + 1e-40
    shapes, levels = np.array([np.ones(len(bands.hertz)), 1 / bands.hertz]).T, []
    for power in powers:
        expected = np.maximum(np.convolve(power, np.ones(5) / 5, "same"), drift(bands.hertz))
        for _ in range(4):  # Each band counts alike, so that the few slow ones, where the sensors meet, are heard.
            level = nnls(shapes / expected[:, None], (power - drift(bands.hertz)) / expected)[0]
            expected = shapes @ level + drift(bands.hertz)
        levels.append(level)
    white, pink = np.transpose(levels)[:, :, None]
    return lambda hertz: drift(hertz) / (drift(hertz) + FINEST_CAMERA + white + pink / hertz)


def _slow_part(series: Array, step_s: float, gain: Gain) -> Array:
    """The filtered series and its first two derivatives. Beyond each end, it goes on as its own mirror image."""
    count, trend = series.shape[1], _trend(series, step_s)
    rest, grid = series - trend[0], np.geomspace(1 / (count * step_s), 0.5 / step_s, 200)
    crossover_hz = grid[np.abs(np.atleast_2d(gain(grid)).mean(axis=0) - 0.5).argmin()]
    span = int(np.clip(0.3 / (crossover_hz * step_s), 2, count))
    first, last = (np.polyfit(np.arange(span), end[:, :span].T, 1)[1][:, None] for end in (rest, rest[:, ::-1]))
    line = first + (last - first) * np.linspace(0, 1, count)
    rest = rest - line
    spectrum = fft.rfft(np.hstack([rest, -rest[:, ::-1]]))
    hertz = fft.rfftfreq(2 * count, step_s)
    spectrum[:, 1:] *= gain(hertz[1:])
    parts = np.array([fft.irfft(spectrum * (2j * np.pi * hertz) ** order)[:, :count] for order in range(3)])
    parts[0] += line
    parts[1] += (last - first) / ((count - 1) * step_s)
    return np.asarray(trend + parts)
