"""The state of the multiplicative Kalman filter, and the algebra of its updates.

The error state is a row of triples. The first five are always there; those of the gyro, the angular accelerometer and
each camera follow as the bench has them. The attitude error is a turn in body axes: true = estimate * turn(error).
"""

import math
from typing import Annotated, NamedTuple

from fsw_model.astro.rotations import normalised, quat, turn
from fsw_model.astro.vectors import ZERO, Vec, put, vec
from fsw_model.compiled import compiled
from fsw_model.estimation.rows import add_row, padded
from fsw_model.messages import MAX_CAMERAS
from fsw_model.records import Array, Quaternion, Record

ATTITUDE, RATE, TORQUE, DIPOLE, ROD_SCALE, FIRST_OPTIONAL = 0, 3, 6, 9, 12, 15
MAX_SIZE = padded(FIRST_OPTIONAL + 6 + 3 * MAX_CAMERAS)


class Filter(Record):
    size: int
    gyro_bias: int
    """Where that triple starts, or 0 without it; so too the next two."""
    accelerometer_bias: int
    first_camera: int
    q: Quaternion
    values: Annotated[Array, MAX_SIZE]
    """Each triple's estimate, but for the attitude, which is `q`."""
    covariance: Annotated[Array, (MAX_SIZE, MAX_SIZE)]
    correction: Annotated[Array, MAX_SIZE]
    gain: Annotated[Array, MAX_SIZE]


class Term(NamedTuple):
    """How a measurement changes with the triple that starts at `at`."""

    at: int
    slope: Vec


NO_TERM = Term(0, ZERO)
Slopes = tuple[Term, Term, Term, Term]


@compiled
def value(kalman: Filter, at: int) -> Vec:
    return Vec(kalman.values[at], kalman.values[at + 1], kalman.values[at + 2])


@compiled
def set_value(kalman: Filter, at: int, new: Vec) -> None:
    for axis in range(3):
        kalman.values[at + axis] = new[axis]


@compiled
def sigma(kalman: Filter, at: int) -> Vec:
    p = kalman.covariance
    return Vec(math.sqrt(p[at, at]), math.sqrt(p[at + 1, at + 1]), math.sqrt(p[at + 2, at + 2]))


@compiled
def widen(kalman: Filter, at: int, deviation: Vec) -> None:
    for axis in range(3):
        kalman.covariance[at + axis, at + axis] += deviation[axis] ** 2


@compiled
def forget(kalman: Filter, at: int, new: Vec, deviation: Vec) -> None:
    """Start a triple afresh."""
    set_value(kalman, at, new)
    for row in range(at, at + 3):
        for column in range(kalman.size):
            kalman.covariance[row, column] = 0.0
            kalman.covariance[column, row] = 0.0
    widen(kalman, at, deviation)


@compiled
def spread(kalman: Filter, slopes: Slopes) -> float:
    """The variance of a predicted measurement."""
    total = 0.0
    for left in slopes:
        for row in range(3):
            if left.slope[row] != 0:
                for right in slopes:
                    p = kalman.covariance[left.at + row]
                    across = right.slope.x * p[right.at] + right.slope.y * p[right.at + 1]
                    total += left.slope[row] * (across + right.slope.z * p[right.at + 2])
    return total


@compiled
def observe(kalman: Filter, slopes: Slopes, residual: float, variance: float) -> None:
    """Take in one number. Residuals are all against the estimate as it stood at the last `settle`."""
    size, p, gain = kalman.size, kalman.covariance, kalman.gain
    for column in range(size):
        gain[column] = 0.0
    for term in slopes:
        for axis in range(3):
            slope, row = term.slope[axis], term.at + axis
            if slope != 0:
                residual -= slope * kalman.correction[row]
                add_row(gain, 1.0, p[row], slope, size)
    for term in slopes:
        for axis in range(3):
            variance += term.slope[axis] * gain[term.at + axis]
    scale = 1.0 / math.sqrt(variance)
    add_row(gain, 0.0, gain, scale, size)  # Splitting the divisor between two factors keeps the covariance symmetric.
    add_row(kalman.correction, 1.0, gain, scale * residual, size)
    for row in range(size):
        add_row(p[row], 1.0, gain, -gain[row], size)


@compiled
def settle(kalman: Filter) -> None:
    """Fold the corrections into the estimate."""
    put(kalman.q, normalised(quat(kalman.q) * turn(vec(kalman.correction))))
    for row in range(RATE, kalman.size):
        kalman.values[row] += kalman.correction[row]
    for row in range(kalman.size):
        kalman.correction[row] = 0.0
