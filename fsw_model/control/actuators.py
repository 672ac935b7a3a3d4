"""Wanted dipoles and impulses to demands that the actuators can meet."""

import math

import numpy as np

from fsw_model.astro.vectors import (
    IDENTITY,
    Vec,
    clip,
    diagonal,
    dot,
    each,
    inverse,
    product,
    skew,
    transpose,
    vec,
)
from fsw_model.compiled import compiled
from fsw_model.messages import MAX_THRUSTERS, MAX_WHEELS, Demand
from fsw_model.parameters import Parameters
from fsw_model.records import Record, Triple

MAX_PULSE_S = 10.0


class Actuators(Record):
    rods_alive: Triple
    """1 or 0."""
    closed_branch: int
    """1 or 2, or 0 with both open."""
    owed_a: Triple
    """What rounding to the current's step has left over, which the next cycle makes up."""


@compiled
def dipole_for_torque(actuators: Actuators, torque: Vec, field: Vec, weight: Vec) -> Vec:
    """The smallest dipole whose torque comes nearest to `torque`, by a weight for each axis."""
    effect = product(diagonal(weight), product(skew(-field), diagonal(vec(actuators.rods_alive))))
    floor = 1e-4 * dot(field, field) * min(weight.x, weight.y, weight.z) ** 2 + 1e-30
    return inverse(product(transpose(effect), effect) + IDENTITY * floor) @ (transpose(effect) @ each(weight, torque))


@compiled
def drive_rods(parameters: Parameters, actuators: Actuators, dipole: Vec, demand: Demand) -> None:
    """A dipole too large keeps its direction. One step is more torque than any disturbance, so the current dithers."""
    rods = parameters.rods
    if not rods.present:
        return
    current = each(dipole, vec(actuators.rods_alive)) / rods.am2_per_a
    current = current / max(1.0, max(abs(current.x), abs(current.y), abs(current.z)) / rods.max_a)
    for axis in range(3):
        wanted = (current[axis] + actuators.owed_a[axis]) * actuators.rods_alive[axis]
        demand.current[axis] = np.rint(wanted / rods.step_a) * rods.step_a
        actuators.owed_a[axis] = wanted - demand.current[axis] if math.isfinite(wanted) else 0.0


@compiled
def thruster_torque(parameters: Parameters, actuators: Actuators, axis: int, sign: float) -> float:
    """The size of the torque that the open branches can give about an axis."""
    total = 0.0
    for index in range(parameters.thrusters.count):
        thruster = parameters.thrusters.each[index]
        if thruster.axis == axis and thruster.sign == sign and thruster.branch not in (0, actuators.closed_branch):
            total += abs(thruster.torque[axis])
    return total


@compiled
def fire(parameters: Parameters, actuators: Actuators, axis: int, impulse: float, demand: Demand) -> float:
    """Give as much of an angular impulse as fits in the cycle, and at least a minimum pulse. Returns what is given."""
    thrusters, sign = parameters.thrusters, math.copysign(1.0, impulse)
    torque = thruster_torque(parameters, actuators, axis, sign)
    if torque == 0:
        return 0.0
    pulse_s = max(min(abs(impulse) / torque, parameters.period_s), thrusters.min_pulse_s)
    for index in range(thrusters.count):
        thruster = thrusters.each[index]
        if thruster.axis == axis and thruster.sign == sign and thruster.branch not in (0, actuators.closed_branch):
            demand.on_time[index] = pulse_s
    return sign * torque * pulse_s


@compiled
def rest(demand: Demand) -> None:
    for axis in range(3):
        demand.current[axis] = 0.0
    for index in range(MAX_THRUSTERS):
        demand.on_time[index] = demand.thrust[index] = 0.0
    for index in range(MAX_WHEELS):
        demand.wheel_torque[index] = 0.0


@compiled
def enforce_limits(parameters: Parameters, actuators: Actuators, demand: Demand) -> None:
    """The last word on every demand, whoever made it: finite, within range and on the actuator's step."""
    rods, thrusters = parameters.rods, parameters.thrusters
    for axis in range(3):
        current = demand.current[axis]
        demand.current[axis] = 0.0
        if rods.present and math.isfinite(current):
            top = math.floor(rods.max_a / rods.step_a + 1e-9)
            steps = np.rint(clip(current / rods.step_a, -top, top))
            demand.current[axis] = clip(steps * rods.step_a, -rods.max_a, rods.max_a) + 0.0  # No negative zero.
    for index in range(MAX_THRUSTERS):
        pulse_s, thrust_n = demand.on_time[index], demand.thrust[index]
        demand.on_time[index] = demand.thrust[index] = 0.0
        if index < thrusters.count and thrusters.proportional:
            if thrusters.least_n <= thrust_n < math.inf:
                demand.thrust[index] = min(thrust_n, thrusters.each[index].full_n)
        elif index < thrusters.count and math.isfinite(pulse_s) and pulse_s >= thrusters.min_pulse_s / 2:
            pulse_s = clip(pulse_s, thrusters.min_pulse_s, MAX_PULSE_S)
            demand.on_time[index] = np.rint(pulse_s / thrusters.step_s) * thrusters.step_s
    for index in range(MAX_WHEELS):
        torque, most = demand.wheel_torque[index], parameters.wheels.max_torque_n_m
        demand.wheel_torque[index] = clip(torque, -most, most) + 0.0 if math.isfinite(torque) else 0.0
    demand.branch_1_open = actuators.closed_branch != 1
    demand.branch_2_open = actuators.closed_branch != 2
