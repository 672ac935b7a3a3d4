"""What a difference from the nominal attitude does to the laser reflector and to the push of sunlight."""

import numpy as np

from gse.analysis import plots
from gse.analysis.inputs import Inputs
from gse.analysis.result import Analysis, by_axis, rms
from gse.analysis.track import Track, dots
from gse.analysis.yaw_steering import changes
from gse.analysis.yaw_steering.box_wing import JASONS, solar_acceleration
from gse.analysis.yaw_steering.law import best_array_angles
from gse.analysis.yaw_steering.observation import jason_files
from gse.html_report import Report
from telemetry.products import quaternions
from telemetry.products.jason_week import angles_at, clean
from telemetry.products.product import concatenate
from telemetry.products.quaternions import Floats

ORBIT_AXES = ("radial", "along", "cross")


def add_effects(result: Analysis, inputs: Inputs, name: str, track: Track, attitude: Floats, nominal: Floats) -> None:
    jason = JASONS[name]
    time_s, to_sun, up = track.time_gps_s, track.sun - track.position, quaternions.normalised(track.position)
    axes = np.stack([up, np.cross(track.normal, up), track.normal], axis=1)
    arm = np.subtract(jason.reflector_m, jason.centre_m)
    shift_mm = 1e3 * dots(axes, (quaternions.rotate(attitude, arm) - quaternions.rotate(nominal, arm))[:, None])
    wanted, angles = best_array_angles(nominal, to_sun), np.full((len(time_s), 2), np.nan)
    if files := jason_files(inputs, "qsolp", name):
        angles = angles_at(clean(files)[0], time_s)
    elif files := jason_files(inputs, "jason-week", name):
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
            report.figure(
                plots.broken_time_plot(
                    time_s, [f"{axis.capitalize()}, {unit}" for axis in ORBIT_AXES], {"": sizes[key]}
                ),
                title + ".",
            )
        if has_angles:
            report.figure(
                plots.broken_time_plot(time_s, ["Left, °", "Right, °"], {"": np.degrees(off)}),
                "The arrays' angles less the nominal.",
            )

    result.sections.append(draw)
