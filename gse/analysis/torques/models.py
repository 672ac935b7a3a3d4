"""The torques that the bench's models give along a measured orbit and attitude."""

from collections.abc import Sequence
from typing import cast

import numpy as np

from fsw_model.astro.rigid_body import gravity_gradient_torque
from fsw_model.astro.rotations import quat, unrotate
from fsw_model.astro.vectors import Mat, Vec, put, vec
from fsw_model.compiled import compiled
from fsw_model.parameters import Aim
from fsw_model.records import Array, Rows, copy_record
from gse.analysis.track import Track
from gse.bench.settings import Bench
from gse.bench.truth_model import TruthBuilder
from gse.truth.actuators import set_rods
from gse.truth.device_settings import RodSettings
from gse.truth.environment import surface_load, survey
from gse.truth.model import Model
from gse.truth.settings import DipoleSettings, TruthSettings
from gse.truth.slow_inputs import NODE_S, prepare_nodes
from gse.truth.state import Body, Node, Truth

_CHUNK_S = 6 * 3600


@compiled
def _follow(
    model: Model, truth: Truth, nodes: Sequence[Node], inertia: Mat, times_ns: Sequence[int], bodies: Sequence[Body]
) -> None:
    for index in range(len(bodies)):
        body = truth.body
        truth.time_ns = times_ns[index]
        copy_record(body, bodies[index])
        survey(model, truth, nodes)
        surface_load(model, truth)
        if model.gravity_gradient:
            put(body.torque.gravity, gravity_gradient_torque(unrotate(quat(body.q), vec(body.position)), inertia))
        copy_record(bodies[index], body)


@compiled
def _magnetise(model: Model, truth: Truth, current_a: Array, dipole: Array) -> None:
    for index in range(len(dipole)):
        set_rods(model, truth, vec(current_a[index]))
        put(dipole[index], vec(truth.body.rod_dipole))


def modelled_rod_dipole(rods: RodSettings, current_a: Array) -> Array:
    """By the rods' nominal curve and hysteresis, from a clean core. Their errors of scale stay unknown."""
    model, dipole = Model.new(), np.empty((len(current_a), 3))
    model.rods.am2_per_a, model.rods.max_am2, model.rods.scale[:] = 1e3 * rods.am2_per_ma, rods.max_am2, 1.0
    model.rods.nonlinearity_am2, model.rods.remanence_am2 = rods.nonlinearity_am2, rods.remanence_am2
    _magnetise(model, Truth.new(), np.ascontiguousarray(current_a), dipole)
    return dipole


def modelled_bodies(bench: Bench, settings: TruthSettings, inertia: Array, track: Track, attitude: Array) -> Rows:
    """The truth's `Body` at each epoch, all of which must be known, for no dipole and for panel currents of 1 A."""
    unit_currents = DipoleSettings(long_current_a=1.0, short_current_a=1.0)
    built = TruthBuilder(bench, settings.model_copy(update={"dipole": unit_currents}))
    model, truth = built.model, built.truth
    model.aim = Aim.INERTIAL
    bodies, times_ns = Body.rows(len(attitude)), np.rint(track.time_gps_s * 1e3).astype(np.int64) * 10**6
    bodies["q"], bodies["position"], bodies["velocity"] = attitude, track.position, track.velocity
    starts = np.unique(track.time_gps_s // _CHUNK_S, return_index=True)[1]
    for part, part_ns in zip(np.split(bodies, starts[1:]), np.split(times_ns, starts[1:]), strict=True):
        truth.time_ns, truth.body.position[:], truth.body.velocity[:] = (
            part_ns[0],
            part["position"][0],
            part["velocity"][0],
        )
        nodes = prepare_nodes(model, truth, settings.atmosphere, int(part_ns[-1] - part_ns[0] + NODE_S * 1e9))
        matrix = Mat(*(Vec(*row) for row in inertia.tolist()))
        _follow(model, truth, nodes, matrix, cast(Sequence[int], part_ns), cast(Sequence[Body], part))
    return bodies
