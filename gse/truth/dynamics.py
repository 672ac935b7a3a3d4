"""One step of the truth: the rigid body, and both orbits."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from fsw_model.astro.orbit import coast, energy, gravity
from fsw_model.astro.rigid_body import gravity_gradient_torque, gyroscopic_torque
from fsw_model.astro.rotations import Quat, normalised, quat, rotate, turn, unrotate
from fsw_model.astro.vectors import ZERO, Vec, cross, dot, mat, norm, put, vec
from fsw_model.compiled import compiled
from gse.truth.actuators import burn, end_cycle
from gse.truth.environment import other_orbit, own_orbit, surface_load, survey
from gse.truth.model import Model
from gse.truth.state import Node, Truth
from gse.truth.wheels import spin_wheels

MAX_TURN_RAD = 0.005
MAX_SUBSTEPS = 1000
SEPARATION_S = 2 * 86400.0
"""The other satellite takes this long to make up an error in the separation, and a quarter of it to change speed."""


class _Cycle(NamedTuple):
    """What stays the same over a cycle. Vectors are inertial and at its start, but for the last three."""

    position: Vec
    velocity: Vec
    gravity: Vec
    field: Vec
    field_rate: Vec
    dipole: Vec
    momentum: Vec
    """The wheels'."""
    momentum_rate: Vec


@compiled
def _felt(model: Model, cycle: _Cycle, q: Quat, time_s: float) -> tuple[Vec, Vec]:
    """The gravity-gradient torque and the field, at a time within the cycle."""
    field = unrotate(q, cycle.field + cycle.field_rate * time_s)
    if not model.gravity_gradient:
        return ZERO, field
    position = cycle.position + cycle.velocity * time_s + cycle.gravity * (time_s**2 / 2)
    return gravity_gradient_torque(unrotate(q, position), mat(model.inertia)), field


@compiled
def _wheel_torque(cycle: _Cycle, rate: Vec, time_s: float) -> Vec:
    return cross(cycle.momentum + cycle.momentum_rate * time_s, rate) - cycle.momentum_rate


@compiled
def _slopes(model: Model, cycle: _Cycle, held: Vec, q: Quat, turned: Vec, rate: Vec, time_s: float) -> tuple[Vec, Vec]:
    """The derivatives of the rotation vector from `q` (Bortz's equation) and of the rate."""
    gradient, field = _felt(model, cycle, q * turn(turned), time_s)
    torque = held + gradient + cross(cycle.dipole, field) + gyroscopic_torque(rate, mat(model.inertia))
    torque = torque + _wheel_torque(cycle, rate, time_s)
    coning = cross(turned, rate)
    return rate + coning / 2.0 + cross(turned, coning) / 12.0, mat(model.mobility) @ torque


@compiled
def _turn_body(
    model: Model, cycle: _Cycle, held: Vec, q: Quat, rate: Vec, start_s: float, end_s: float
) -> tuple[Quat, Vec]:
    """Runge and Kutta's fourth-order method, under the `held` torque and those that follow the attitude."""
    steps = max(1, math.ceil(min(norm(rate) * (end_s - start_s) / MAX_TURN_RAD, MAX_SUBSTEPS)))
    h = (end_s - start_s) / steps
    for index in range(steps):
        turning = speeding = mean_turning = mean_speeding = ZERO
        for share, weight in ((0.0, 1 / 6), (0.5, 1 / 3), (0.5, 1 / 3), (1.0, 1 / 6)):
            time_s, ahead_s = start_s + (index + share) * h, share * h
            turning, speeding = _slopes(model, cycle, held, q, turning * ahead_s, rate + speeding * ahead_s, time_s)
            mean_turning, mean_speeding = mean_turning + turning * weight, mean_speeding + speeding * weight
        q, rate = normalised(q * turn(mean_turning * h)), rate + mean_speeding * h
    return q, rate


@compiled
def _move_orbits(model: Model, truth: Truth, push: Vec) -> None:
    """The other satellite is taken to feel the same push."""
    body, pole = truth.body, vec(truth.earth.pole)
    own, other, keeping = own_orbit(body), other_orbit(body), ZERO
    if model.keep_formation:
        sight, speed = other.position - own.position, norm(other.velocity)
        too_far_ahead = (norm(sight) - model.separation_m) * math.copysign(1.0, dot(sight, own.velocity))
        wanted = energy(own, pole, model.j2) + speed * too_far_ahead / (3 * SEPARATION_S)  # Higher is slower.
        keeping = other.velocity * ((wanted - energy(other, pole, model.j2)) / (speed**2 * SEPARATION_S / 4))
    own = coast(own, pole, model.j2, push, model.period_s)
    other = coast(other, pole, model.j2, push + keeping, model.period_s)
    put(body.position, own.position)
    put(body.velocity, own.velocity)
    put(body.other_position, other.position)
    put(body.other_velocity, other.velocity)


@compiled
def advance(model: Model, truth: Truth, nodes: Sequence[Node]) -> None:
    """Go on by one cycle, in pieces that end where a thruster starts or stops."""
    body, now, dt = truth.body, truth.surroundings, model.period_s
    truth.time_ns += model.period_ns
    if model.played >= 0:
        return
    surface = surface_load(model, truth)
    position, dipole = vec(body.position), vec(body.dipole) + vec(body.rod_dipole)
    pull = gravity(position, vec(truth.earth.pole), 0.0)
    momentum, growth = spin_wheels(model, truth)
    cycle = _Cycle(position, vec(body.velocity), pull, vec(now.field), vec(now.field_rate), dipole, momentum, growth)
    first_q, first_rate = quat(body.q), vec(body.rate)
    q, rate, thrust, thrust_torque, time_s = first_q, first_rate, ZERO, ZERO, 0.0
    while time_s < dt:
        jets, end_s = burn(model, truth, time_s)
        q, rate = _turn_body(model, cycle, surface.torque + jets.torque, q, rate, time_s, end_s)
        share = (end_s - time_s) / dt
        thrust, thrust_torque, time_s = thrust + jets.force * share, thrust_torque + jets.torque * share, end_s
    middle_q = first_q * turn((first_rate * 3.0 + rate) * (dt / 8))
    gradient, field = _felt(model, cycle, middle_q, dt / 2)
    put(body.torque.gravity, gradient)
    put(body.torque.dipole, cross(vec(body.dipole), field))
    put(body.torque.rods, cross(vec(body.rod_dipole), field))
    put(body.torque.thrusters, thrust_torque)
    put(body.torque.wheels, _wheel_torque(cycle, (first_rate + rate) / 2.0, dt / 2))
    put(body.force.thrusters, thrust)
    put(body.q, q)
    put(body.rate, rate)
    put(truth.angular_acceleration, (rate - first_rate) / dt)
    put(truth.acceleration, (surface.force + thrust) / truth.tanks.mass)
    _move_orbits(model, truth, rotate(middle_q, vec(truth.acceleration)))
    end_cycle(model, truth)
    survey(model, truth, nodes)
