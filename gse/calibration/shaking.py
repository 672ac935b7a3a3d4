"""The open-loop manoeuvre: its spectrum, and the gas that it takes."""

from typing import NamedTuple

import numpy as np
from scipy.constants import g as standard_gravity

from fsw_model.records import Array
from gse.calibration.scene import MASS_KG, SIZE_M, STEP_S
from gse.calibration.settings import SimulationSettings
from gse.truth.noise import Spectrum

REFERENCE_HZ, NYQUIST_HZ = 0.1, 0.5 / STEP_S
LOWER_EDGE = 0.6
SLOWEST_HZ = 1 / 27001
"""Nothing slower is played, or the rates would walk off."""
ISP_S = 60.0
INERTIA = np.array([[110.491, -1.024, 0.347], [-1.024, 580.673, 0.036], [0.347, 0.036, 649.690]]) * MASS_KG / 601.214


class Shape(NamedTuple):
    gains: tuple[float, ...]
    uppers_hz: tuple[float, ...] | None
    floor: float


SHAPES = {
    "study": Shape((1.0,) * 6, None, 0.1),
    # An arm along y feels a force along itself only from the squares of the roll and yaw rates. Roll has a fifth of
    # the inertia, and a slow swing reaches higher rates.
    "roll": Shape((0.7, 0.7, 0.7, 3.0, 0.7, 0.7), (0.01, 0.01, 0.01, 0.002, 0.01, 0.01), 0.0),
}


def _power(upper_hz: float, floor: float) -> float:
    """Of the spectrum with a top of 1."""
    return (1 - LOWER_EDGE) * upper_hz + floor**2 * (LOWER_EDGE * upper_hz + (NYQUIST_HZ - upper_hz) / 3)


def _spectrum(top: float, upper_hz: float, floor: float) -> Spectrum:
    """Eq. 5.19."""

    def spectrum(hertz: Array) -> Array:
        beside = floor * np.minimum(1, (NYQUIST_HZ - hertz) / (NYQUIST_HZ - upper_hz)) * (hertz >= SLOWEST_HZ)
        return (top * np.where((hertz >= LOWER_EDGE * upper_hz) & (hertz <= upper_hz), 1, beside)) ** 2

    return spectrum


def shaking_spectra(settings: SimulationSettings) -> list[Spectrum]:
    """Along x, y and z, then in roll, pitch and yaw. Each has the power of the study's at 0.1 Hz (eq. 7.17)."""
    shape = SHAPES[settings.shaping]
    floor = shape.floor if settings.floor is None else settings.floor
    uppers_hz = settings.uppers_hz or shape.uppers_hz or (settings.upper_hz,) * 6
    reference = _power(REFERENCE_HZ, SHAPES["study"].floor)
    spectra = []
    for gain, upper_hz in zip(settings.gains or shape.gains, uppers_hz, strict=True):
        scale = np.sqrt(reference / _power(upper_hz, floor)) if settings.scale_thrust else 1.0
        spectra.append(_spectrum(settings.thrust * gain * scale, upper_hz, floor))
    return spectra


def thrusts_n(linear: Array, spin_up: Array, rate: Array) -> Array:
    """Along x, y and z, then the two forces that make the torque (eqs. 7.8 and 7.11), from the ends of the box."""
    torque = INERTIA @ spin_up + np.cross(rate, INERTIA @ rate, axis=0)
    x_m, _, z_m = SIZE_M / 2
    return np.vstack([MASS_KG * linear, (torque[0] + torque[2]) / (x_m - z_m), -torque[1] / x_m])


def gas_kg(thrusts: Array) -> tuple[float, float]:
    """Eq. 7.7 with the length of each force, and what thrusters that are fixed along the axes would take."""
    kg_per_n = STEP_S / (ISP_S * standard_gravity)
    lengths = np.linalg.norm(thrusts[:3], axis=0) + np.linalg.norm(thrusts[3:], axis=0)
    return float(lengths.sum() * kg_per_n), float(np.abs(thrusts).sum() * kg_per_n)
