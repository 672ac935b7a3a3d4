"""The gyro into the filter, as a measurement of the rate plus a bias."""

from fsw_model.astro.rotations import quat, rotate
from fsw_model.astro.vectors import IDENTITY, Vec, norm, put, vec
from fsw_model.compiled import compiled
from fsw_model.estimation.kalman import (
    NO_TERM,
    RATE,
    TORQUE,
    Filter,
    Term,
    forget,
    observe,
    settle,
    spread,
    value,
    widen,
)
from fsw_model.estimation.screening import BIASED_AFTER, Watch, judge, screen
from fsw_model.messages import Health, Inputs
from fsw_model.parameters import Parameters
from fsw_model.records import Record, Triple


class Gyro(Record):
    watch: Watch
    rate_at_change: Triple
    """The estimated rate when the reading last changed."""


@compiled
def update_with_gyro(parameters: Parameters, kalman: Filter, gyro: Gyro, inputs: Inputs, witnessed: bool) -> None:
    """`witnessed` says that cameras are checking the estimate, so that a disagreement is the gyro's fault."""
    sample, sensor, watch = inputs.gyros[0], parameters.gyro, gyro.watch
    rate, noise = value(kalman, RATE), vec(sensor.noise)
    # A quiet, quantised gyro repeats itself honestly, but not while the rate changes.
    moving = not sensor.may_repeat or norm(rate - vec(gyro.rate_at_change)) > 4 * norm(noise)
    if vec(sample.rate) != vec(watch.last):
        put(gyro.rate_at_change, rate)
    if not screen(parameters, watch, sample.status, vec(sample.rate), 20.0, moving):
        return
    bias = value(kalman, kalman.gyro_bias)
    residual = rotate(quat(sensor.mounting), vec(sample.rate)) - bias - rate
    agrees = True
    for axis in range(3):
        slopes = Term(RATE, IDENTITY[axis]), Term(kalman.gyro_bias, IDENTITY[axis]), NO_TERM, NO_TERM
        limit = parameters.filter.gate**2 * (noise[axis] ** 2 + spread(kalman, slopes))
        agrees = agrees and residual[axis] ** 2 <= limit
    size = Vec(1.0, 1.0, 1.0) * norm(residual)
    if not agrees and not witnessed and watch.outliers >= 2 and watch.health != Health.BIASED:
        widen(kalman, RATE, size)
        for axis in range(3):
            widen(kalman, TORQUE, IDENTITY[axis] * (parameters.inertia[axis, axis] * size.x / 3.0))
        agrees = True
    judge(watch, agrees)
    if agrees:
        for axis in range(3):
            slopes = Term(RATE, IDENTITY[axis]), Term(kalman.gyro_bias, IDENTITY[axis]), NO_TERM, NO_TERM
            observe(kalman, slopes, residual[axis], noise[axis] ** 2)
        settle(kalman)
    elif witnessed and watch.outliers >= 2 * BIASED_AFTER:
        forget(kalman, kalman.gyro_bias, bias + residual, noise * 3.0)
