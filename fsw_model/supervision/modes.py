"""Which mode to fly in (after Tolstoj 2017, table 2.2), and why it changed."""

from fsw_model.astro.vectors import ZERO, Vec, norm, put, vec
from fsw_model.compiled import compiled
from fsw_model.estimation.estimator import TRACKING_GAP_S, Estimator
from fsw_model.messages import Estimate, Health, Knowledge, Mode, Reason, Target
from fsw_model.parameters import Parameters
from fsw_model.records import Angles, Record, Triple

DAMPED = 0.7
"""The share of the tumble rate at which rate damping ends."""
FIELD_RATE_S = 3.0
TUMBLE_SMOOTHING_S = 300.0
TRACKING_S = 20.0
SETTLED_S = 30.0
POINTING_LOST = 5.0
"""Deadbands."""
START_S = 10.0
"""How long a fine mode waits at the start for its first camera solution."""


class Modes(Record):
    mode: Mode
    reason: Reason
    ceiling: Mode
    """The highest mode that may be reached without a command."""
    offset: Angles
    deadband: Angles
    elapsed_s: float
    settled_s: float
    field_rate: Triple
    field_tumble: float
    """The rate as the magnetometer alone suggests it: the recent peak of the field's turning."""


@compiled
def enter(modes: Modes, mode: Mode, reason: Reason) -> None:
    if mode != modes.mode:
        modes.mode = mode
        modes.reason = reason
        modes.settled_s = 0.0


@compiled
def is_coarse(mode: int) -> bool:
    return mode == Mode.COARSE_GYRO or mode == Mode.COARSE_MAGNETOMETER


@compiled
def is_holding(mode: int) -> bool:
    return Mode.ATTITUDE_HOLD <= mode <= Mode.BACKUP_HOLD


@compiled
def _tumble_rate(parameters: Parameters, modes: Modes, estimator: Estimator, estimate: Estimate) -> float:
    field, dt = estimator.field, parameters.period_s
    if field.measured:
        change = (vec(field.body) - vec(field.last_body)) / dt
        put(modes.field_rate, vec(modes.field_rate) + (change - vec(modes.field_rate)) * min(1.0, dt / FIELD_RATE_S))
        turning = norm(vec(modes.field_rate)) / max(norm(vec(field.body)), 1e-9)
        modes.field_tumble = max(turning, modes.field_tumble * (1.0 - dt / TUMBLE_SMOOTHING_S))
    else:
        put(modes.field_rate, ZERO)
    if norm(vec(estimate.rate_sigma)) < parameters.tumble_rad_s / 5:
        return norm(vec(estimate.rate))
    return modes.field_tumble


@compiled
def choose_mode(parameters: Parameters, modes: Modes, estimator: Estimator, estimate: Estimate, target: Target) -> None:
    """`target` is last cycle's."""
    modes.elapsed_s += parameters.period_s
    rate = _tumble_rate(parameters, modes, estimator, estimate)
    mode, cameras = modes.mode, estimator.cameras
    gyro = parameters.gyro.present and estimator.gyro.watch.health == Health.GOOD
    coarse = Mode.COARSE_GYRO if gyro else Mode.COARSE_MAGNETOMETER
    can_damp = (
        parameters.rods.present and parameters.magnetometer.present and estimator.field.watch.health == Health.GOOD
    )
    blind = cameras.since_fix_s > TRACKING_GAP_S
    error, deadband = vec(target.error), vec(modes.deadband)
    worst = max(abs(error.x) / deadband.x, abs(error.y) / deadband.y, abs(error.z) / deadband.z)
    if mode == Mode.STANDBY:
        return
    if mode == Mode.RATE_DAMPING:
        modes.settled_s = modes.settled_s + parameters.period_s if rate < DAMPED * parameters.tumble_rad_s else 0.0
        if modes.ceiling != Mode.RATE_DAMPING and (modes.settled_s >= SETTLED_S or not can_damp):
            enter(modes, coarse, Reason.RATE_DAMPED if can_damp else Reason.ATTITUDE_UNKNOWN)
    elif rate > parameters.tumble_rad_s and can_damp:
        enter(modes, Mode.RATE_DAMPING, Reason.RATE_TOO_HIGH)
    elif is_coarse(mode):
        if modes.ceiling >= Mode.ATTITUDE_HOLD and cameras.tracking_s >= TRACKING_S:
            enter(modes, Mode.ATTITUDE_HOLD, Reason.CAMERAS_TRACKING)
        else:
            enter(modes, coarse, Reason.GYRO_FOUND if gyro else Reason.GYRO_LOST)
    elif estimate.knowledge != Knowledge.FINE:
        if modes.elapsed_s > START_S:
            enter(modes, coarse, Reason.ATTITUDE_UNKNOWN)
    elif mode == Mode.BACKUP_HOLD or mode == Mode.BACKUP_SCIENCE:
        if not blind or not gyro:
            ordinary = Mode.ATTITUDE_HOLD if mode == Mode.BACKUP_HOLD else Mode.SCIENCE
            enter(modes, ordinary, Reason.GYRO_LOST if blind else Reason.CAMERAS_TRACKING)
    elif blind and gyro and mode != Mode.SHAKING:
        enter(modes, Mode.BACKUP_HOLD if mode == Mode.ATTITUDE_HOLD else Mode.BACKUP_SCIENCE, Reason.CAMERAS_LOST)
    elif mode >= Mode.SCIENCE and worst > POINTING_LOST:
        enter(modes, Mode.ATTITUDE_HOLD, Reason.POINTING_LOST)
    else:
        modes.settled_s = modes.settled_s + parameters.period_s if worst < 1 and not blind else 0.0
        next_up = Mode.SCIENCE if mode == Mode.ATTITUDE_HOLD else Mode.SHAKING
        if modes.ceiling >= next_up and modes.settled_s >= SETTLED_S:
            enter(modes, next_up, Reason.POINTING_SETTLED)


@compiled
def attitude_offset(modes: Modes) -> Vec:
    """The commanded offset counts only where attitude hold is the goal, and not on the way to science."""
    return vec(modes.offset) if modes.ceiling == Mode.ATTITUDE_HOLD and is_holding(modes.mode) else ZERO
