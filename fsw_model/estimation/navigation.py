"""Both satellites' orbits: our own from GNSS, the other's from the last upload."""

from fsw_model.astro.orbit import EARTH_RADIUS, Orbit, StoredOrbit, coast, load_orbit, store_orbit
from fsw_model.astro.sun import approximate_sun, lit_fraction
from fsw_model.astro.vectors import ZERO, norm, put, vec
from fsw_model.compiled import compiled
from fsw_model.estimation.screening import Watch, accuse, judge, screen
from fsw_model.messages import Health, Inputs, OrbitSample, Status
from fsw_model.parameters import Parameters
from fsw_model.records import Record, Triple

SMOOTHING_S = 60.0
LOST_AFTER_S = 300.0
"""Shorter gaps in the fixes are a receiver's ordinary life."""
GATE_M = 300.0
GATE_GROWTH_M_S = 0.5
"""The gate opens while we coast, so that a wrong orbit cannot keep the right fixes out for ever."""


class Navigation(Record):
    known: bool
    other_known: bool
    own: StoredOrbit
    other: StoredOrbit
    fixes: int
    coasted_s: float
    sun: Triple
    lit: float
    lit_change: float
    watch: Watch


@compiled
def _is_orbit(sample: OrbitSample) -> bool:
    return EARTH_RADIUS < norm(vec(sample.position)) < 1e9 and 100.0 < norm(vec(sample.velocity)) < 2e4


@compiled
def _at_cycle(parameters: Parameters, sample: OrbitSample, age_s: float) -> Orbit:
    orbit = Orbit(vec(sample.position), vec(sample.velocity))
    return orbit if age_s == 0 else coast(orbit, vec(parameters.earth.pole), parameters.j2, ZERO, age_s)


@compiled
def _take_fix(parameters: Parameters, navigation: Navigation, inputs: Inputs) -> None:
    sample, watch = inputs.gnss, navigation.watch
    if not screen(parameters, watch, sample.status, vec(sample.position), 1e9, True):
        return
    if not _is_orbit(sample):
        accuse(watch, Health.NON_FINITE)
        return
    age_s = (inputs.time_ns - sample.time_ns) * 1e-9
    if not -0.1 < age_s < parameters.silence_s:
        accuse(watch, Health.WRONG_TIME)
        age_s = 0.0
    fix, own = _at_cycle(parameters, sample, age_s), load_orbit(navigation.own)
    miss = norm(fix.position - own.position)
    agrees = not navigation.known or miss < GATE_M + GATE_GROWTH_M_S * navigation.coasted_s
    judge(watch, agrees)
    if agrees:
        navigation.fixes = 1 if miss > GATE_M else navigation.fixes + 1
        gain = max(1.0 / navigation.fixes, min(1.0, navigation.coasted_s / SMOOTHING_S))
        position = own.position + (fix.position - own.position) * gain
        store_orbit(navigation.own, Orbit(position, own.velocity + (fix.velocity - own.velocity) * gain))
        navigation.known = True
        navigation.coasted_s = 0.0


@compiled
def navigate(parameters: Parameters, navigation: Navigation, inputs: Inputs) -> None:
    pole, period_s = vec(parameters.earth.pole), parameters.period_s
    if navigation.known:
        store_orbit(navigation.own, coast(load_orbit(navigation.own), pole, parameters.j2, ZERO, period_s))
    if navigation.other_known:
        store_orbit(navigation.other, coast(load_orbit(navigation.other), pole, parameters.j2, ZERO, period_s))
    upload_age_s = (inputs.time_ns - inputs.upload.time_ns) * 1e-9
    if inputs.upload.status == Status.VALID and _is_orbit(inputs.upload) and abs(upload_age_s) < 1e6:
        store_orbit(navigation.other, _at_cycle(parameters, inputs.upload, upload_age_s))
        navigation.other_known = True
    if parameters.has_gnss:
        navigation.coasted_s += period_s
        _take_fix(parameters, navigation, inputs)
        if navigation.coasted_s > LOST_AFTER_S and navigation.watch.health == Health.GOOD:
            accuse(navigation.watch, Health.LOST)
    sun = approximate_sun(inputs.time_ns * 1e-9)
    put(navigation.sun, sun / norm(sun))
    lit = lit_fraction(vec(navigation.own.position), sun) if navigation.known else 1.0
    navigation.lit_change = abs(lit - navigation.lit)
    navigation.lit = lit
