"""The reactive law: rods first, by proportional and derivative gains; thrusters at the deadband."""

import math

from fsw_model.astro.vectors import Vec, each, mat, norm, vec
from fsw_model.compiled import compiled
from fsw_model.control.actuators import Actuators, dipole_for_torque, fire, thruster_torque
from fsw_model.control.steering import known_torque
from fsw_model.effort import Effort
from fsw_model.messages import Demand, Estimate, Target
from fsw_model.parameters import Parameters

BRAKING = 0.3
"""The share of the thrusters' acceleration that a slew counts on, to stop in time."""


@compiled
def steering_dipole(
    parameters: Parameters, actuators: Actuators, estimate: Estimate, target: Target, gain: float
) -> Vec:
    """Cancel the known torques, and pull towards the target like a spring. `gain` scales the spring's frequency."""
    tuning, inertia, field = parameters.reactive, mat(parameters.inertia), vec(estimate.field)
    frequency, rate = vec(tuning.frequency_rad_s) * gain, vec(estimate.rate)
    spring = each(each(frequency, frequency), vec(target.error))
    damper = each(each(frequency, vec(tuning.damping)) * 2.0, rate - vec(target.rate))
    known = known_torque(parameters, estimate)
    return dipole_for_torque(actuators, -(inertia @ (spring + damper)) - known, field, vec(tuning.weight))


@compiled
def guard_deadband(
    parameters: Parameters,
    actuators: Actuators,
    effort: Effort,
    estimate: Estimate,
    target: Target,
    edge: Vec,
    return_rate: Vec,
    demand: Demand,
) -> None:
    """Fire about each axis that nears its `edge` too fast to stop; far outside, this is a slew at a limited rate."""
    tuning = parameters.reactive
    for index in range(parameters.thrusters.count):
        if effort.pending_s[index] > 0 and parameters.thrusters.each[index].branch:
            return  # At a high loop rate a pulse outlasts the cycle.
    distance = norm(vec(target.error))
    for axis in range(3):
        inertia = parameters.inertia[axis, axis]
        for side in (1.0, -1.0):
            error = side * target.error[axis]
            outward = side * (estimate.rate[axis] - target.rate[axis])
            room = edge[axis] - error
            allowed = abs(room) / tuning.lead_s
            if room > 0 and outward < min(allowed, tuning.return_rate_rad_s[axis]):
                continue
            braking = BRAKING * thruster_torque(parameters, actuators, axis, -math.copysign(1.0, room) * side) / inertia
            # Sharing the slew rate among the axes makes a large turn about a fixed axis.
            slew = tuning.slew_rate_rad_s * (1.0 if room > 0 else abs(error) / distance)
            allowed = math.copysign(min(allowed, math.sqrt(2 * braking * abs(room)), slew), room)
            excess = outward - allowed - 2.0 * estimate.rate_sigma[axis]
            if excess > 0:
                fire(parameters, actuators, axis, -side * inertia * (excess + return_rate[axis]), demand)


@compiled
def damping_dipole(parameters: Parameters, field: Vec, field_rate: Vec) -> Vec:
    """Oppose the change of the field, which slows a tumble. The rods saturate at half the rate that starts this."""
    rods = parameters.rods
    return field_rate * (-rods.max_a * rods.am2_per_a / max(norm(field) * parameters.tumble_rad_s / 2, 1e-30))
