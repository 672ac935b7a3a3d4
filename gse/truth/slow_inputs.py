"""What libraries give on a coarse grid: the Sun, the Moon, and the air along the coming track."""

import math
import os
from collections.abc import Sequence
from typing import cast

import erfa
import numpy as np

from fsw_model.astro.earth import earth_attitude
from fsw_model.astro.orbit import EARTH_RADIUS, coast
from fsw_model.astro.rotations import unrotate
from fsw_model.astro.vectors import ZERO, put, vec
from fsw_model.compiled import compiled
from fsw_model.records import Array, Rows
from gse.errors import BenchError
from gse.truth.environment import own_orbit
from gse.truth.model import Model
from gse.truth.settings import AtmosphereSettings
from gse.truth.sky import moon_position, set_earth, sun_position, utc_days
from gse.truth.state import Node, Truth

NODE_S = 60.0
SKY_NODE_S = 7200.0
BOLTZMANN = 1.380649e-23
LOWEST_M = 100e3
WGS84 = 1


@compiled
def _track(model: Model, truth: Truth, nodes: Sequence[Node], places: Array) -> None:
    """Earth-fixed positions at the nodes, if nothing pushes."""
    orbit, time_ns = own_orbit(truth.body), truth.time_ns
    for index in range(len(nodes)):
        orbit = coast(orbit, vec(truth.earth.pole), model.j2, ZERO, (nodes[index].time_ns - time_ns) * 1e-9)
        time_ns = nodes[index].time_ns
        put(places[index], unrotate(earth_attitude(truth.earth, time_ns), orbit.position))


def _fill_air(nodes: Rows, places: Array, atmosphere: AtmosphereSettings) -> None:
    import pymsis

    if folder := getattr(pymsis.msis, "_MSIS_PARAMETER_PATH", None):  # Its Fortran refuses text that has an accent.
        pymsis.msis._MSIS_PARAMETER_PATH = os.fsencode(folder)
    longitude, latitude, height = erfa.gc2gd(WGS84, places)
    dates = np.datetime64("2000-01-01T12:00") + (utc_days(nodes["time_ns"] * 1e-9) * 86400e3).astype("m8[ms]")
    ones = np.ones(len(nodes))
    air = pymsis.calculate(
        dates,
        np.degrees(longitude),
        np.degrees(latitude),
        height / 1e3,
        ones * atmosphere.f107,
        ones * atmosphere.f107_mean,
        np.full((len(nodes), 7), atmosphere.ap),
        version=0,
    ).astype(float)
    density = np.maximum(air[:, pymsis.Variable.MASS_DENSITY], 1e-30)
    molecules = np.nansum(air[:, pymsis.Variable.N2 : pymsis.Variable.NO], axis=1)
    nodes["log_density"] = np.log(density)
    nodes["gas_constant"] = np.maximum(BOLTZMANN * molecules / density, 200.0)
    nodes["temperature_k"] = air[:, pymsis.Variable.TEMPERATURE]


def prepare_nodes(model: Model, truth: Truth, atmosphere: AtmosphereSettings, span_ns: int) -> Sequence[Node]:
    """Evenly spaced nodes from now to the end of the span. Also brings the Earth's axis and field up to date."""
    set_earth(truth.earth, int(truth.time_ns))
    intervals = math.ceil(span_ns * 1e-9 / NODE_S)
    nodes = Node.rows(intervals + 1)
    nodes["time_ns"] = truth.time_ns + np.arange(intervals + 1) * -(-span_ns // intervals)
    times = nodes["time_ns"] * 1e-9
    sparse = np.linspace(times[0], times[-1], math.ceil(span_ns * 1e-9 / SKY_NODE_S) + 1)
    for name, positions in (("sun", sun_position(sparse)), ("moon", moon_position(sparse))):
        for axis in range(3):
            nodes[name][:, axis] = np.interp(times, sparse, positions[:, axis])
    places = np.empty((len(nodes), 3))
    records = cast(Sequence[Node], nodes)
    _track(model, truth, records, places)
    if not np.linalg.norm(places, axis=1).min() > EARTH_RADIUS + LOWEST_M:
        raise BenchError(f"the orbit comes below {LOWEST_M / 1e3:.0f} km; check truth.orbit")
    if model.drag:
        _fill_air(nodes, places, atmosphere)
    return records
