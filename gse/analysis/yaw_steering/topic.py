"""`boresight analyze yaw-steering`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fsw_model.astro.yaw_steering import Regime, SteeringLaw, flown_law
from fsw_model.records import Rows
from gse.analysis import plots
from gse.analysis.inputs import ORBITS, Inputs
from gse.analysis.pointing.geometry import pointing_angles
from gse.analysis.result import AXES, Analysis, by_axis, rms
from gse.analysis.track import Track, dots, product_track
from gse.analysis.yaw_steering import changes
from gse.analysis.yaw_steering.box_wing import JASONS, Jason, solar_acceleration
from gse.analysis.yaw_steering.law import best_array_angles, predicted, steered
from gse.analysis.yaw_steering.orbit_files import read_orbits
from gse.errors import BenchError
from gse.html_report import Report
from gse.products.runs.run import stacked
from telemetry.products import ATTITUDE_PRODUCTS, Attitude, Product, attitude_of, quaternions
from telemetry.products.jason_week import angles_at, clean, satellite_named
from telemetry.products.product import concatenate
from telemetry.products.quaternions import Floats
from telemetry.products.sources import AnyPath
from telemetry.recording.folder import PACKETS
from telemetry.timescales import parse_time, utc_text

FEWEST_EPOCHS = 5
ORBIT_AXES = ("radial", "along", "cross")
_GAP_S = 300.0


def analyze_yaw_steering(
    *paths: AnyPath,
    satellite: str | None = None,
    orbits: Sequence[AnyPath] = (),
    threshold_deg: float | None = None,
    events: AnyPath | None = None,
    predict: bool = False,
) -> Analysis:
    """From a recording, or from an orbit with `qbody` and `qsolp`, weekly files or any other attitude file.

    Ramps and flips are timed by the list in `events`; else by the law alone if `predict`; else as the attitude shows.
    """
    if events is not None and predict:
        raise BenchError("the events come either from a list or from the law's prediction; choose one")
    inputs = Inputs(paths, (*ATTITUDE_PRODUCTS, *ORBITS, "qsolp"), made_of_run=False)
    result = Analysis("Yaw steering", inputs.subject)
    name, attitude, track = _observed(result, inputs, satellite and satellite_named(satellite), orbits)
    time_s = track.time_gps_s
    law = _law(inputs, JASONS[name], time_s[0], threshold_deg)
    by_law = predicted(track, law)
    observed = pointing_angles(by_law["frame"], attitude)
    schedule, timing = changes.by_law(by_law), "the law"
    if events is not None:
        schedule, timing = changes.by_list(by_law, events, law), str(events)
    elif not predict and (seen := changes.by_attitude(by_law, observed[:, 2], law)) is not None:
        schedule, timing = seen, "the observed attitude"
    elif not predict:
        result.notes.append(
            "The attitude matches no yaw regime anywhere. Is this a Jason satellite, and its own orbit?"
        )
    epochs = steered(by_law, schedule)
    nominal = quaternions.turned(epochs["frame"], np.outer(epochs["yaw"], [0.0, 0.0, 1.0]))
    result.numbers |= {
        "satellite": name,
        "epochs": len(time_s),
        "threshold_deg": np.degrees(law.threshold_rad).round(9),
    }
    _attitude(result, track, epochs, observed, quaternions.difference(nominal, attitude))
    _events(result, time_s, schedule, changes.by_law(by_law), timing)
    _effects(result, inputs, name, track, attitude, nominal)
    return result


def _observed(
    result: Analysis, inputs: Inputs, name: str | None, orbits: Sequence[AnyPath]
) -> tuple[str, Floats, Track]:
    """The satellite's name, its attitude, and its orbit at those epochs."""
    tracks = []
    if inputs.run:
        truth = inputs.packets("truth", "truth_q", "truth_position", "truth_velocity")
        if truth is None or inputs.run.bench.plays_attitude:
            raise BenchError(
                f"{inputs.subject} has no simulated orbit in its {PACKETS}; give attitude files and --orbit"
            )
        attitude = Attitude.from_rows(truth["time_gps_s"], stacked(truth, "truth_q", "0123"), inputs.subject)
        if inputs.run.bench.fsw.aim != "yaw_steering":
            result.notes.append("This bench does not fly yaw steering, as the preset jason-3 does.")
        tracks.append(Track(truth["time_gps_s"], stacked(truth, "truth_position_"), stacked(truth, "truth_velocity_")))
    else:
        files = _jason_files(inputs, "qbody", name) or _jason_files(inputs, "jason-week", name)
        files = files or [
            each for each in inputs.products if each.name in ATTITUDE_PRODUCTS and each.satellite not in JASONS
        ]
        if not files:
            raise inputs.missing(f"the attitude of {name or 'a Jason satellite'} (qbody, a week, an AEM or a table)")
        if files[0].name == "qbody":
            cleaned, dropped = clean(files)
            files = [cleaned]
            result.numbers["dropped"] = dropped
        attitude, name = attitude_of(*files), name or files[0].satellite
        if name not in JASONS:
            result.notes.append(
                "The files name no Jason satellite, so it is taken for Jason-3; --satellite changes that."
            )
        tracks += filter(
            None, (product_track(inputs, each) for kind in ORBITS for each in inputs.products.satellites(kind)[:1])
        )
    tracks = read_orbits(orbits, attitude.time_gps_s) or tracks
    if not tracks:
        raise BenchError("the orbit is missing; give an SP3 file or a two-line element set with --orbit")
    state = np.full((2, len(attitude), 3), np.nan)
    for track in (each.at(attitude.time_gps_s) for each in tracks if len(each.time_gps_s) > 1):
        state = np.where(np.isnan(state), [track.position, track.velocity], state)
    track = Track(attitude.time_gps_s, *state)
    if (count := int(track.known.sum())) < FEWEST_EPOCHS:
        raise BenchError(
            f"the input is too short: the attitude, from {utc_text(attitude.time_gps_s[0], 0)}, and the orbit share "
            f"{count} epochs of the {FEWEST_EPOCHS} needed"
        )
    if count < len(attitude):
        result.notes.append(f"{len(attitude) - count} of {len(attitude)} epochs have no orbit, and are left out.")
    return name if name in JASONS else "Jason-3", attitude.quaternion[track.known], track.select(track.known)


def _jason_files(inputs: Inputs, kind: str, name: str | None) -> list[Product]:
    return [each for each in inputs.products if each.name == kind and (not name or each.satellite in ("", name))]


def _law(inputs: Inputs, jason: Jason, start_s: float, threshold_deg: float | None) -> SteeringLaw:
    if threshold_deg is None and inputs.run:
        threshold_deg = inputs.run.bench.fsw.yaw_threshold_deg
    elif threshold_deg is None:
        threshold_deg = 30.0 if jason.wide_since and start_s > parse_time(jason.wide_since) + 86400 else 15.0
    if not 1 <= threshold_deg <= 60:
        raise BenchError(f"the threshold of β′ is 1° to 60°, not {threshold_deg:g}°; Jason flew 15° and 30°")
    law = flown_law(threshold_deg)
    law.ramp_s = jason.ramp_s or law.ramp_s
    return law


def _plot(report: Report, time_s: Floats, labels: list[str], curves: dict[str, Floats], caption: str) -> None:
    gaps = np.flatnonzero(np.diff(time_s) > _GAP_S) + 1
    broken = {name: np.insert(values, gaps, np.nan, axis=0) for name, values in curves.items()}
    report.figure(plots.time_plot(np.insert(time_s, gaps, time_s[gaps]), labels, broken), caption)


def _attitude(result: Analysis, track: Track, epochs: Rows, observed: Floats, error: Floats) -> None:
    steering, error = epochs["steering"], np.degrees(error)
    since_s = (epochs["time_ns"] - steering["change_ns"]) / 1e9
    names = np.array([regime.name.lower() for regime in Regime])
    regime = names[np.where(since_s < 0, steering["former"], steering["regime"])].astype(object)
    regime[(since_s >= 0) & (since_s < steering["change_s"])] = "changing"
    angle = np.linalg.norm(error, axis=1)

    def sizes(rows: np.ndarray) -> dict[str, object]:
        return {"epochs": rows.sum(), "rms_deg": rms(error[rows]), "max_deg": angle[rows].max()}

    regimes = {name: sizes(regime == name) for name in dict.fromkeys(regime.tolist())}
    beta, yaws = np.degrees(epochs["beta"]), np.degrees([epochs["yaw"], observed[:, 2]])
    yaws[1] = yaws[0] + np.degrees(changes.wrapped(observed[:, 2] - epochs["yaw"]))
    result.numbers |= sizes(angle >= 0) | {"beta_deg": [beta.min(), beta.max()], "regimes": regimes}
    columns = {"time_gps_s": track.time_gps_s, "regime": regime, "beta_deg": beta, "nominal_yaw_deg": yaws[0]}
    result.series["attitude"] = columns | {"observed_yaw_deg": yaws[1], **by_axis("{}_difference_deg", error)}

    def draw(report: Report) -> None:
        report.heading("Observed against nominal")
        numbers = result.numbers
        report.text(
            f"{numbers['satellite']}, {len(angle)} epochs from {utc_text(track.time_gps_s[0], 0)}. β′ lies between "
            f"{beta.min():.2f}° and {beta.max():.2f}°, and yaw is fixed below {numbers['threshold_deg']:g}°."
        )
        rows = [
            [name, each["epochs"], *each["rms_deg"], each["max_deg"]]
            for name, each in {**regimes, "all": numbers}.items()
        ]
        report.table(["Regime", "Epochs", *(f"RMS {axis}, °" for axis in AXES), "Largest angle, °"], rows)
        curves = {"Observed": np.column_stack([yaws[1], beta * np.nan]), "Nominal": np.column_stack([yaws[0], beta])}
        _plot(report, track.time_gps_s, ["Yaw, °", "β′, °"], curves, "Yaw about the geodetic nadir.")
        labels = [f"{axis.capitalize()}, °" for axis in AXES]
        _plot(report, track.time_gps_s, labels, {"": error}, "The observed attitude less the nominal, in body axes.")

    result.sections.append(draw)


def _events(result: Analysis, time_s: Floats, schedule: Rows, by_law: Rows, timing: str) -> None:
    found: list[dict[str, Any]] = []
    for change in schedule:
        start_s, kind = change.change_ns / 1e9, changes.kind_of(change)
        if change.regime != change.former and time_s[0] - change.change_s < start_s <= time_s[-1]:
            late_s = [
                start_s - each.change_ns / 1e9 for each in by_law if each.change_s and changes.kind_of(each) == kind
            ]
            event = {"kind": kind, "start_gps_s": start_s, "duration_s": change.change_s}
            found.append(event | {"after_the_law_s": min(late_s, key=abs, default=None)})
    result.numbers |= {"events": found, "events_from": timing}

    def draw(report: Report) -> None:
        report.heading("Ramps and flips")
        report.text(f"Timed by {timing}." + " There is none in this span." * (not found))
        if found:
            rows = [
                [each["kind"], utc_text(each["start_gps_s"], 0), each["duration_s"], each["after_the_law_s"]]
                for each in found
            ]
            report.table(["Event", "Start", "Lasts, s", "Later than by the law alone, s"], rows)

    result.sections.append(draw)


def _effects(result: Analysis, inputs: Inputs, name: str, track: Track, attitude: Floats, nominal: Floats) -> None:
    jason = JASONS[name]
    time_s, to_sun, up = track.time_gps_s, track.sun - track.position, quaternions.normalised(track.position)
    axes = np.stack([up, np.cross(track.normal, up), track.normal], axis=1)
    arm = np.subtract(jason.reflector_m, jason.centre_m)
    shift_mm = 1e3 * dots(axes, (quaternions.rotate(attitude, arm) - quaternions.rotate(nominal, arm))[:, None])
    wanted, angles = best_array_angles(nominal, to_sun), np.full((len(time_s), 2), np.nan)
    if files := _jason_files(inputs, "qsolp", name):
        angles = angles_at(clean(files)[0], time_s)
    elif files := _jason_files(inputs, "jason-week", name):
        weeks = concatenate(files)
        angles = angles_at(weeks.select(np.unique(weeks.time_s, return_index=True)[1]), time_s)
    if has_angles := bool(np.isfinite(angles).any()):
        result.numbers["array_rms_deg"] = np.degrees(rms(off := changes.wrapped(angles - wanted)))
        result.series["attitude"] |= by_axis("{}_array_difference_deg", np.degrees(off), ("left", "right"))
    else:
        angles = wanted
        result.notes += [
            "There is no qsolp for these times, so the arrays are taken to be at their nominal angles."
        ] * (not inputs.run)
    push = solar_acceleration(jason, track, nominal, wanted)
    change_nm = 1e9 * dots(axes, (solar_acceleration(jason, track, attitude, angles) - push)[:, None])
    sizes = {"reflector_mm": shift_mm, "solar_pressure_nm_s2": change_nm}
    for key, values in sizes.items():
        result.numbers[key] = {"rms": rms(values), "max": np.nanmax(np.abs(values), axis=0)}
        result.series["attitude"] |= by_axis(key + "_{}", np.round(values, 6), ORBIT_AXES)
    result.series["attitude"] |= by_axis("nominal_{}_array_deg", np.degrees(wanted), ("left", "right"))
    result.numbers["solar_pressure_nm_s2"]["nominal_rms"] = size_nm = 1e9 * np.linalg.norm(rms(push))

    def draw(report: Report) -> None:
        report.heading("What the difference does")
        report.text(f"Observed less nominal. Sunlight itself pushes with {size_nm:.0f} nm/s² RMS.")
        titles = {"reflector_mm": ("Laser reflector", "mm"), "solar_pressure_nm_s2": ("Solar pressure", "nm/s²")}
        rows = [
            [f"{title}, {unit}", *result.numbers[key]["rms"], *result.numbers[key]["max"]]
            for key, (title, unit) in titles.items()
        ]
        report.table(["", *(f"{kind} {axis}" for kind in ("RMS", "Largest") for axis in ORBIT_AXES)], rows)
        for key, (title, unit) in titles.items():
            _plot(
                report, time_s, [f"{axis.capitalize()}, {unit}" for axis in ORBIT_AXES], {"": sizes[key]}, title + "."
            )
        if has_angles:
            _plot(
                report, time_s, ["Left, °", "Right, °"], {"": np.degrees(off)}, "The arrays' angles less the nominal."
            )

    result.sections.append(draw)
