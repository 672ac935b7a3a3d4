"""The filter's prediction over one cycle, from the dynamics and what the actuators were told."""

import math
from typing import Annotated, NamedTuple

from fsw_model.astro.rigid_body import (
    gravity_gradient_slope,
    gravity_gradient_torque,
    gyroscopic_slope,
    gyroscopic_torque,
)
from fsw_model.astro.rotations import normalised, quat, turn, unrotate
from fsw_model.astro.vectors import (
    IDENTITY,
    ZERO,
    Mat,
    Vec,
    cross,
    diagonal,
    each,
    inverse,
    mat,
    norm,
    product,
    put,
    skew,
    vec,
)
from fsw_model.compiled import compiled
from fsw_model.estimation.kalman import (
    ATTITUDE,
    DIPOLE,
    FIRST_OPTIONAL,
    MAX_SIZE,
    RATE,
    ROD_SCALE,
    TORQUE,
    Filter,
    Term,
    observe,
    set_value,
    settle,
    spread,
    value,
    widen,
)
from fsw_model.estimation.rows import add_row
from fsw_model.parameters import Parameters
from fsw_model.records import Array, Record, Triple

OUTAGE_S = 10.0
"""The unknown torque of rods that are not heard counts as steady for this long."""
INERTIA_ERROR = 0.3
"""White noise, as a share of the gyroscopic torque, that stands for a wrong inertia while the body tumbles."""
ROD_SCALE_WALK = 2e-5
_DRIVERS = FIRST_OPTIONAL + 6
"""Only these first states act on attitude and rate."""


class Forcing(NamedTuple):
    """What acted over the cycle that has just ended, in body axes."""

    position: Vec
    """Inertial, at the middle of the cycle; zero without an orbit."""
    field: Vec
    rod_dipole: Vec
    impulse: Vec
    """The thrusters' angular impulse."""
    impulse_moment: Vec
    """That impulse, each part times the time from its middle to the end of the cycle."""
    impulse_doubt: Vec
    dipole_doubt_am2: float
    lit_change: float


class Motion(Record):
    acceleration: Triple
    """Mean angular acceleration over the last cycle."""
    transition: Annotated[Array, (6, _DRIVERS)]
    moved: Annotated[Array, (6, MAX_SIZE)]


class _Model(NamedTuple):
    """Mean angular acceleration over the cycle, its derivatives by the states, and the variance of its error."""

    acceleration: Vec
    by_attitude: Mat
    by_rate: Mat
    by_torque: Mat
    by_dipole: Mat
    by_rod_scale: Mat
    variance: Vec


@compiled
def _model(parameters: Parameters, kalman: Filter, forcing: Forcing) -> _Model:
    inertia, dt, tuning = mat(parameters.inertia), parameters.period_s, parameters.filter
    mobility, nothing = inverse(inertia), Mat(ZERO, ZERO, ZERO)
    floor = Vec(1.0, 1.0, 1.0) * (tuning.rate_walk_rad_s**2 / dt)
    torque = value(kalman, TORQUE)
    if tuning.kinematic:
        return _Model(mobility @ torque, nothing, nothing, mobility, nothing, nothing, floor)
    rods = forcing.rod_dipole + each(forcing.rod_dipole, value(kalman, ROD_SCALE))
    torque = torque + cross(rods + value(kalman, DIPOLE), forcing.field)
    rate = value(kalman, RATE)
    middle_rate = rate + mobility @ (
        (torque + gyroscopic_torque(rate, inertia)) * (dt / 2) + forcing.impulse_moment / dt
    )
    gyroscopic = gyroscopic_torque(middle_rate, inertia)
    by_attitude = nothing
    if forcing.position != ZERO:
        position = unrotate(quat(kalman.q) * turn(rate * (dt / 2)), forcing.position)
        torque = torque + gravity_gradient_torque(position, inertia)
        by_attitude = product(mobility, gravity_gradient_slope(position, inertia))
    by_dipole = product(mobility, skew(-forcing.field))
    thrust_error = mobility @ forcing.impulse * (tuning.thrust_error / dt)
    inertia_error = mobility @ gyroscopic * (INERTIA_ERROR / math.sqrt(dt))
    lost_thrust = mobility @ forcing.impulse_doubt / dt
    rod_doubt_nm = forcing.dipole_doubt_am2 * norm(forcing.field) * math.sqrt(OUTAGE_S / dt)
    lost_rods = mobility @ Vec(rod_doubt_nm, rod_doubt_nm, rod_doubt_nm)
    doubt = each(lost_thrust, lost_thrust) + each(lost_rods, lost_rods)
    return _Model(
        mobility @ (torque + gyroscopic + forcing.impulse / dt),
        by_attitude,
        product(mobility, gyroscopic_slope(middle_rate, inertia)),
        mobility,
        by_dipole,
        product(by_dipole, diagonal(forcing.rod_dipole)),
        floor + each(thrust_error, thrust_error) + each(inertia_error, inertia_error) + doubt,
    )


@compiled
def _weigh_accelerometer(parameters: Parameters, kalman: Filter, model: _Model, measured: Vec) -> Vec:
    """Update with a measured mean acceleration. Returns, by axis, the share of the model's error that it reveals.

    The model's error drives the rate too, so the caller moves the prediction by that share. Negative for an outlier.
    """
    residual = measured - value(kalman, kalman.accelerometer_bias) - model.acceleration
    noise = vec(parameters.angular_accelerometer.noise)
    variance = model.variance + each(noise, noise)
    for updating in (False, True):
        for axis in range(3):
            slopes = (
                Term(TORQUE, model.by_torque[axis]),
                Term(DIPOLE, model.by_dipole[axis]),
                Term(ROD_SCALE, model.by_rod_scale[axis]),
                Term(kalman.accelerometer_bias, IDENTITY[axis]),
            )
            if updating:
                observe(kalman, slopes, residual[axis], variance[axis])
            elif residual[axis] ** 2 > parameters.filter.gate**2 * (variance[axis] + spread(kalman, slopes)):
                return Vec(-1.0, -1.0, -1.0)
    settle(kalman)
    return Vec(model.variance.x / variance.x, model.variance.y / variance.y, model.variance.z / variance.z)


@compiled
def _set_transition(motion: Motion, at: int, slope: Mat, dt: float) -> None:
    for row in range(3):
        for column in range(3):
            motion.transition[ATTITUDE + row, at + column] = slope[row][column] * dt * dt / 2
            motion.transition[RATE + row, at + column] = slope[row][column] * dt


@compiled
def _move_covariance(kalman: Filter, motion: Motion) -> None:
    """P = F P F', where F differs from the identity in its first six rows alone."""
    p, transition, moved, size = kalman.covariance, motion.transition, motion.moved, kalman.size
    for inner in range(kalman.first_camera):  # Outermost, so that no sum waits for the one before.
        for row in range(6):
            add_row(moved[row], 1.0 if inner else 0.0, p[inner], transition[row, inner], size)
    for row in range(6):
        for column in range(6, size):
            p[row, column] = p[column, row] = moved[row, column]
        for column in range(row + 1):
            total = 0.0
            for inner in range(kalman.first_camera):
                total += moved[row, inner] * transition[column, inner]
            p[row, column] = p[column, row] = total


@compiled
def _age_slow_states(parameters: Parameters, kalman: Filter, lit_change: float) -> None:
    tuning, root, ones = parameters.filter, math.sqrt(parameters.period_s), Vec(1.0, 1.0, 1.0)
    widen(kalman, TORQUE, vec(tuning.torque_walk_nm) * root)
    widen(kalman, TORQUE, vec(tuning.sunlight_torque_nm) * math.sqrt(lit_change))
    widen(kalman, DIPOLE, ones * (tuning.dipole_walk_am2 * root))
    widen(kalman, ROD_SCALE, ones * (ROD_SCALE_WALK * root))
    if kalman.gyro_bias:
        widen(kalman, kalman.gyro_bias, ones * (parameters.gyro.drift * root))
    if kalman.accelerometer_bias:
        widen(kalman, kalman.accelerometer_bias, ones * (parameters.angular_accelerometer.drift * root))
    decay, first, p = math.exp(-parameters.period_s / tuning.slow_error_s), kalman.first_camera, kalman.covariance
    for row in range(kalman.size):
        if row >= first:
            kalman.values[row] *= decay
            add_row(p[row], decay, p[row], 0.0, kalman.size)
        for column in range(first, kalman.size):
            p[row, column] *= decay
    for head in range(parameters.camera_count):
        widen(kalman, first + 3 * head, vec(parameters.cameras[head].slow_rad) * math.sqrt(1.0 - decay**2))


@compiled
def predict(
    parameters: Parameters, kalman: Filter, motion: Motion, forcing: Forcing, measured: Vec, has_measured: bool
) -> bool:
    """Move the estimate on by a cycle. Returns whether a `measured` angular acceleration agreed with the model."""
    dt = parameters.period_s
    model = _model(parameters, kalman, forcing)
    share, agreed = ZERO, False
    if has_measured:
        share = _weigh_accelerometer(parameters, kalman, model, measured)
        agreed = share.x >= 0
        share = share if agreed else ZERO
    acceleration = model.acceleration
    if agreed:
        acceleration = _model(parameters, kalman, forcing).acceleration
        acceleration = acceleration + each(share, measured - value(kalman, kalman.accelerometer_bias) - acceleration)
    rate = value(kalman, RATE)
    step = rate * dt + acceleration * (dt * dt / 2)
    if not parameters.filter.kinematic:  # A pulse comes early in the cycle, and so turns the body further.
        step = step + model.by_torque @ (forcing.impulse_moment - forcing.impulse * (dt / 2))
    step = step + cross(rate, acceleration) * (dt**3 / 12)
    put(kalman.q, normalised(quat(kalman.q) * turn(step)))
    set_value(kalman, RATE, rate + acceleration * dt)
    put(motion.acceleration, acceleration)

    kept = IDENTITY - diagonal(share)
    slopes = (model.by_attitude, model.by_rate, model.by_torque, model.by_dipole, model.by_rod_scale)
    for triple in range(len(slopes)):
        _set_transition(motion, 3 * triple, product(kept, slopes[triple]), dt)
    if kalman.accelerometer_bias:
        _set_transition(motion, kalman.accelerometer_bias, diagonal(-share), dt)
    variance = kept @ model.variance
    for axis in range(3):
        carried = unrotate(turn(step), IDENTITY[axis])
        for row in range(3):
            motion.transition[ATTITUDE + row, ATTITUDE + axis] += carried[row]
        motion.transition[ATTITUDE + axis, RATE + axis] += dt
        motion.transition[RATE + axis, RATE + axis] += 1.0
    _move_covariance(kalman, motion)
    p = kalman.covariance
    for axis in range(3):
        p[ATTITUDE + axis, ATTITUDE + axis] += variance[axis] * dt**4 / 3
        p[ATTITUDE + axis, RATE + axis] += variance[axis] * dt**3 / 2
        p[RATE + axis, ATTITUDE + axis] += variance[axis] * dt**3 / 2
        p[RATE + axis, RATE + axis] += variance[axis] * dt**2
    _age_slow_states(parameters, kalman, forcing.lit_change)
    return agreed
