"""Iterated least squares on the differential and common modes (algorithm 3), in the frequency domain."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fsw_model.records import Array
from gse.calibration import decorrelation
from gse.calibration.bands import Bands
from gse.calibration.gaps import bridged
from gse.calibration.gravity import Complexes
from gse.calibration.model import MOTION, Linearised, linearise
from gse.calibration.observations import CLEAR_OF_NOISE, SPIN_UP, Mask, Observations, motion_of
from gse.calibration.parameters import Errors, Parameters
from gse.errors import BenchError

FEWEST_SAMPLES = 1000
MOST_ITERATIONS = 30
BAND_PASSES = 2
CONVERGED_SIGMAS = 0.02
SETTLED_SIGMAS = 1.0
"""After a step smaller than this, the filters stay as they are."""
PRIOR_SHARE = 0.2
"""A parameter that owes more of its variance to the prior is undetermined."""
ASTRAY_LIMITS = 3.0
ROUNDING = 1e-13
"""No reading is trusted beyond this share of its size."""


class Iteration(NamedTuple):
    residual_m_s2: float
    """RMS over the bands, before the step."""
    step_sigmas: float
    """The largest change of a parameter, over its uncertainty."""


@dataclass(frozen=True)
class Solution:
    parameters: Parameters
    values: Array
    covariance: Array
    determined: Mask
    iterations: list[Iteration]
    hertz: Array
    residual_density: Array
    """(channels, bands), m/s² per √Hz."""

    @property
    def sigma(self) -> Array:
        return np.sqrt(np.diag(self.covariance))

    @property
    def converged(self) -> bool:
        """A wrong layout can also come to rest, with loose parameters pulled far beyond the prior."""
        astray = ~self.determined & (np.abs(self.values) > ASTRAY_LIMITS * self.parameters.limits)
        return self.iterations[-1].step_sigmas < CONVERGED_SIGMAS and not astray.any()

    def errors(self) -> list[Errors]:
        """Each unit's, with what is undetermined left at its nominal value."""
        return self.parameters.errors(self.values * self.determined)


@np.errstate(over="ignore", invalid="ignore")  # Divergence is reported below.
def estimate(observations: Observations, parameters: Parameters) -> Solution:
    valid = observations.valid
    if valid.sum() < FEWEST_SAMPLES:
        raise BenchError(f"only {valid.sum()} of {len(valid)} samples are usable; calibration needs {FEWEST_SAMPLES}")
    bands = Bands(valid, observations.step_s, observations.highest_hz)
    least = max(ROUNDING * np.abs(observations.readings[..., valid]).max(), observations.least_noise_m_s2, 1e-30)
    floor = least**2 * observations.step_s
    values, iterations = np.zeros(len(parameters)), list[Iteration]()
    for done in range(MOST_ITERATIONS):
        model = linearise(parameters, values, observations)
        channels = len(model.residuals)
        densities = bands.densities(bridged(np.vstack([model.residuals, model.signals]), valid, observations.breaks))
        if not np.isfinite(densities).all():
            raise BenchError("the estimate diverges; check that the readings are in m/s², and each unit's position_m")
        noise = densities[:, :channels, :channels]
        if done < BAND_PASSES:
            weights = decorrelation.band_pass(bands, noise, floor)
        elif done < BAND_PASSES + 2 or (iterations[-1].step_sigmas > SETTLED_SIGMAS and done < MOST_ITERATIONS / 2):
            weights = decorrelation.inverse_noise(bands, noise, floor)
        densities = _without_angular_noise(densities, weights, model, observations, bands)
        normal, gradient = _normal_equations(densities, weights, model, bands)
        step, covariance, prior_share = _solve(normal, gradient, values, parameters.limits)
        values, sigma = values + step, np.sqrt(np.diag(covariance))
        power = np.einsum("bii->ib", noise).real
        size = np.sqrt(power.mean(axis=0) @ bands.bins / (len(valid) * observations.step_s))
        iterations.append(Iteration(float(size), float(np.abs(step / sigma).max())))
        if done > BAND_PASSES and iterations[-1].step_sigmas < CONVERGED_SIGMAS:
            break
    determined = prior_share < PRIOR_SHARE
    return Solution(parameters, values, covariance, determined, iterations, bands.hertz, np.sqrt(power))


def _adjoint(matrices: Complexes) -> Complexes:
    return matrices.conj().swapaxes(-1, -2)


def _without_angular_noise(
    densities: Complexes, weights: Complexes, model: Linearised, observations: Observations, bands: Bands
) -> Complexes:
    """Takes out of the signals the part of the angular noise that the residuals reveal (a Gauss-Helmert adjustment).

    Noise that is in both would pass for signal, and pull the scales down wherever the shaking is weak. In a band where
    an axis hardly turns, its angular acceleration is taken out altogether.
    """
    channels, size = len(model.residuals), np.abs(observations.rate).max() + 1e-9
    still, turned = np.zeros((3, 3, 3)), observations.rate[:, None] + np.array([size, -size])[:, None, None] * np.eye(3)
    by_rate = (motion_of(still, turned[0], still[0]) - motion_of(still, turned[1], still[0])) / (2 * size)
    in_motion = by_rate / (2j * np.pi * bands.hertz[:, None, None]) + np.eye(9)[:, SPIN_UP]
    in_residuals = model.response @ in_motion
    seen = _adjoint(in_residuals) @ weights
    precision, axes = np.linalg.eigh(seen @ in_residuals)
    # The noise is as the data sheet says, but cannot be more than the residuals hold.
    stated = observations.angular_noise(bands.hertz)[:, None]
    noise = np.minimum(stated, 1 / np.maximum(precision, 1e-300))
    adjustment = np.tile(np.eye(densities.shape[1], dtype=complex), (len(densities), 1, 1))
    adjustment[:, channels:][:, MOTION, :channels] = -in_motion @ (axes * noise[:, None]) @ _adjoint(axes) @ seen
    weak = np.einsum("bii->bi", densities).real[:, channels:][:, SPIN_UP] < CLEAR_OF_NOISE * stated
    motion = adjustment[:, channels:][:, MOTION]
    motion -= (in_motion * weak[:, None]) @ motion[:, SPIN_UP]
    # What is left of a signal must stand above its own noise, which includes gradients in a wrong attitude.
    tilted = np.abs(observations.motion[:3, observations.valid.argmax()]).max() / (2 * np.pi * bands.hertz) ** 2
    own_noise = stated * ((np.abs(in_motion) ** 2).sum(axis=2) + CLEAR_OF_NOISE * tilted[:, None] ** 2)
    motion *= (np.einsum("bij,bij->bi", motion @ densities, motion.conj()).real > own_noise)[:, :, None]
    return np.asarray(adjustment @ densities @ _adjoint(adjustment))


def _normal_equations(densities: Complexes, weights: Complexes, model: Linearised, bands: Bands) -> tuple[Array, Array]:
    """JᵀΣ⁻¹J and JᵀΣ⁻¹r."""
    channels = len(model.residuals)
    weighted = weights * (2 * bands.independent * bands.bins)[:, None, None]
    products = np.tensordot(weighted, densities[:, :, channels:], (0, 0)).real  # Channel, channel, series, signal.
    normal = np.einsum("ips,ijts,jqt->pq", model.mix, products[:, :, channels:], model.mix, optimize=True)
    return normal, np.einsum("ips,ijjs->p", model.mix, products[:, :, :channels])


def _solve(normal: Array, gradient: Array, values: Array, bounds: Array) -> tuple[Array, Array, Array]:
    """The step, the covariance, and the share of each variance that comes from the prior."""
    prior = bounds**-2
    scale = 1 / np.sqrt(np.diag(normal) + prior)
    scales = np.outer(scale, scale)
    information, axes = np.linalg.eigh(normal * scales)
    information[information < 1e-15 * information[-1]] = 0  # It is rounding.
    # As a sum of squares, the system keeps the prior beside information that is 1e16 times larger.
    root = np.linalg.qr(np.vstack([np.sqrt(information)[:, None] * axes.T, np.diag(scale / bounds)]), mode="r")
    spread = scale[:, None] * np.linalg.inv(root)
    covariance = spread @ spread.T
    pull = axes.T @ (scale * gradient) * (information > 0)
    step = -spread @ (spread.T @ (axes @ pull / scale + prior * values))
    return step, covariance, covariance**2 @ prior / np.diag(covariance)
