"""The magnetic field in body axes: the magnetometer less the rods' stray field, or else the onboard model."""

from fsw_model.astro.earth import inertial_field
from fsw_model.astro.rotations import Quat, quat, rotate, unrotate
from fsw_model.astro.vectors import ZERO, Vec, mat, norm, put, vec
from fsw_model.compiled import compiled
from fsw_model.estimation.navigation import Navigation
from fsw_model.estimation.screening import Watch, judge, screen
from fsw_model.messages import Health, Inputs
from fsw_model.parameters import Parameters
from fsw_model.records import Record, Triple

MODEL_EVERY_S = 10.0
GATE_T = 3e-6
"""Disagreement with the model past which a magnetometer is biased. The stale model and honest errors stay below."""


class Field(Record):
    watch: Watch
    measured: bool
    """The magnetometer gave `body` in this cycle."""
    body: Triple
    last_body: Triple
    model: Triple
    """Inertial."""
    model_age_s: float


@compiled
def find_field(
    parameters: Parameters,
    field: Field,
    inputs: Inputs,
    navigation: Navigation,
    rod_dipole: Vec,
    q: Quat,
    trusted: bool,
) -> None:
    """`q` is the attitude now, which is `trusted` when the cameras vouch for it."""
    sample, sensor, watch = inputs.magnetometers[0], parameters.magnetometer, field.watch
    put(field.last_body, vec(field.body))
    field.model_age_s += parameters.period_s
    stale = field.model_age_s >= MODEL_EVERY_S or vec(field.model) == ZERO
    if navigation.known and (stale or not trusted or not field.measured):
        put(field.model, inertial_field(parameters.earth, vec(navigation.own.position), inputs.time_ns))
        field.model_age_s = 0.0
    expected = unrotate(q, vec(field.model))
    field.measured = sensor.present and screen(
        parameters, watch, sample.status, vec(sample.field), 1e-3, navigation.known
    )
    if field.measured:
        reading = rotate(quat(sensor.mounting), vec(sample.field)) - mat(parameters.rods.stray_field) @ rod_dipole
        miss = norm(reading - expected) if trusted else abs(norm(reading) - norm(expected))
        agrees = not navigation.known or miss < GATE_T
        if trusted or watch.health != Health.BIASED:  # Strength alone can convict a magnetometer, but not acquit it.
            judge(watch, agrees)
        field.measured = agrees and watch.health != Health.BIASED
        if field.measured:
            put(field.body, reading)
    if not field.measured and navigation.known:
        put(field.body, expected)
    if vec(field.last_body) == ZERO:
        put(field.last_body, vec(field.body))
