"""One cycle of estimation: orbit, field, prediction, then each sensor in turn."""

import math

from fsw_model.astro.orbit import load_orbit, store_orbit
from fsw_model.astro.rotations import NO_ROTATION, Quat, length, quat, rotate, turn
from fsw_model.astro.vectors import ZERO, Vec, norm, put, vec
from fsw_model.compiled import compiled
from fsw_model.effort import Effort
from fsw_model.estimation.cameras import Cameras, read_heads, restart_from_cameras, update_with_cameras
from fsw_model.estimation.coarse import Coarse, restart_from_sightings, sight, update_with_sightings
from fsw_model.estimation.field import Field, find_field
from fsw_model.estimation.gyro import Gyro, update_with_gyro
from fsw_model.estimation.kalman import (
    ATTITUDE,
    DIPOLE,
    FIRST_OPTIONAL,
    MAX_SIZE,
    RATE,
    ROD_SCALE,
    TORQUE,
    Filter,
    forget,
    sigma,
    value,
)
from fsw_model.estimation.motion import Forcing, Motion, predict
from fsw_model.estimation.navigation import Navigation, navigate
from fsw_model.estimation.screening import BIASED_AFTER, Watch, judge, screen
from fsw_model.messages import Estimate, Inputs, Knowledge
from fsw_model.parameters import Parameters
from fsw_model.records import Record

UNKNOWN_RATE_RAD_S = 0.02
COARSE_RAD = 0.005
"""An attitude less certain than this is coarse, and takes what the coarse sensors can give."""
TRACKING_GAP_S = 5.0


class Estimator(Record):
    knowledge: Knowledge
    kalman: Filter
    motion: Motion
    navigation: Navigation
    field: Field
    cameras: Cameras
    gyro: Gyro
    coarse: Coarse
    accelerometer: Watch
    accelerometer_usable: bool
    accelerometer_calibrated: bool


@compiled
def reset_filter(parameters: Parameters, estimator: Estimator) -> None:
    kalman, ones = estimator.kalman, Vec(1.0, 1.0, 1.0)
    fused = parameters.angular_accelerometer.present and parameters.filter.fuse_accelerometer
    kalman.gyro_bias = FIRST_OPTIONAL if parameters.gyro.present else 0
    kalman.accelerometer_bias = FIRST_OPTIONAL + 3 * parameters.gyro.present if fused else 0
    kalman.first_camera = FIRST_OPTIONAL + 3 * parameters.gyro.present + 3 * fused
    kalman.size = kalman.first_camera + 3 * parameters.camera_count
    for row in range(MAX_SIZE):  # The padding too, as it may have taken up a NaN.
        kalman.values[row] = kalman.correction[row] = kalman.gain[row] = 0.0
        for column in range(MAX_SIZE):
            kalman.covariance[row, column] = estimator.motion.moved[row % 6, column] = 0.0
    put(kalman.q, NO_ROTATION)
    forget(kalman, RATE, ZERO, ones * UNKNOWN_RATE_RAD_S)
    forget(kalman, TORQUE, ZERO, ones * 2e-5)
    forget(kalman, DIPOLE, ZERO, ones * 2.0)
    forget(kalman, ROD_SCALE, ZERO, ones * 0.05)
    if kalman.gyro_bias:
        forget(kalman, kalman.gyro_bias, ZERO, ones * parameters.gyro.bias)
    estimator.accelerometer_calibrated = False
    estimator.knowledge = Knowledge.NONE


@compiled
def is_calm(parameters: Parameters, kalman: Filter) -> bool:
    """Whether the body is known to turn so slowly that a wrong inertia does not look like a torque."""
    return norm(value(kalman, RATE)) + 3 * norm(sigma(kalman, RATE)) < parameters.tumble_rad_s / 3


@compiled
def _predict(parameters: Parameters, estimator: Estimator, inputs: Inputs, effort: Effort) -> None:
    kalman, navigation, field, watch = estimator.kalman, estimator.navigation, estimator.field, estimator.accelerometer
    position = ZERO
    if navigation.known:
        position = vec(navigation.own.position) - vec(navigation.own.velocity) * (parameters.period_s / 2)
    forcing = Forcing(
        position,
        (vec(field.body) + vec(field.last_body)) / 2.0,
        vec(effort.rod_dipole),
        vec(effort.impulse),
        vec(effort.impulse_moment),
        vec(effort.impulse_doubt),
        effort.dipole_doubt_am2,
        navigation.lit_change,
    )
    sensor = parameters.angular_accelerometer
    measured = rotate(quat(sensor.mounting), vec(inputs.accelerometers[0].angular))
    fusing = kalman.accelerometer_bias > 0 and estimator.accelerometer_usable and is_calm(parameters, kalman)
    agreed = predict(
        parameters, kalman, estimator.motion, forcing, measured, fusing and estimator.accelerometer_calibrated
    )
    if fusing and (not estimator.accelerometer_calibrated or watch.outliers >= 2 * BIASED_AFTER):
        # The bias is far larger than any motion, so it starts from a reading.
        bias = measured - vec(estimator.motion.acceleration)
        forget(kalman, kalman.accelerometer_bias, bias, vec(sensor.noise) * 2.0 + Vec(1.0, 1.0, 1.0) * sensor.bias)
        estimator.accelerometer_calibrated = agreed = True
    if estimator.accelerometer_usable:
        judge(watch, agreed or not fusing)


@compiled
def _publish(estimator: Estimator, estimate: Estimate) -> None:
    kalman, cameras = estimator.kalman, estimator.cameras
    estimate.knowledge = estimator.knowledge
    put(estimate.q, quat(kalman.q))
    put(estimate.rate, value(kalman, RATE))
    put(estimate.torque, value(kalman, TORQUE))
    put(estimate.dipole, value(kalman, DIPOLE))
    put(
        estimate.sigma,
        sigma(kalman, ATTITUDE) if estimator.knowledge != Knowledge.NONE else Vec(math.pi, math.pi, math.pi),
    )
    put(estimate.rate_sigma, sigma(kalman, RATE))
    put(estimate.field, vec(estimator.field.body))
    put(estimate.combined_q, quat(cameras.combined_q) if cameras.in_use else Quat(0.0, 0.0, 0.0, 0.0))
    estimate.cameras = cameras.in_use
    store_orbit(estimate.orbit, load_orbit(estimator.navigation.own))


@compiled
def estimate_state(
    parameters: Parameters, estimator: Estimator, inputs: Inputs, effort: Effort, estimate: Estimate
) -> None:
    kalman, navigation, cameras = estimator.kalman, estimator.navigation, estimator.cameras
    navigate(parameters, navigation, inputs)
    witnessed = estimator.knowledge == Knowledge.FINE and cameras.since_fix_s < TRACKING_GAP_S
    now = quat(kalman.q) * turn(value(kalman, RATE) * parameters.period_s)
    trusted = witnessed and norm(sigma(kalman, RATE)) < 1e-3
    find_field(parameters, estimator.field, inputs, navigation, vec(effort.rod_dipole), now, trusted)
    sample = inputs.accelerometers[0]
    both = vec(sample.linear) + vec(sample.angular)
    estimator.accelerometer_usable = parameters.accelerometer.present and screen(
        parameters, estimator.accelerometer, sample.status, both, 1e3, True
    )
    if estimator.knowledge != Knowledge.NONE:
        _predict(parameters, estimator, inputs, effort)
    if parameters.gyro.present:
        update_with_gyro(parameters, kalman, estimator.gyro, inputs, witnessed)

    cameras.in_use = 0
    sightings = sight(parameters, estimator.coarse, inputs, navigation, estimator.field)
    if read_heads(parameters, cameras, inputs, value(kalman, RATE)):
        if estimator.knowledge != Knowledge.FINE:
            restart_from_cameras(parameters, kalman, cameras)
            estimator.knowledge = Knowledge.FINE
        update_with_cameras(parameters, kalman, cameras, vec(navigation.sun))
    elif estimator.knowledge == Knowledge.NONE:
        if restart_from_sightings(kalman, sightings, max(norm(sigma(kalman, RATE)) / 1.7, 1e-4)):
            estimator.knowledge = Knowledge.COARSE
    elif estimator.knowledge == Knowledge.COARSE or (
        cameras.since_fix_s > TRACKING_GAP_S and norm(sigma(kalman, ATTITUDE)) > COARSE_RAD
    ):
        estimator.knowledge = Knowledge.COARSE
        if not update_with_sightings(parameters, kalman, estimator.coarse, sightings):
            reset_filter(parameters, estimator)
    tracking = cameras.since_fix_s < TRACKING_GAP_S and estimator.knowledge == Knowledge.FINE
    cameras.tracking_s = cameras.tracking_s + parameters.period_s if tracking else 0.0

    spread = norm(sigma(kalman, ATTITUDE)) + norm(sigma(kalman, RATE)) + norm(sigma(kalman, TORQUE))
    if not (length(quat(kalman.q)) + norm(value(kalman, RATE)) + spread < 100.0):  # Also true of NaN.
        reset_filter(parameters, estimator)
    _publish(estimator, estimate)
