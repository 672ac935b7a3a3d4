"""A run's summary as text, and its pointing as a plot."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

AXES = ("roll", "pitch", "yaw")
_SINGLE = (
    ("simulated_s", "Simulated", "{:.10g} s"),
    ("loop_wall_s", "Wall clock", "{:.1f} s"),
    ("final_mode", "Final mode", "{}"),
    ("science_fraction", "In science mode", "{:.2%}"),
    ("in_deadband_fraction", "Inside the deadband", "{:.2%}"),
    ("gas_g", "Gas used", "{:.4g} g"),
    ("deadline_misses", "Deadline misses", "{}"),
    ("lost_packets", "Lost packets", "{}"),
    ("recording", "Recording", "{}"),
)
_TRIPLES = (
    ("pointing_rms_mrad", "Pointing, RMS mrad", "{:9.2f}"),
    ("knowledge_rms_urad", "Knowledge, RMS µrad", "{:9.1f}"),
    ("firings", "Firings", "{:9d}"),
    ("firing_time_s", "Firing time, s", "{:9.2f}"),
)


def summary_text(summary: Mapping[str, Any]) -> str:
    lines = [f"{label:21}{form.format(summary[key])}" for key, label, form in _SINGLE if summary.get(key) is not None]
    rows = [f"{label:21}" + "".join(map(form.format, summary[key])) for key, label, form in _TRIPLES if summary[key]]
    return "\n".join(lines + (["", " " * 21 + "".join(f"{axis:>9}" for axis in AXES), *rows] if rows else []))


def plot_pointing(folder: Path, path: Path) -> None:
    """True pointing against the deadband, with the firings."""
    from matplotlib.figure import Figure

    from telemetry.recording import Recording

    packets = Recording(folder).decode(["truth", "estimate"])
    truth, estimate = packets["truth"], packets["estimate"]
    minutes = (truth["time_gps_s"] - truth["time_gps_s"][0]) / 60
    figure = Figure(figsize=(9, 6), layout="constrained")
    plots = figure.subplots(3, sharex=True)
    for plot, axis, letter in zip(plots, AXES, "xyz", strict=True):
        pointing, deadband = truth[f"truth_pointing_{axis}"] * 1e3, estimate[f"target_deadband_{axis}"] * 1e3
        torques = np.abs([truth[f"truth_torque_thrusters_{other}"] for other in "xyz"])
        fired = (torques.argmax(axis=0) == "xyz".index(letter)) & torques.any(axis=0)
        plot.fill_between(minutes, -deadband, deadband, color="tab:green", alpha=0.12, linewidth=0, label="Deadband")
        plot.plot(minutes, pointing, color="tab:blue", label="True pointing")
        plot.plot(minutes[fired], pointing[fired], ".", color="tab:red", markersize=4, label="Thrusters fire")
        plot.set_ylabel(f"{axis.capitalize()}, mrad")
        plot.margins(x=0)
    plots[-1].set_xlabel("Minutes from the start")
    figure.legend(*plots[0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
    figure.savefig(path, dpi=110)
