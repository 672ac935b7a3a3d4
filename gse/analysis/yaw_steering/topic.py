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
from gse.analysis.track import Track
from gse.analysis.yaw_steering import changes
from gse.analysis.yaw_steering.box_wing import JASONS, Jason
from gse.analysis.yaw_steering.effects import add_effects
from gse.analysis.yaw_steering.law import predicted, steered
from gse.analysis.yaw_steering.observation import observation
from gse.errors import BenchError
from gse.html_report import Report
from telemetry.products import ATTITUDE_PRODUCTS, quaternions
from telemetry.products.jason_week import satellite_named
from telemetry.products.quaternions import Floats
from telemetry.products.sources import AnyPath
from telemetry.timescales import parse_time, utc_text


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
    name, attitude, track = observation(result, inputs, satellite and satellite_named(satellite), orbits)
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
    add_effects(result, inputs, name, track, attitude, nominal)
    return result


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
        report.figure(
            plots.broken_time_plot(track.time_gps_s, ["Yaw, °", "β′, °"], curves), "Yaw about the geodetic nadir."
        )
        labels = [f"{axis.capitalize()}, °" for axis in AXES]
        report.figure(
            plots.broken_time_plot(track.time_gps_s, labels, {"": error}),
            "The observed attitude less the nominal, in body axes.",
        )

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
