"""Where the Sun, the field and the air are now, and what they do to the body over the coming cycle."""

import math
from collections.abc import Sequence

from fsw_model.astro.earth import inertial_field
from fsw_model.astro.orbit import EARTH_RATE, Orbit, argument_of_latitude, orbit_normal
from fsw_model.astro.rotations import difference, quat, unrotate
from fsw_model.astro.sun import ASTRONOMICAL_UNIT, lit_fraction
from fsw_model.astro.vectors import ZERO, Vec, clip, cross, dot, norm, put, unit, vec
from fsw_model.astro.yaw_steering import steered_attitude
from fsw_model.compiled import compiled
from fsw_model.guidance import nominal_attitude
from fsw_model.parameters import Aim
from gse.truth.model import Model
from gse.truth.panels import (
    NO_LOAD,
    SOLAR_PRESSURE,
    Load,
    air_load,
    earth_light_loads,
    panel_current_torques,
    shine_earth,
    sunlight_load,
)
from gse.truth.state import Body, Node, Truth

SIDE_CHANGE = 0.05
"""The dipole passes from one side's value to the other's while the Sun's y component is within this of zero."""


@compiled
def own_orbit(body: Body) -> Orbit:
    return Orbit(vec(body.position), vec(body.velocity))


@compiled
def other_orbit(body: Body) -> Orbit:
    return Orbit(vec(body.other_position), vec(body.other_velocity))


@compiled
def _interpolate(model: Model, truth: Truth, nodes: Sequence[Node]) -> None:
    place = (truth.time_ns - nodes[0].time_ns) / (nodes[1].time_ns - nodes[0].time_ns)
    index = max(0, min(int(place), len(nodes) - 2))
    low, high, share, now = nodes[index], nodes[index + 1], place - index, truth.surroundings
    put(now.sun, vec(low.sun) + (vec(high.sun) - vec(low.sun)) * share)
    put(now.moon, vec(low.moon) + (vec(high.moon) - vec(low.moon)) * share)
    if model.drag:
        truth.body.density = math.exp(low.log_density + (high.log_density - low.log_density) * share)
        now.air_gas_constant = low.gas_constant + (high.gas_constant - low.gas_constant) * share
        now.air_temperature_k = low.temperature_k + (high.temperature_k - low.temperature_k) * share


@compiled
def survey(model: Model, truth: Truth, nodes: Sequence[Node]) -> None:
    """Bring all that follows from the time, the orbit and the attitude up to date."""
    _interpolate(model, truth, nodes)
    body, now = truth.body, truth.surroundings
    q, own = quat(body.q), own_orbit(body)
    if model.magnetic_field:
        field, last = inertial_field(truth.earth, own.position, truth.time_ns), vec(now.field)
        put(now.field_rate, (field - last) / model.period_s if last != ZERO else ZERO)
        put(now.field, field)
        put(body.field, unrotate(q, field))
    sun = unit(vec(now.sun) - own.position)
    put(body.sun, unrotate(q, sun))
    body.lit = lit_fraction(own.position, vec(now.sun))
    body.beta = math.asin(clip(dot(orbit_normal(own), sun), -1.0, 1.0))
    body.argument_of_latitude = argument_of_latitude(own, vec(truth.earth.pole))
    right = clip(0.5 + body.sun[1] / (2 * SIDE_CHANGE), 0.0, 1.0)
    put(body.dipole, vec(model.right_lit_am2) * right + vec(model.left_lit_am2) * (1.0 - right))
    nominal = quat(model.inertial_q)
    if model.aim == Aim.YAW_STEERING:
        nominal = steered_attitude(truth.yaw, truth.time_ns, own, sun, vec(truth.earth.pole))
    elif model.aim != Aim.INERTIAL:
        nominal = nominal_attitude(model.aim, model.leader, own, other_orbit(body))
    put(body.pointing, difference(nominal, q))


@compiled
def surface_load(model: Model, truth: Truth) -> Load:
    """Note each force and torque on the panels, and return their sum. They are held over the cycle."""
    body, now = truth.body, truth.surroundings
    q, own, pole, sun = quat(body.q), own_orbit(body), vec(truth.earth.pole), vec(body.sun)
    pressure = SOLAR_PRESSURE * (ASTRONOMICAL_UNIT / norm(vec(now.sun))) ** 2
    solar = albedo = heat = air = NO_LOAD
    along = across = Vec(0.0, 0.0, 0.0)
    if model.solar_pressure and body.lit > 0:
        solar = sunlight_load(model, sun, pressure * body.lit)
    if model.albedo or model.infrared:
        position, side = unrotate(q, own.position), unrotate(q, orbit_normal(own))
        shine_earth(position, side, sun, unrotate(q, pole), pressure, truth.cells)
        albedo, heat = earth_light_loads(model, truth.cells)
    if model.drag:
        airspeed = unrotate(q, own.velocity - cross(pole, own.position) * EARTH_RATE)
        air = air_load(model, airspeed, body.density, now.air_gas_constant, now.air_temperature_k)
    if model.panel_currents:
        along, across = panel_current_torques(model, sun, body.lit, vec(body.field))
    for load, force, torque in (
        (solar, body.force.solar, body.torque.solar),
        (albedo, body.force.albedo, body.torque.albedo),
        (heat, body.force.infrared, body.torque.infrared),
        (air, body.force.drag, body.torque.drag),
    ):
        put(force, load.force)
        put(torque, load.torque)
    put(body.torque.long_current, along)
    put(body.torque.short_current, across)
    return Load(
        solar.force + albedo.force + heat.force + air.force,
        solar.torque + albedo.torque + heat.torque + air.torque + along + across,
    )
