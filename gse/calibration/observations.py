"""What the estimator is given: readings and the body's motion on one regular grid. Time is the last axis."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from fsw_model.records import Array
from gse.calibration.gravity import PAIRS
from gse.truth.noise import Spectrum

Mask = NDArray[np.bool_]

CLEAR_OF_NOISE = 25.0
"""The power over the noise's from which an angular acceleration counts as signal."""
SPIN_UP = slice(6, 9)
"""The rows of a motion that hold the angular acceleration. The first six are Ω² - V, in the order of `PAIRS`."""


def _generators() -> Array:
    generators = np.zeros((9, 3, 3))
    for index, (row, column) in enumerate(PAIRS):
        generators[index, row, column] = generators[index, column, row] = 1
    generators[SPIN_UP] = np.cross(np.eye(3)[:, None], np.eye(3)).swapaxes(1, 2)
    return generators


GENERATORS = _generators()
"""The tensor G = Ω² + Ω̇ - V is the sum of these, each times its row of the motion."""


def lever(place_m: Array) -> Array:
    """The matrix that turns a motion into the acceleration G r of a place in the body."""
    return np.asarray((GENERATORS @ place_m).T)


def motion_of(gradients: Array, rate: Array, spin_up: Array) -> Array:
    """From gravity gradients (samples, 3, 3), and rates and angular accelerations (3, samples), in body axes."""
    square = (rate**2).sum(axis=0)
    return np.vstack([*(rate[i] * rate[j] - square * (i == j) - gradients[:, i, j] for i, j in PAIRS), spin_up])


@dataclass(frozen=True, eq=False)
class Unit:
    name: str
    position_m: Array
    """Nominal, from the centre of mass, in body axes."""
    mounting: Array = field(default_factory=lambda: np.eye(3))
    """The matrix from the sensor's axes to the body's."""


@dataclass(frozen=True, eq=False)
class Observations:
    units: tuple[Unit, ...]
    step_s: float
    readings: Array
    """(units, 3, samples), in each sensor's axes."""
    motion: Array
    """(9, samples)."""
    valid: Mask
    """Where readings and motion are all known. Elsewhere they hold any finite number."""
    breaks: Mask
    """Invalid samples across which the error of the rate may jump."""
    rate: Array
    """The mean rate."""
    angular_noise: Spectrum
    """Of the motion's angular acceleration."""
    highest_hz: float = np.inf
    """Above this the motion is not known."""
    least_noise_m_s2: float = 0.0
    """What the making of the motion adds to a sample, even from perfect sensors."""
