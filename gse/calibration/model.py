"""The accelerometer model (eq. 5.15), its inverse (eq. 5.67), and the linearised differential and common modes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fsw_model.records import Array
from gse.calibration.observations import GENERATORS, SPIN_UP, Observations, Unit, lever
from gse.calibration.parameters import ERRORS_A_UNIT, KINDS, Errors, Parameters

MOTION, SHARED, SQUARES = slice(0, 9), slice(9, 12), 12
"""Rows of the signals: the motion, the acceleration of the centre of mass, then the square of what each unit feels,
less its mean."""
_MOST_INVERSIONS = 12
_ROUNDING = 1e-16


def felt(unit: Unit, errors: Errors, shared: Array, motion: Array) -> Array:
    """The true acceleration of a proof mass in its sensor's axes, when that of the centre of mass is `shared`."""
    return unit.mounting.T @ (shared + lever(unit.position_m + errors.offset_m) @ motion)


def reading(unit: Unit, errors: Errors, shared: Array, motion: Array) -> Array:
    """Without bias and noise."""
    true = felt(unit, errors, shared, motion)
    coupled = errors.coupling_m @ unit.mounting.T @ motion[SPIN_UP]
    return true + errors.matrix @ true + errors.quadratic_s2_m[:, None] * true**2 + coupled


def corrected(errors: Errors, readings: Array, spin_up: Array) -> Array:
    """What the proof mass felt. All three are in the sensor's axes."""
    inverse = np.linalg.inv(np.eye(3) + errors.matrix)
    true = linear = inverse @ (readings - errors.coupling_m @ spin_up)
    bend = inverse * errors.quadratic_s2_m
    gain = 2 * np.abs(bend).max() * np.abs(linear).max(initial=0)  # Each round shrinks the error by this.
    for done in range(1, _MOST_INVERSIONS + 1):
        true = linear - bend @ true**2
        if gain ** (done + 1) < _ROUNDING:
            break
    return true


def centre_accelerations(units: Sequence[Unit], errors: Sequence[Errors], readings: Array, motion: Array) -> Array:
    """What each unit says of the centre of mass, in body axes (eq. 5.68). Their mean is the best estimate."""
    return np.array(
        [
            unit.mounting @ corrected(each, read, unit.mounting.T @ motion[SPIN_UP])
            - lever(unit.position_m + each.offset_m) @ motion
            for unit, each, read in zip(units, errors, readings, strict=True)
        ]
    )


@dataclass(frozen=True)
class Linearised:
    """Every column of the design matrix is a mix of a few signals, so only those need be filtered."""

    residuals: Array
    """(channels, samples): x, y and z of each mode."""
    signals: Array
    """(signals, samples)."""
    mix: Array
    """(channels, parameters, signals)."""
    response: Array
    """(channels, 9): the derivative of the residuals by the motion."""

    def jacobian(self) -> Array:
        """(channels, parameters, samples), but for a constant in each column, which a bias would absorb.

        Each unit's slope is taken at its mean acceleration. That errs by 2 K a, about 1e-5.
        """
        return self.mix @ self.signals


def linearise(parameters: Parameters, values: Array, observations: Observations) -> Linearised:
    units, errors, motion = observations.units, parameters.errors(values), observations.motion
    centres = centre_accelerations(units, errors, observations.readings, motion)
    # The mean's noise is independent of the modes'. With each unit's own reading here, least squares would
    # shrink that noise by raising all scales.
    shared = centres.mean(axis=0)
    true = [felt(unit, each, shared, motion) for unit, each in zip(units, errors, strict=True)]
    levels = [each.mean(axis=1, where=observations.valid) for each in true]
    signals = np.vstack([motion, shared, *((each.T - level).T ** 2 for each, level in zip(true, levels, strict=True))])
    mixes, responses = [], []
    for index, (unit, each) in enumerate(zip(units, errors, strict=True)):
        slope = np.eye(3) + each.matrix + 2 * np.diag(each.quadratic_s2_m * levels[index])
        back = unit.mounting @ np.linalg.inv(slope)
        slopes = _reading_slopes(unit, each, slope, levels[index], index, len(signals))
        mixes.append(-np.einsum("ij,jes,ep->ips", back, slopes, parameters.expansion[index], optimize=True))
        responses.append(-lever(unit.position_m + each.offset_m))
        responses[-1][:, SPIN_UP] -= back @ each.coupling_m @ unit.mounting.T

    def in_modes(each_unit: Array | list[Array]) -> Array:
        modes = np.tensordot(parameters.contrasts, each_unit, 1)
        return modes.reshape(-1, *modes.shape[2:])

    return Linearised(in_modes(centres), signals, in_modes(mixes), in_modes(responses))


def _reading_slopes(unit: Unit, errors: Errors, slope: Array, level: Array, index: int, signal_count: int) -> Array:
    """(3, errors of a unit, signals): the derivatives of a unit's reading, as mixes of the signals."""
    signal, to_sensor = np.eye(signal_count), unit.mounting.T
    slopes = np.zeros((3, ERRORS_A_UNIT, signal_count))
    true = felt(unit, errors, signal[SHARED], signal[MOTION])
    squares = signal[SQUARES + 3 * index :][:3] + 2 * level[:, None] * true
    slopes[:, KINDS["matrix"].place] = _each_row(true)
    slopes[:, KINDS["quadratic_s2_m"].place] = np.eye(3)[:, :, None] * squares
    slopes[:, KINDS["coupling_m"].place] = _each_row(to_sensor @ signal[SPIN_UP])
    slopes[:, KINDS["offset_m"].place, MOTION] = np.moveaxis(slope @ to_sensor @ GENERATORS, 0, -1)
    return slopes


def _each_row(vector: Array) -> Array:
    """The derivatives of a matrix times this vector by the matrix's nine elements."""
    return np.kron(np.eye(3), vector.ravel()).reshape(3, 9, -1).astype(float)
