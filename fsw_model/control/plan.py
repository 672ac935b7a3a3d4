"""Asking for a plan, and flying the one that comes back."""

import math
from typing import Annotated

from fsw_model.astro.orbit import StoredOrbit, argument_of_latitude, load_orbit, store_orbit
from fsw_model.astro.vectors import Vec, put, vec
from fsw_model.compiled import compiled
from fsw_model.control.actuators import Actuators, fire, thruster_torque
from fsw_model.estimation.navigation import Navigation
from fsw_model.guidance import onboard_aim
from fsw_model.messages import Demand, Estimate, Target
from fsw_model.parameters import Parameters
from fsw_model.records import Angles, Array, Record, Triple, copy_record

BINS = 96
MAX_FLOWN_NODES = 16
LEARNING = 0.5
"""The weight of the latest orbit in the learned torque."""


class Disturbance(Record):
    """The torque that recurs each orbit, by argument of latitude."""

    torque: Annotated[Array, (BINS, 3)]
    passes: Annotated[Array, BINS]
    bin: int
    samples: int
    total: Triple


class Request(Record):
    """All that a plan is made from, besides the parameters."""

    time_ns: int
    aim: int
    own: StoredOrbit
    other: StoredOrbit
    error: Angles
    rate_error: Triple
    deadband: Angles
    torque: Triple
    dipole: Triple
    rod_gain: Triple
    """Dipole given for dipole demanded; 0 for a dead rod."""
    rod_dipole: Triple
    """What the rods will hold until the plan takes effect."""
    thruster_torque: Triple
    disturbance: Annotated[Array, (BINS, 3)]
    learned: Annotated[Array, BINS]


class Plan(Record):
    """The first nodes of a plan: those that may be flown before the next one is due."""

    state: Annotated[Array, (MAX_FLOWN_NODES + 1, 6)]
    """Error and rate error at each node, before its impulse."""
    dipole: Annotated[Array, (MAX_FLOWN_NODES, 3)]
    impulse: Annotated[Array, (MAX_FLOWN_NODES, 3)]
    gain: Annotated[Array, (MAX_FLOWN_NODES, 3, 6)]
    """Dipole for each unit of departure from `state`."""


class Planning(Record):
    disturbance: Disturbance
    request: Request
    due_in: int
    """Cycles until the requested plan takes effect; 0 when none is awaited."""
    next_request_in: int
    delivered: Plan
    flying: bool
    flown: Plan
    cycle: int
    owed_impulse: Triple
    dipole: Triple


@compiled
def learn_disturbance(parameters: Parameters, disturbance: Disturbance, estimate: Estimate) -> None:
    latitude = argument_of_latitude(load_orbit(estimate.orbit), vec(parameters.earth.pole))
    now = int(latitude / math.tau * BINS) % BINS
    if now != disturbance.bin and disturbance.samples:
        disturbance.passes[disturbance.bin] += 1
        weight = max(LEARNING, 1.0 / disturbance.passes[disturbance.bin])
        learned = disturbance.torque[disturbance.bin]
        put(learned, vec(learned) * (1.0 - weight) + vec(disturbance.total) * (weight / disturbance.samples))
        disturbance.samples = 0
    kept = 1.0 if disturbance.samples else 0.0
    put(disturbance.total, vec(disturbance.total) * kept + vec(estimate.torque))
    disturbance.bin = now
    disturbance.samples += 1


@compiled
def request_plan(
    parameters: Parameters,
    planning: Planning,
    actuators: Actuators,
    navigation: Navigation,
    estimate: Estimate,
    target: Target,
    rod_scale: Vec,
    time_ns: int,
) -> None:
    request, tuning = planning.request, parameters.predictive
    request.time_ns = time_ns
    request.aim = onboard_aim(parameters, navigation)
    store_orbit(request.own, load_orbit(navigation.own))
    store_orbit(request.other, load_orbit(navigation.other))
    put(request.error, vec(target.error))
    put(request.rate_error, vec(estimate.rate) - vec(target.rate))
    put(request.deadband, vec(target.deadband))
    put(request.torque, vec(estimate.torque))
    put(request.dipole, vec(estimate.dipole))
    put(request.rod_dipole, vec(planning.dipole))
    for axis in range(3):
        request.rod_gain[axis] = (1.0 + rod_scale[axis]) * actuators.rods_alive[axis]
        request.thruster_torque[axis] = thruster_torque(parameters, actuators, axis, 1.0)
    for index in range(BINS):
        put(request.disturbance[index], vec(planning.disturbance.torque[index]))
        request.learned[index] = planning.disturbance.passes[index]
    planning.due_in = tuning.delay_cycles
    planning.next_request_in = tuning.replan_nodes * tuning.node_cycles


@compiled
def adopt_plan(planning: Planning) -> None:
    copy_record(planning.flown, planning.delivered)
    planning.flying = True
    planning.cycle = 0
    put(planning.owed_impulse, Vec(0.0, 0.0, 0.0))


@compiled
def follow_plan(
    parameters: Parameters, planning: Planning, actuators: Actuators, estimate: Estimate, target: Target, demand: Demand
) -> Vec:
    """Fire the planned pulses, and return the planned dipole with a correction towards the planned path."""
    plan, tuning = planning.flown, parameters.predictive
    node = min(planning.cycle // tuning.node_cycles, MAX_FLOWN_NODES - 1)
    if planning.cycle == node * tuning.node_cycles:
        put(planning.owed_impulse, vec(plan.impulse[node]))
    node_s = tuning.node_cycles * parameters.period_s
    share = planning.cycle / tuning.node_cycles - node
    dipole = vec(plan.dipole[node])
    for axis in range(3):
        inertia = parameters.inertia[axis, axis]
        first_rate = plan.state[node, 3 + axis] + plan.impulse[node, axis] / inertia
        rate = first_rate + (plan.state[node + 1, 3 + axis] - first_rate) * share
        error = plan.state[node, axis] + (first_rate + rate) / 2 * share * node_s
        rate -= planning.owed_impulse[axis] / inertia
        for column, departure in (
            (axis, target.error[axis] - error),
            (3 + axis, estimate.rate[axis] - target.rate[axis] - rate),
        ):
            dipole = dipole + vec(plan.gain[node, :, column]) * departure
        owed = planning.owed_impulse[axis]
        torque = thruster_torque(parameters, actuators, axis, math.copysign(1.0, owed)) if owed != 0 else 0.0
        if torque > 0 and abs(owed) > torque * parameters.thrusters.min_pulse_s / 2:
            planning.owed_impulse[axis] -= fire(parameters, actuators, axis, owed, demand)
    planning.cycle += 1
    return dipole
