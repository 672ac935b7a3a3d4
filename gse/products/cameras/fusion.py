"""Cameras below a crossover frequency, and a gyro or angular accelerometer above it."""

import logging
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.integrate import cumulative_trapezoid
from scipy.linalg import cho_solve_banded, cholesky_banded

from gse.errors import BenchError
from gse.products.axes import GYRO_RANGE_DEG
from telemetry.products import Attitude, Product, quaternions
from telemetry.products.quaternions import Floats
from telemetry.products.sampling import arcs, interpolated, usual_step_s

log = logging.getLogger(__name__)

_FEWEST_EPOCHS = 10
_CROSSOVERS = np.geomspace(0.004, 0.5, 22)  # Cycles per epoch. Below the first, the equations are too ill-conditioned.
_AXIS_FIT_STEP_S = 20.0


@dataclass(frozen=True)
class Turning:
    """The integral of the body rate, which may be off by a polynomial in time."""

    time_gps_s: Floats
    angle_rad: Floats
    order: int
    """That polynomial's degree plus one: 2 for a gyro's bias, 3 for an accelerometer's."""

    @classmethod
    def from_rates(cls, time_gps_s: Floats, rate_rad_s: Floats) -> "Turning":
        return cls(time_gps_s, cumulative_trapezoid(rate_rad_s, time_gps_s, axis=0, initial=0), 2)

    @classmethod
    def from_accelerations(cls, time_gps_s: Floats, acceleration_rad_s2: Floats) -> "Turning":
        # Each sample stands for its own interval, so that a thruster's pulse turns the rate at the right moment.
        steps_s = np.gradient(time_gps_s)[:, None]
        rate = np.cumsum((acceleration_rad_s2 - acceleration_rad_s2.mean(axis=0)) * steps_s, axis=0)[:-1]
        return cls(time_gps_s, np.cumsum(np.vstack([np.zeros(3), rate * np.diff(time_gps_s)[:, None]]), axis=0), 3)

    @classmethod
    def from_imu(cls, imu: Product, axes: Floats | Attitude) -> "Turning":
        """From IMU1B. `axes` has a row in body axes for each gyro, or is an attitude from which to estimate them."""
        time_s, angles = gyro_angles(imu)
        if isinstance(axes, Attitude):
            axes = _estimated_axes(cls(time_s, angles, 2), axes, imu.source)
        if np.linalg.matrix_rank(axes, tol=0.05) < 3:
            raise BenchError(f"{imu.source}: the gyros do not span three axes")
        return cls(time_s, angles @ np.linalg.pinv(axes).T, 2)

    def at(self, time_s: Floats) -> Floats:
        return interpolated(time_s, self.time_gps_s, self.angle_rad)

    def arc_at(self, time_s: Floats) -> Floats:
        """The number of the unbroken run of samples in which each time lies, or NaN."""
        numbers = np.full(len(time_s), np.nan)
        for number, arc in enumerate(arcs(self.time_gps_s, 2.5 * usual_step_s(self.time_gps_s))):
            known_s = self.time_gps_s[arc]
            numbers[np.searchsorted(time_s, known_s[0]) : np.searchsorted(time_s, known_s[-1], "right")] = number
        return numbers


def gyro_angles(imu: Product) -> tuple[Floats, Floats]:
    """The first gyro's time tags, and each gyro's angle since then in radians, with its wrapping undone."""
    gyros = [imu.select(imu["gyro_id"] == number) for number in np.unique(imu["gyro_id"])]
    if min(map(len, gyros), default=0) < 2:
        raise BenchError(f"{imu.source}: each gyro needs two records or more")
    first_s, last_s = max(gyro.time_s[0] for gyro in gyros), min(gyro.time_s[-1] for gyro in gyros)
    time_s = gyros[0].time_s[(gyros[0].time_s >= first_s) & (gyros[0].time_s <= last_s)]
    angles = []
    for gyro in gyros:
        steps = np.diff(gyro["FiltAng"])
        wrapped = np.abs(steps) > GYRO_RANGE_DEG  # A neighbouring step stands in, as the range is rounded.
        steps[wrapped] = np.interp(np.flatnonzero(wrapped), np.flatnonzero(~wrapped), steps[~wrapped])
        angles.append(np.interp(time_s, gyro.time_s, np.radians(np.append(0, np.cumsum(steps)))))
    return time_s, np.column_stack(angles)


def _estimated_axes(gyros: Turning, attitude: Attitude, source: str) -> Floats:
    """Regresses each gyro's turns on the cameras', with a bias."""
    time_s = np.arange(attitude.time_gps_s[0], attitude.time_gps_s[-1], _AXIS_FIT_STEP_S)
    rotations = attitude.at(time_s, _AXIS_FIT_STEP_S)
    turns = quaternions.difference(rotations[:-1], rotations[1:])
    usable = np.isfinite(turns[:, 0]) & (np.diff(gyros.arc_at(time_s)) == 0)
    design = np.column_stack([turns[usable], np.ones(usable.sum())])
    axes = np.linalg.lstsq(design, np.diff(gyros.at(time_s), axis=0)[usable])[0][:3].T
    # The cameras' noise shortens the fitted axes, and a fit that is mostly noise has no direction.
    if usable.sum() < 30 or not np.allclose(np.linalg.norm(axes, axis=1), 1, atol=0.2):
        raise BenchError(
            f"{source}: too short or too calm to find the gyros' axes from the cameras; give an orbit or more"
        )
    return quaternions.normalised(axes)


def fuse(
    attitude: Attitude, variance: Floats, turning: Turning, crossover_hz: float | None
) -> tuple[Attitude, NDArray[np.bool_]]:
    """The fused attitude on the same regular grid, and the epochs in which the other sensor took part.

    What the cameras turn beyond the other sensor is that sensor's smooth drift plus the cameras' noise. A Whittaker
    smoother parts the two. `variance` is 1 at each axis's best epochs; where it is more, the crossover falls.
    Without `crossover_hz`, each axis gets the likeliest one: an accelerometer may be far better about one axis.
    """
    time_s, step_s, order = attitude.time_gps_s, usual_step_s(attitude.time_gps_s), turning.order
    unbroken = (np.diff(time_s) < 1.5 * step_s) & (np.diff(turning.arc_at(time_s)) == 0)
    starts = np.flatnonzero(np.convolve(np.append(unbroken, False), np.ones(order))[order - 1 :] == order)
    if len(starts) < _FEWEST_EPOCHS:
        log.warning("the gyro or accelerometer shares fewer than %d epochs with the cameras", _FEWEST_EPOCHS)
        return attitude, np.zeros(len(time_s), bool)
    turns = quaternions.difference(attitude.quaternion[:-1], attitude.quaternion[1:])
    excess = np.diff(turns - np.diff(turning.at(time_s), axis=0), order - 1, axis=0)[starts]
    stencil = np.diff(np.eye(order + 1), order)[:, 0]
    differences = sparse.diags(stencil, range(order + 1), (len(time_s) - order, len(time_s)), format="csr")[starts]
    cycles = _CROSSOVERS if crossover_hz is None else np.clip([crossover_hz * step_s], _CROSSOVERS[0], 0.5)
    drifts = (2 * np.sin(np.pi * cycles)) ** (2 * order)
    noise = np.column_stack(
        [_noise(excess[:, axis], differences, variance[:, axis], drifts, order) for axis in range(3)]
    )
    fused = np.asarray(abs(differences).sum(axis=0)).ravel() > 0
    return Attitude(time_s, quaternions.turned(attitude.quaternion, -noise)), fused


def _noise(excess: Floats, differences: Any, variance: Floats, drifts: Floats, order: int) -> Floats:
    """The expected camera noise n in excess = differences n + white drift, for the likeliest variance of that drift."""
    covariance = differences @ sparse.diags(variance) @ differences.T
    bands = np.array([np.pad(covariance.diagonal(-band), (0, band)) for band in range(order + 1)])
    fits = []
    for drift in drifts:
        factor = cholesky_banded(bands + drift * np.eye(order + 1, 1), lower=True)
        solved = cho_solve_banded((factor, True), excess)
        fits.append((2 * np.log(factor[0]).sum() + len(excess) * np.log(max(excess @ solved, 1e-300)), solved))
    return np.asarray(variance * (differences.T @ min(fits, key=lambda fit: fit[0])[1]))
