"""Light and air on flat panels. Everything is in body axes."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fsw_model.astro.orbit import EARTH_RADIUS
from fsw_model.astro.vectors import ZERO, Vec, cross, dot, norm, put, vec
from fsw_model.compiled import compiled
from gse.truth.model import Model, Panel
from gse.truth.state import EARTH_CELLS, Cell

SOLAR_PRESSURE = 1361.0 / 299792458.0
"""At one astronomical unit, in pascals."""
VISIBLE, INFRARED = 0, 1

# Knocke's cap and two rings, in 19 cells of equal solid angle: each ring's cells, and the disc within its middle.
_RINGS = ((0, 1, 0.0), (1, 7, 4 / 19), (7, 19, 13 / 19))
_BEARING = np.concatenate([[0.0], np.arange(6) * math.tau / 6, (np.arange(12) + 0.5) * math.tau / 12])
_CELL_COSINE, _CELL_SINE = np.cos(_BEARING), np.sin(_BEARING)


class Load(NamedTuple):
    force: Vec
    torque: Vec


NO_LOAD = Load(ZERO, ZERO)


class Light(NamedTuple):
    """Sums over the rays that strike a panel, each weighed by its pressure and its cosine."""

    total: float
    source: Vec
    cosine: float


DARK = Light(0.0, ZERO, 0.0)


@compiled
def _with_ray(light: Light, source: Vec, cosine: float, pressure: float) -> Light:
    weight = pressure * cosine
    return Light(light.total + weight, light.source + source * weight, light.cosine + cosine * weight)


@compiled
def _with_panel(load: Load, panel: Panel, light: Light, band: int) -> Load:
    """The flat-plate law."""
    specular, diffuse = panel.specular[band], panel.diffuse[band]
    rebound = 2.0 * (specular * light.cosine + diffuse / 3 * light.total)
    push = (light.source * (1.0 - specular) + vec(panel.normal) * rebound) * -panel.area
    return Load(load.force + push, load.torque + cross(vec(panel.centre), push))


@compiled
def sunlight_load(model: Model, sun: Vec, pressure: float) -> Load:
    load = NO_LOAD
    for index in range(model.panel_count):
        panel = model.panels[index]
        cosine = dot(vec(panel.normal), sun)
        if cosine > 0:
            load = _with_panel(load, panel, _with_ray(DARK, sun, cosine, pressure), VISIBLE)
    return load


@compiled
def shine_earth(position: Vec, side: Vec, sun: Vec, pole: Vec, solar_pressure: float, cells: Sequence[Cell]) -> None:
    """The light of each cell of the disc, by Knocke's zonal model. `side` is a direction across `position`."""
    radius = norm(position)
    down = position / -radius
    other_side = cross(down, side)
    disc = 1.0 - math.sqrt(1.0 - (EARTH_RADIUS / radius) ** 2)
    pressure = solar_pressure * 2.0 * disc / EARTH_CELLS  # Radiance is exitance over π.
    for first, last, share in _RINGS:
        cosine = 1.0 - disc * share
        sine = math.sqrt(1.0 - cosine**2)
        reach = radius * cosine - math.sqrt(EARTH_RADIUS**2 - (radius * sine) ** 2)
        for index in range(first, last):
            source = down * cosine + (side * _CELL_COSINE[index] + other_side * _CELL_SINE[index]) * sine
            ground = (position + source * reach) / EARTH_RADIUS
            zonal = 1.5 * dot(ground, pole) ** 2 - 0.5
            put(cells[index].source, source)
            cells[index].albedo = pressure * (0.34 + 0.29 * zonal) * max(0.0, dot(ground, sun))
            cells[index].heat = pressure * (0.68 - 0.18 * zonal) / 4


@compiled
def earth_light_loads(model: Model, cells: Sequence[Cell]) -> tuple[Load, Load]:
    """Of reflected sunlight, and of heat."""
    albedo = heat = NO_LOAD
    for index in range(model.panel_count):
        panel, visible, infrared = model.panels[index], DARK, DARK
        for number in range(EARTH_CELLS):
            cell = cells[number]
            cosine = dot(vec(panel.normal), vec(cell.source))
            if cosine > 0:
                visible = _with_ray(visible, vec(cell.source), cosine, cell.albedo)
                infrared = _with_ray(infrared, vec(cell.source), cosine, cell.heat)
        albedo, heat = _with_panel(albedo, panel, visible, VISIBLE), _with_panel(heat, panel, infrared, INFRARED)
    return albedo if model.albedo else NO_LOAD, heat if model.infrared else NO_LOAD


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
