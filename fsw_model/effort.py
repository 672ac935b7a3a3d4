"""What the actuators did over the last cycle, as far as the flight software knows."""

from typing import Annotated

from fsw_model.astro.vectors import ZERO, Vec, cross, norm, put, vec
from fsw_model.compiled import compiled
from fsw_model.messages import MAX_THRUSTERS, MAX_WHEELS, Demand, Inputs, Status
from fsw_model.parameters import Parameters
from fsw_model.records import Array, Record, Triple

RESTART_S = 5.0
"""A controller that answers again may take this long to obey again."""


class Effort(Record):
    demanded_a: Triple
    read_back: bool
    last_read_a: float
    """The size of the last current that was read back."""
    was_read: bool
    rods_unsure_s: float
    """While this is above zero, the rods' controller may not be obeying; so too the next."""
    thrusters_unsure_s: float
    rod_dipole: Triple
    dipole_doubt_am2: float
    """How far the rods may be from `rod_dipole`, while they are not read back."""
    impulse_doubt: Triple
    """How far the thrusters may be from `impulse`, while their controller is in doubt."""
    pending_s: Annotated[Array, MAX_THRUSTERS]
    """What is left of each pulse."""
    burned_s: Annotated[Array, MAX_THRUSTERS]
    impulse: Triple
    """Angular, in body axes."""
    impulse_moment: Triple
    linear_impulse: Triple
    level: Annotated[Array, MAX_THRUSTERS]
    """Each proportional thruster's share of its full thrust."""
    wheel_torque: Annotated[Array, MAX_WHEELS]
    wheel_rad_s: Annotated[Array, MAX_WHEELS]
    wheels_read: bool
    momentum: Triple
    """The wheels'."""


@compiled
def note_demand(parameters: Parameters, effort: Effort, demand: Demand) -> None:
    put(effort.demanded_a, vec(demand.current))
    for index in range(MAX_WHEELS):
        effort.wheel_torque[index] = demand.wheel_torque[index]
    for index in range(parameters.thrusters.count):
        if parameters.thrusters.proportional:
            effort.level[index] = demand.thrust[index] / parameters.thrusters.each[index].full_n
        branch = parameters.thrusters.each[index].branch
        if demand.on_time[index] > 0:
            effort.pending_s[index] = demand.on_time[index]
        if (branch == 1 and not demand.branch_1_open) or (branch == 2 and not demand.branch_2_open):
            effort.pending_s[index] = 0.0


@compiled
def _wheel_impulse(parameters: Parameters, effort: Effort, inputs: Inputs, rate: Vec) -> Vec:
    """From the speeds where they are read, else from the torques demanded."""
    wheels, dt, before = parameters.wheels, parameters.period_s, vec(effort.momentum)
    read = inputs.wheels.status == Status.VALID
    for index in range(MAX_WHEELS):
        read = read and abs(inputs.wheels.speed[index]) <= 2 * wheels.max_rad_s
    momentum = demanded = ZERO
    for index in range(MAX_WHEELS):
        expected = effort.wheel_rad_s[index] + effort.wheel_torque[index] * dt / wheels.inertia
        effort.wheel_rad_s[index] = inputs.wheels.speed[index] if read else expected
        momentum = momentum + vec(wheels.axes[index]) * (effort.wheel_rad_s[index] * wheels.inertia)
        demanded = demanded + vec(wheels.axes[index]) * (effort.wheel_torque[index] * dt)
    gained = momentum - before if effort.wheels_read else demanded
    put(effort.momentum, momentum)
    effort.wheels_read = read
    return -gained - cross(rate, momentum - gained / 2.0) * dt


@compiled
def _note_rods(parameters: Parameters, effort: Effort, inputs: Inputs) -> None:
    """Rods that are not heard may follow the demand, hold their last current, or be off."""
    rods, current, demanded = parameters.rods, vec(inputs.rods.current), vec(effort.demanded_a)
    effort.read_back = inputs.rods.status == Status.VALID and norm(current) <= 3 * rods.max_a
    put(effort.rod_dipole, (current if effort.read_back else demanded) * rods.am2_per_a)
    effort.rods_unsure_s = max(0.0, effort.rods_unsure_s - parameters.period_s) if effort.read_back else RESTART_S
    effort.dipole_doubt_am2 = 0.0
    if effort.read_back:
        effort.was_read, effort.last_read_a = True, norm(current)
    elif effort.was_read:
        effort.dipole_doubt_am2 = (norm(demanded) + effort.last_read_a) * rods.am2_per_a


@compiled
def sum_effort(parameters: Parameters, effort: Effort, inputs: Inputs, rate: Vec) -> None:
    """Rod currents are taken as read back where they are. Thrust is taken as demanded, if its controller answers."""
    dt, answered = parameters.period_s, inputs.thrusters.status == Status.VALID
    _note_rods(parameters, effort, inputs)
    effort.thrusters_unsure_s = max(0.0, effort.thrusters_unsure_s - dt) if answered else RESTART_S
    impulse = linear = ZERO
    for index in range(parameters.thrusters.count if parameters.thrusters.proportional else 0):
        impulse = impulse + vec(parameters.thrusters.each[index].torque) * (effort.level[index] * dt)
        linear = linear + vec(parameters.thrusters.each[index].force) * (effort.level[index] * dt)
    moment = impulse * (dt / 2)
    for index in range(parameters.thrusters.count):
        burned_s = effort.burned_s[index] = min(effort.pending_s[index], dt)
        if burned_s > 0:
            thruster = parameters.thrusters.each[index]
            effort.pending_s[index] -= burned_s
            impulse = impulse + vec(thruster.torque) * burned_s
            moment = moment + vec(thruster.torque) * (burned_s * (dt - burned_s / 2))
            linear = linear + vec(thruster.force) * burned_s
    put(effort.impulse_doubt, impulse if effort.thrusters_unsure_s > 0 else ZERO)
    if not answered:
        impulse = moment = linear = ZERO
    if parameters.wheels.present:
        turned = _wheel_impulse(parameters, effort, inputs, rate)
        impulse, moment = impulse + turned, moment + turned * (dt / 2)
    put(effort.impulse, impulse)
    put(effort.impulse_moment, moment)
    put(effort.linear_impulse, linear)
