"""What the actuators did over the last cycle, as far as the flight software knows."""

from typing import Annotated

from fsw_model.astro.vectors import ZERO, norm, put, vec
from fsw_model.compiled import compiled
from fsw_model.messages import MAX_THRUSTERS, Demand, Inputs, Status
from fsw_model.parameters import Parameters
from fsw_model.records import Array, Record, Triple


class Effort(Record):
    demanded_a: Triple
    read_back: bool
    rod_dipole: Triple
    pending_s: Annotated[Array, MAX_THRUSTERS]
    """What is left of each pulse."""
    burned_s: Annotated[Array, MAX_THRUSTERS]
    impulse: Triple
    """Angular, in body axes."""
    impulse_moment: Triple
    linear_impulse: Triple


@compiled
def note_demand(parameters: Parameters, effort: Effort, demand: Demand) -> None:
    put(effort.demanded_a, vec(demand.current))
    for index in range(parameters.thrusters.count):
        branch = parameters.thrusters.each[index].branch
        if demand.on_time[index] > 0:
            effort.pending_s[index] = demand.on_time[index]
        if (branch == 1 and not demand.branch_1_open) or (branch == 2 and not demand.branch_2_open):
            effort.pending_s[index] = 0.0


@compiled
def sum_effort(parameters: Parameters, effort: Effort, inputs: Inputs) -> None:
    """Rod currents are taken as read back where they are; pulses are taken as demanded."""
    current, dt = vec(inputs.rods.current), parameters.period_s
    effort.read_back = inputs.rods.status == Status.VALID and norm(current) <= 3 * parameters.rods.max_a
    put(effort.rod_dipole, (current if effort.read_back else vec(effort.demanded_a)) * parameters.rods.am2_per_a)
    impulse = moment = linear = ZERO
    for index in range(parameters.thrusters.count):
        burned_s = effort.burned_s[index] = min(effort.pending_s[index], dt)
        if burned_s > 0:
            thruster = parameters.thrusters.each[index]
            effort.pending_s[index] -= burned_s
            impulse = impulse + vec(thruster.torque) * burned_s
            moment = moment + vec(thruster.torque) * (burned_s * (dt - burned_s / 2))
            linear = linear + vec(thruster.force) * burned_s
    put(effort.impulse, impulse)
    put(effort.impulse_moment, moment)
    put(effort.linear_impulse, linear)
