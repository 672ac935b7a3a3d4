"""Dead rods, and stuck or dead thrusters: detect, isolate, and fly on with what is left."""

import math
from typing import Annotated

from fsw_model.astro.rotations import quat, rotate
from fsw_model.astro.vectors import ZERO, Vec, dot, mat, norm, put, vec
from fsw_model.compiled import compiled
from fsw_model.control.actuators import Actuators
from fsw_model.effort import Effort
from fsw_model.estimation.estimator import Estimator, is_calm
from fsw_model.estimation.kalman import RATE, TORQUE, forget, sigma, value, widen
from fsw_model.messages import MAX_THRUSTERS, Health, Inputs, Knowledge
from fsw_model.parameters import Parameters
from fsw_model.records import Array, Record, Triple

STRIKES = 3
STUCK_TORQUE = 0.5
"""The share of one thruster's torque that no natural disturbance reaches."""
STUCK_S = 2.0
BASELINE_S = 20.0
DRAG_CHANGE_M_S2 = 3e-8
"""How far the natural acceleration may run ahead of its baseline."""


class ActuatorFaults(Record):
    rod_strikes: Triple
    health: Health
    thruster: int
    """The thruster at fault, from 1."""
    stuck_s: float
    swapped: bool
    dead_strikes: Annotated[Array, MAX_THRUSTERS]
    has_baseline: bool
    baseline: Triple
    """The accelerometer's bias plus the slow natural acceleration."""
    unexplained_s: float


@compiled
def check_rods(parameters: Parameters, faults: ActuatorFaults, actuators: Actuators, effort: Effort) -> None:
    """A rod is dead when its current is read back as nearly nothing."""
    for axis in range(3):
        demanded = abs(effort.demanded_a[axis])
        if effort.rods_unsure_s == 0 and demanded > 1.5 * parameters.rods.step_a:
            flows = abs(effort.rod_dipole[axis]) > 0.2 * demanded * parameters.rods.am2_per_a
            faults.rod_strikes[axis] = 0.0 if flows else faults.rod_strikes[axis] + parameters.period_s
            if faults.rod_strikes[axis] >= STRIKES * max(1.0, parameters.period_s):
                actuators.rods_alive[axis] = 0.0


@compiled
def _unexplained_impulse(
    parameters: Parameters, faults: ActuatorFaults, estimator: Estimator, inputs: Inputs, effort: Effort
) -> tuple[Vec, float]:
    """The linear impulse of the last cycle that the demands do not explain, and its noise; infinite if unknown."""
    sensor, dt = parameters.accelerometer, parameters.period_s
    if not estimator.accelerometer_usable:
        return ZERO, math.inf
    measured = rotate(quat(sensor.mounting), vec(inputs.accelerometers[0].linear))
    natural = measured - vec(effort.linear_impulse) / (parameters.mass_kg * dt)
    departure, noise = natural - vec(faults.baseline), norm(vec(sensor.noise)) + DRAG_CHANGE_M_S2
    quiet = norm(departure) < 5 * noise
    faults.unexplained_s = 0.0 if quiet else faults.unexplained_s + dt
    if (not faults.has_baseline or faults.unexplained_s > 3 * BASELINE_S) and vec(effort.impulse) == ZERO:
        put(faults.baseline, natural)
        faults.has_baseline = True
        return ZERO, math.inf
    if quiet and vec(effort.impulse) == ZERO:
        put(faults.baseline, vec(faults.baseline) + departure * min(1.0, dt / BASELINE_S))
    return departure * (parameters.mass_kg * dt), noise * parameters.mass_kg * dt


@compiled
def _isolate(parameters: Parameters, faults: ActuatorFaults, actuators: Actuators, index: int, health: Health) -> None:
    faults.health = health
    faults.thruster = index + 1
    actuators.closed_branch = parameters.thrusters.each[index].branch


@compiled
def _check_dead(
    parameters: Parameters, faults: ActuatorFaults, actuators: Actuators, effort: Effort, impulse: Vec, noise: float
) -> None:
    """A pair's forces cancel, so the accelerometer feels a dead thruster as its partner's push."""
    firing = 0
    for index in range(parameters.thrusters.count):
        firing += effort.burned_s[index] > 0
    if firing != 2:
        return
    for index in range(parameters.thrusters.count):
        missing = vec(parameters.thrusters.each[index].force) * -effort.burned_s[index]
        if norm(missing) > 8 * noise and parameters.thrusters.each[index].branch:
            matches = norm(impulse - missing) < 0.3 * norm(missing)
            faults.dead_strikes[index] = faults.dead_strikes[index] + 1 if matches else 0.0
            if faults.dead_strikes[index] >= 2:
                _isolate(parameters, faults, actuators, index, Health.DEAD)


@compiled
def _stuck_suspect(
    parameters: Parameters, estimator: Estimator, inputs: Inputs, closed_branch: int, impulse: Vec
) -> int:
    """The thruster of an open branch whose torque the filter sees, or -1. The force tells the two of a pair apart.

    In a tumble the torque is unsure, and without cameras only the accelerometer feels it, so the force must show too.
    """
    kalman = estimator.kalman
    torque, deviation = value(kalman, TORQUE), sigma(kalman, TORQUE)
    suspect, best, calm = -1, -math.inf, is_calm(parameters, kalman)
    if estimator.cameras.since_fix_s > 0 and estimator.accelerometer_usable and estimator.accelerometer_calibrated:
        felt = rotate(quat(parameters.angular_accelerometer.mounting), vec(inputs.accelerometers[0].angular))
        felt = felt - value(kalman, kalman.accelerometer_bias) - vec(estimator.motion.acceleration)
        torque, calm = torque + mat(parameters.inertia) @ felt, False
    for index in range(parameters.thrusters.count):
        thruster = parameters.thrusters.each[index]
        seen, full = torque[thruster.axis] * thruster.sign, abs(thruster.torque[thruster.axis])
        if thruster.branch not in (0, closed_branch) and seen > max(STUCK_TORQUE * full, 4 * deviation[thruster.axis]):
            fit = dot(impulse, vec(thruster.force))
            if fit > best and (calm or fit > STUCK_TORQUE * thruster.full_n**2 * parameters.period_s):
                suspect, best = index, fit
    return suspect


@compiled
def check_thrusters(
    parameters: Parameters,
    faults: ActuatorFaults,
    actuators: Actuators,
    estimator: Estimator,
    inputs: Inputs,
    effort: Effort,
) -> None:
    was_quiet = faults.has_baseline and faults.unexplained_s == 0  # Else the baseline may be stale, as in a slew.
    impulse, noise = _unexplained_impulse(parameters, faults, estimator, inputs, effort)
    if effort.thrusters_unsure_s > 0:  # A pulse that did not get through is no fault of a thruster.
        faults.stuck_s = 0.0
        return
    if faults.health == Health.GOOD and was_quiet:
        _check_dead(parameters, faults, actuators, effort, impulse, noise)
    if estimator.knowledge == Knowledge.NONE or faults.swapped:
        return
    suspect = _stuck_suspect(parameters, estimator, inputs, actuators.closed_branch, impulse)
    faults.stuck_s = faults.stuck_s + parameters.period_s if suspect >= 0 else 0.0
    if faults.stuck_s >= STUCK_S:
        # Without an accelerometer the first choice of branch is a guess: if the torque stays, it is the other one.
        faults.swapped = actuators.closed_branch != 0
        _isolate(parameters, faults, actuators, suspect, Health.STUCK)
        faults.stuck_s = 0.0
        kalman, thruster = estimator.kalman, parameters.thrusters.each[suspect]
        size = Vec(abs(thruster.torque[0]), abs(thruster.torque[1]), abs(thruster.torque[2]))
        forget(kalman, TORQUE, ZERO, size + sigma(kalman, TORQUE))
        widen(kalman, RATE, size * (parameters.period_s / parameters.inertia[thruster.axis, thruster.axis]))


@compiled
def clear_faults(faults: ActuatorFaults, actuators: Actuators) -> None:
    faults.health = Health.GOOD
    faults.thruster = actuators.closed_branch = 0
    faults.swapped = False
    put(faults.rod_strikes, ZERO)
    put(actuators.rods_alive, Vec(1.0, 1.0, 1.0))
    for index in range(MAX_THRUSTERS):
        faults.dead_strikes[index] = 0.0
