"""From raw series, whatever their source, to observations and a report."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation as Turns

from fsw_model.records import Array
from gse.calibration import rotation, screening
from gse.calibration.estimator import FEWEST_SAMPLES, estimate
from gse.calibration.gravity import GravityField
from gse.calibration.model import linearise
from gse.calibration.observations import Observations, Unit, motion_of
from gse.calibration.parameters import Errors, Parameters
from gse.calibration.report import Report, report_of
from gse.calibration.settings import DataSettings, study_places
from gse.calibration.track import body_gradients, smoothed_orbit
from gse.errors import BenchError
from gse.settings import suggest
from gse.truth.noise import Spectrum
from gse.truth.spectra import level
from telemetry.products import Attitude

log = logging.getLogger(__name__)

OFF_GRID = 0.01
"""A time tag may be this share of a step from its place."""
LONGEST_STEP_S = 30.0
MOST_SAMPLES = 4_000_000
NUMERICAL_ERROR = 1e-6
"""A bound on the errors of integration and differentiation, over the signal."""


@dataclass(frozen=True)
class Accelerometer:
    name: str
    position_m: Array | None
    mounting: Sequence[float]
    linear: Array
    """(3, samples) in the sensor's axes, and NaN where missing, like `angular`."""
    angular: Array | None
    angular_noise: Spectrum
    range_m_s2: Array | float = np.inf
    planted: tuple[Errors, Array] | None = None
    """A simulated unit's errors and bias. They serve the report alone."""


@dataclass(frozen=True)
class Measurements:
    source: str
    time_gps_s: Array
    accelerometers: list[Accelerometer]
    instant: bool
    """Otherwise each reading is the mean over the step that ends at its time."""
    cameras: Attitude
    orbit_time_gps_s: Array
    position_m: Array
    """Inertial."""
    field: GravityField | None = None
    """The field that a simulation had."""


def calibrate_measurements(measurements: Measurements, settings: DataSettings) -> Report:
    sensors = _configured(measurements.accelerometers, settings)
    units = tuple(Unit(each.name, np.asarray(each.position_m), _matrices(np.array(each.mounting))) for each in sensors)
    parameters = Parameters(units, settings.coupled)
    simulated = measurements.field if settings.gravity is None else None
    field = simulated or settings.gravity_field()
    observations, masked, rates = _observe(measurements, sensors, units, field, settings)
    truths = [each.planted for each in sensors if each.planted]
    planted = parameters.equivalent(*zip(*truths, strict=True)) if len(truths) == len(sensors) else None
    solution = estimate(observations, parameters)
    residuals = linearise(parameters, solution.values, observations).residuals
    if (struck := screening.spikes(residuals, observations.valid, observations.least_noise_m_s2)).any():
        observations, masked["at spikes"] = replace(observations, valid=observations.valid & ~struck), int(struck.sum())
        solution = estimate(observations, parameters)
    report = report_of(solution, observations, field, masked, planted)
    report["gravity"] += ", as in the bench's simulation" * bool(simulated)
    return {"source": measurements.source, "rates": rates, **report}


def _matrices(quaternion: Array) -> Array:
    return np.asarray(Turns.from_quat(np.roll(quaternion, -1, axis=-1)).as_matrix())


def _configured(sensors: list[Accelerometer], settings: DataSettings) -> list[Accelerometer]:
    names = [each.name for each in sensors]
    for name in settings.units.keys() - names:
        raise BenchError(f"--set units.{name}: there is no such accelerometer; {suggest(name, names)}")
    chosen = [each for each in sensors if each.name not in settings.units or settings.units[each.name].enabled]
    if not 2 <= len(chosen) <= 4:
        remedy = "; leave one out with --set units.NAME.enabled=false" * (len(chosen) > 4)
        found = ", ".join(each.name for each in chosen) or "none"
        raise BenchError(f"calibration takes two, three or four accelerometers; found {found}{remedy}")
    if settings.axis and settings.arm_m:
        places = study_places(len(chosen), settings.axis, settings.arm_m)
        chosen = [replace(each, position_m=place) for each, place in zip(chosen, places, strict=True)]
    for index, each in enumerate(chosen):
        if own := settings.units.get(each.name):
            place = each.position_m if own.position_m is None else np.array(own.position_m)
            each = replace(each, position_m=place, mounting=own.mounting or each.mounting)
        if each.position_m is None:
            raise BenchError(
                f"where is {each.name}? Give --set axis=x --set arm_m=0.6 for a layout of the study, "
                f"or --set 'units.{each.name}.position_m=[0.3,0,0]' for each unit"
            )
        noise = level(settings.angular_noise_rad_s2_rthz) if settings.angular_noise_rad_s2_rthz else each.angular_noise
        chosen[index] = replace(each, range_m_s2=settings.range_m_s2 or each.range_m_s2, angular_noise=noise)
    return chosen


def _grid(time_s: Array, settings: DataSettings, source: str) -> tuple[Array, NDArray[np.intp], float]:
    """Even times over the chosen span, for each its row or -1, and the step."""
    since_s = time_s - time_s.min(initial=np.inf)
    rows = np.flatnonzero((since_s >= settings.start) & (since_s < settings.start + (settings.duration or np.inf)))
    rows = rows[np.unique(time_s[rows], return_index=True)[1]]
    if len(rows) < FEWEST_SAMPLES:
        within = " within start and duration" * bool(settings.start or settings.duration)
        raise BenchError(f"{source} has {len(rows)} samples{within}; calibration needs {FEWEST_SAMPLES}")
    since_s = time_s[rows] - time_s[rows[0]]
    spans_s = np.diff(since_s)
    usual_s = np.median(spans_s)
    step_s = float(spans_s[np.abs(spans_s - usual_s) <= 0.2 * usual_s + np.abs(spans_s - usual_s).min()].mean())
    if step_s > LONGEST_STEP_S:
        raise BenchError(f"{source}: samples are {step_s:g} s apart; calibration needs {LONGEST_STEP_S:g} s or less")
    places = np.rint(since_s / step_s)
    step_s = float(since_s[-1] / places[-1])
    on_grid = np.abs(since_s / step_s - places) <= OFF_GRID
    if on_grid.mean() < 0.9:
        raise BenchError(f"{source}: the times are not evenly spaced; resample the readings at one rate")
    if places[-1] >= MOST_SAMPLES:
        raise BenchError(f"{source} spans over {MOST_SAMPLES} steps; choose the shaking with --set start and duration")
    source_rows = np.full(int(places[-1]) + 1, -1)
    source_rows[places[on_grid].astype(int)] = rows[on_grid]
    return time_s[rows[0]] + step_s * np.arange(len(source_rows)), source_rows, step_s


def _mean_spin_up(spin_ups: Array, noises: Sequence[Spectrum]) -> tuple[Array, Spectrum]:
    """The units' weighted mean in body axes, which does not jump when one drops out, and its noise."""
    weights = 1 / (np.array([noise(np.array(0.01)) for noise in noises]) + 1e-60)
    weights /= weights.sum()
    present = np.isfinite(spin_ups.sum(axis=1))
    together = present.all(axis=0) if present.all(axis=0).any() else present[:, None]
    levelled = np.nan_to_num(spin_ups - spin_ups.mean(axis=2, where=together, keepdims=True))
    shares = weights[:, None] * present
    mean = np.einsum("un,uin->in", shares, levelled) / np.where(present.any(axis=0), shares.sum(axis=0), np.nan)
    return mean, lambda hertz: np.tensordot(weights**2, [noise(hertz) for noise in noises], 1) + 1e-50


def _observe(
    measurements: Measurements,
    sensors: list[Accelerometer],
    units: tuple[Unit, ...],
    field: GravityField,
    settings: DataSettings,
) -> tuple[Observations, dict[str, int], str]:
    tags_s, rows, step_s = _grid(measurements.time_gps_s, settings, measurements.source)
    instant = measurements.instant if settings.samples is None else settings.samples == "instant"
    time_s = tags_s if instant else tags_s - step_s / 2

    def on_grid(series: Array) -> Array:
        return np.where((rows >= 0) & np.isfinite(series[:, rows]), series[:, rows], np.nan)

    readings = np.array([on_grid(each.linear) for each in sensors])
    hung = np.array([screening.frozen(each) for each in readings])
    turning = [
        (unit.mounting @ angular, each.angular_noise)
        for unit, each, still in zip(units, sensors, hung, strict=True)
        if each.angular is not None
        and np.isfinite(angular := np.where(still, np.nan, on_grid(each.angular))).all(axis=0).any()
    ]
    if turning:
        spin_up, noise = _mean_spin_up(np.array([each for each, _ in turning]), [each for _, each in turning])
        turned = rotation.merged(measurements.cameras, time_s, spin_up, noise, instant)
    else:
        log.warning(
            "%s has no angular accelerations, so the estimates are coarse and their sigmas optimistic",
            measurements.source,
        )
        turned = rotation.from_cameras(measurements.cameras, time_s)
    position_m, in_orbit = smoothed_orbit(measurements.orbit_time_gps_s, measurements.position_m, time_s)
    causes = {
        "without a reading": ~np.isfinite(readings).all(axis=(0, 1)),
        "frozen": hung.any(axis=0),
        "saturated": np.any(
            [screening.saturated(read, each.range_m_s2) for read, each in zip(readings, sensors, strict=True)], 0
        ),
        "without attitude or rate": ~turned.known,
        "without orbit": ~in_orbit,
    }
    valid, masked = np.full(len(time_s), True), {}
    for cause, bad in causes.items():
        masked[cause] = int((valid & bad).sum())
        valid &= ~bad
    if valid.sum() < FEWEST_SAMPLES:
        counts = ", ".join(f"{count} {cause}" for cause, count in masked.items() if count)
        raise BenchError(
            f"{measurements.source}: {valid.sum()} samples are usable ({counts}); {FEWEST_SAMPLES} are needed"
        )
    motion = motion_of(
        body_gradients(field, time_s, position_m, _matrices(turned.quaternion)), turned.rate, turned.spin_up
    )
    readings, motion = (np.where(valid, each, each[..., valid][..., :1]) for each in (readings, motion))
    breaks = ~turned.known & bool(turning)
    rate = turned.rate[:, valid].mean(axis=1)
    least = NUMERICAL_ERROR * turned.spin_up[:, valid].std(axis=1).max() * np.abs([u.position_m for u in units]).max()
    observations = Observations(
        units, step_s, readings, motion, valid, breaks, rate, turned.noise, turned.highest_hz, least
    )
    return observations, masked, turned.method
