"""Control with actuators that give any torque: reaction wheels, unloaded by rods, or proportional thrusters."""

import math

from fsw_model.astro.rigid_body import gravity_gradient_torque, gyroscopic_torque
from fsw_model.astro.rotations import quat, rotate, unrotate
from fsw_model.astro.vectors import ZERO, Vec, clip, cross, dot, mat, norm, vec
from fsw_model.compiled import compiled
from fsw_model.effort import Effort
from fsw_model.messages import MAX_WHEELS, Demand, Estimate, Inputs, Target
from fsw_model.parameters import Parameters

ALLOCATION_PASSES = 40
"""Each halves what opposed thrusters leave unmet."""
BALANCING_PER_S = 1e-3
"""How fast wheels are run towards their bias speeds, in the one way that turns nothing."""


@compiled
def known_torque(parameters: Parameters, estimate: Estimate) -> Vec:
    """All that the estimate says is acting, besides the actuators."""
    inertia = mat(parameters.inertia)
    known = vec(estimate.torque) + cross(vec(estimate.dipole), vec(estimate.field))
    known = known + gyroscopic_torque(vec(estimate.rate), inertia)
    if vec(estimate.orbit.position) != ZERO:
        known = known + gravity_gradient_torque(unrotate(quat(estimate.q), vec(estimate.orbit.position)), inertia)
    return known


@compiled
def steering_torque(parameters: Parameters, estimate: Estimate, target: Target, acceleration: Vec) -> Vec:
    """A spring and a damper about a target that has this `acceleration`. Far from it, a slew at a limited rate."""
    tuning = parameters.steering
    approach = vec(target.error) * (-tuning.frequency_rad_s / (2 * tuning.damping))
    braking = math.sqrt(2 * tuning.slew_acceleration_rad_s2 * norm(vec(target.error)))
    approach = approach * min(1.0, min(tuning.slew_rate_rad_s, braking) / max(norm(approach), 1e-300))
    wanted = (vec(target.rate) + approach - vec(estimate.rate)) * (2 * tuning.damping * tuning.frequency_rad_s)
    return mat(parameters.inertia) @ (wanted + acceleration) - known_torque(parameters, estimate)


@compiled
def unloading_dipole(parameters: Parameters, effort: Effort, field: Vec) -> Vec:
    """Its torque opposes the wheels' momentum across the field."""
    return cross(vec(effort.momentum), field) * (parameters.steering.unloading_per_s / max(dot(field, field), 1e-18))


@compiled
def drive_wheels(parameters: Parameters, effort: Effort, estimate: Estimate, torque: Vec, demand: Demand) -> None:
    """Give the body a torque, besides that of the rods as now demanded. One too large keeps its direction."""
    wheels, rods = parameters.wheels, vec(demand.current) * parameters.rods.am2_per_a
    torque = torque - cross(rods, vec(estimate.field)) + cross(vec(estimate.rate), vec(effort.momentum))
    surplus, largest = ZERO, wheels.max_torque_n_m
    for index in range(MAX_WHEELS):
        surplus = surplus + vec(wheels.axes[index]) * (effort.wheel_rad_s[index] - wheels.bias_rad_s[index])
    for index in range(MAX_WHEELS):
        idle = effort.wheel_rad_s[index] - wheels.bias_rad_s[index] - dot(vec(wheels.shares[index]), surplus)
        demand.wheel_torque[index] = -dot(vec(wheels.shares[index]), torque) - idle * wheels.inertia * BALANCING_PER_S
        largest = max(largest, abs(demand.wheel_torque[index]))
    for index in range(MAX_WHEELS):
        demand.wheel_torque[index] *= wheels.max_torque_n_m / largest


@compiled
def drive_thrusters(parameters: Parameters, force: Vec, torque: Vec, demand: Demand) -> None:
    """Thrusters only push, so share out what is still unmet again and again, within their ranges."""
    thrusters, unmet_force, unmet_torque = parameters.thrusters, force, torque
    for _ in range(ALLOCATION_PASSES):
        given_force = given_torque = ZERO
        for index in range(thrusters.count):
            thruster = thrusters.each[index]
            more = dot(vec(thruster.force_share), unmet_force) + dot(vec(thruster.torque_share), unmet_torque)
            level = clip(demand.thrust[index] / thruster.full_n + more, 0.0, 1.0)
            demand.thrust[index] = level * thruster.full_n
            given_force = given_force + vec(thruster.force) * level
            given_torque = given_torque + vec(thruster.torque) * level
        unmet_force, unmet_torque = force - given_force, torque - given_torque


@compiled
def drag_compensation(parameters: Parameters, inputs: Inputs, held_n: float, wanted_m_s2: float) -> float:
    """The next force along x, which brings the accelerometer to what was `wanted` over the last cycle."""
    felt = rotate(quat(parameters.accelerometer.mounting), vec(inputs.accelerometers[0].linear)).x
    gain = min(0.5, parameters.steering.drag_rad_s * parameters.period_s)
    most = parameters.thrusters.along_track_n
    return clip(held_n - gain * parameters.mass_kg * (felt - wanted_m_s2), -most, most)


@compiled
def shaking(parameters: Parameters, elapsed_s: float) -> tuple[Vec, Vec]:
    """The linear and angular acceleration of the shaking sequence."""
    lines, linear, angular = parameters.shaking, ZERO, ZERO
    for line in range(len(lines.rad_s)):
        cosine, sine = math.cos(lines.rad_s[line] * elapsed_s), math.sin(lines.rad_s[line] * elapsed_s)
        linear = linear + vec(lines.linear[line, 0]) * cosine + vec(lines.linear[line, 1]) * sine
        angular = angular + vec(lines.angular[line, 0]) * cosine + vec(lines.angular[line, 1]) * sine
    return linear, angular
