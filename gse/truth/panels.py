"""Light and air on flat panels. Everything is in body axes."""

import math
from typing import NamedTuple

import numpy as np

from fsw_model.astro.orbit import EARTH_RADIUS
from fsw_model.astro.vectors import ZERO, Vec, cross, dot, norm, vec
from fsw_model.compiled import compiled
from gse.truth.model import Model

SOLAR_PRESSURE = 1361.0 / 299792458.0
"""At one astronomical unit, in pascals."""
VISIBLE, INFRARED = 0, 1

# Knocke's cap and two rings, in 19 cells of equal solid angle: the share of the disc inside each, and its bearing.
_CELL_SHARE = np.array([0.0] + [4 / 19] * 6 + [13 / 19] * 12)
_BEARING = np.concatenate([[0.0], np.arange(6) * math.tau / 6, (np.arange(12) + 0.5) * math.tau / 12])
_CELL_COSINE, _CELL_SINE = np.cos(_BEARING), np.sin(_BEARING)


class Load(NamedTuple):
    force: Vec
    torque: Vec


NO_LOAD = Load(ZERO, ZERO)


@compiled
def light_load(model: Model, source: Vec, pressure: float, band: int) -> Load:
    """Of parallel light from the direction `source`."""
    force = torque = ZERO
    for index in range(model.panel_count):
        panel = model.panels[index]
        cosine = dot(vec(panel.normal), source)
        if cosine > 0:
            specular, diffuse = panel.specular[band], panel.diffuse[band]
            push = source * (1.0 - specular) + vec(panel.normal) * (2.0 * (specular * cosine + diffuse / 3))
            push = push * (-pressure * panel.area * cosine)
            force, torque = force + push, torque + cross(vec(panel.centre), push)
    return Load(force, torque)


@compiled
def earth_light_loads(
    model: Model, position: Vec, side: Vec, sun: Vec, pole: Vec, solar_pressure: float
) -> tuple[Load, Load]:
    """Of reflected sunlight and of heat, by Knocke's zonal model. `side` is any unit vector across `position`."""
    radius = norm(position)
    down = position / -radius
    other_side = cross(down, side)
    disc = 1.0 - math.sqrt(1.0 - (EARTH_RADIUS / radius) ** 2)
    cell_pressure = solar_pressure * 2.0 * disc / len(_CELL_SHARE)  # Radiance is exitance over π.
    albedo = heat = NO_LOAD
    for cell in range(len(_CELL_SHARE)):
        cosine = 1.0 - disc * _CELL_SHARE[cell]
        sine = math.sqrt(1.0 - cosine**2)
        source = down * cosine + (side * _CELL_COSINE[cell] + other_side * _CELL_SINE[cell]) * sine
        reach = radius * cosine - math.sqrt(EARTH_RADIUS**2 - (radius * sine) ** 2)
        ground = (position + source * reach) / EARTH_RADIUS
        zonal = 1.5 * dot(ground, pole) ** 2 - 0.5
        if model.albedo and dot(ground, sun) > 0:
            load = light_load(model, source, cell_pressure * (0.34 + 0.29 * zonal) * dot(ground, sun), VISIBLE)
            albedo = Load(albedo.force + load.force, albedo.torque + load.torque)
        if model.infrared:
            load = light_load(model, source, cell_pressure * (0.68 - 0.18 * zonal) / 4, INFRARED)
            heat = Load(heat.force + load.force, heat.torque + load.torque)
    return albedo, heat


@compiled
def air_load(model: Model, airspeed: Vec, density: float, gas_constant: float, temperature_k: float) -> Load:
    """Sentman's free molecular flow, which also drags on the panels that lie along it."""
    speed = norm(airspeed)
    ahead, pressure = airspeed / speed, density * speed**2 / 2
    ratio = speed / math.sqrt(2 * gas_constant * temperature_k)
    rebound = math.sqrt((1.0 + model.accommodation * (4 * gas_constant * model.wall_k / speed**2 - 1.0)) / 2)
    force = torque = ZERO
    for index in range(model.panel_count):
        panel = model.panels[index]
        facing = dot(vec(panel.normal), ahead)
        if facing * ratio > -4:
            arriving, flux = 2.0, 2.0 * facing
            if facing * ratio < 4:
                arriving = 1.0 + math.erf(facing * ratio)
                flux = math.exp(-((facing * ratio) ** 2)) / (ratio * math.sqrt(math.pi)) + facing * arriving
            normal = arriving / (2 * ratio**2) + rebound / 2 * math.sqrt(math.pi) * flux
            push = (ahead * flux + vec(panel.normal) * normal) * (-pressure * panel.area)
            force, torque = force + push, torque + cross(vec(panel.centre), push)
    return Load(force, torque)


@compiled
def panel_current_torques(model: Model, sun: Vec, lit: float, field: Vec) -> tuple[Vec, Vec]:
    """Of a leak current along the lit panels, and of one across them (Tolstoj eqs. 3.13 to 3.19)."""
    along = across = ZERO
    for index in range(model.panel_count):
        panel = model.panels[index]
        share = max(0.0, dot(vec(panel.normal), sun)) * lit
        along = along + cross(vec(panel.centre), cross(vec(panel.long_wire), field)) * share
        across = across + cross(vec(panel.centre), cross(vec(panel.short_wire), field)) * share
    return along, across
