"""What can be told of a sensor from its own readings: silent, frozen or not a number."""

import math

from fsw_model.astro.vectors import Vec, put, vec
from fsw_model.compiled import compiled
from fsw_model.messages import Health, Status
from fsw_model.parameters import Parameters
from fsw_model.records import Record, Triple

FROZEN_AFTER = 5
"""Readings in a row that equal the one before."""
BIASED_AFTER = 10
"""Outliers in a row."""
TRUSTED_AFTER = 10
"""Good readings in a row that clear a fault."""


class Watch(Record):
    health: Health
    quiet_s: float
    last: Triple
    repeats: int
    outliers: int
    good: int


@compiled
def accuse(watch: Watch, health: Health) -> None:
    watch.health = health
    watch.good = 0


@compiled
def screen(parameters: Parameters, watch: Watch, status: Status, value: Vec, limit: float, moving: bool) -> bool:
    """Whether a reading may be used. A repeat counts against the sensor only if it is known to be `moving`."""
    if status == Status.SILENT:
        watch.quiet_s += parameters.period_s
        if watch.quiet_s >= parameters.silence_s:
            accuse(watch, Health.SILENT)
        return False
    watch.quiet_s = 0.0
    if watch.health == Health.SILENT:
        watch.health = Health.GOOD
    if status != Status.VALID:
        return False
    if not math.sqrt(value.x**2 + value.y**2 + value.z**2) <= limit:  # Also true of NaN.
        accuse(watch, Health.NON_FINITE)
        return False
    if value != vec(watch.last):
        put(watch.last, value)
        watch.repeats = 0
    elif moving:
        watch.repeats += 1
    if watch.repeats >= FROZEN_AFTER:
        accuse(watch, Health.FROZEN)
    return watch.repeats == 0


@compiled
def judge(watch: Watch, agrees: bool) -> None:
    """Note whether a screened reading agreed with what was expected."""
    if agrees:
        watch.outliers = 0
        watch.good += 1
        if watch.good >= TRUSTED_AFTER:
            watch.health = Health.GOOD
    else:
        watch.outliers += 1
        watch.good = 0
        if watch.outliers >= BIASED_AFTER:
            watch.health = Health.BIASED
