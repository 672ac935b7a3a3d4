"""The antenna offset correction of the range, and how it compares with KBR1B's."""

import numpy as np

from gse.analysis import plots
from gse.analysis.inputs import Inputs
from gse.analysis.pointing.geometry import along_sight
from gse.analysis.pointing.view import View
from gse.analysis.result import Analysis, by_axis, rms
from gse.analysis.spectra import Grid, derivatives
from gse.html_report import Report


def add_correction(result: Analysis, inputs: Inputs, views: list[View], grid: Grid) -> None:
    range_m = np.sum([along_sight(view.attitude, view.antenna, view.sight) for view in views], axis=0)
    values = np.column_stack([range_m, *derivatives(range_m, grid.step_s)])
    rows, units = np.isfinite(range_m), ("m", "rate_m_s", "acceleration_m_s2")
    columns = {"time_gps_s": grid.time_s[rows], **by_axis("antenna_correction_{}", values[rows], units)}
    result.series["antenna_correction"] = columns
    result.numbers |= {"antenna_correction_of": [view.satellite for view in views], **columns}
    mean_m, difference = range_m[rows].mean(), np.empty(0)
    ranging = inputs.find("X" if views[0].satellite in "AB" else "Y", "KBR1B")
    if ranging is not None and len(views) > 1:
        difference = range_m - grid.place(ranging.time_gps_s, ranging["ant_centr_corr"])
        difference = difference[np.isfinite(difference) & np.isin(grid.time_s, ranging.time_gps_s)]
    if len(difference):
        spread_m = np.abs(difference - difference.mean()).max()
        result.numbers["against_kbr1b"] = {"epochs": len(difference), "mean_m": difference.mean()}
        result.numbers["against_kbr1b"] |= {"std_m": difference.std(), "max_from_mean_m": spread_m}

    def draw(report: Report) -> None:
        report.heading("Antenna offset correction")
        satellites = " and ".join(view.satellite for view in views)
        varying = values - [mean_m, 0, 0]
        report.text(f"What to add to the range for the antenna of {satellites}: {mean_m:.9f} m on average.")
        labels = ["Range less mean, µm", "Rate, µm/s", "Acceleration, µm/s²"]
        report.table(["", *labels], [["RMS", *1e6 * rms(varying)]])
        if len(difference):
            report.text(
                f"At {len(difference)} epochs it differs from KBR1B's by {1e6 * difference.mean():.3g} µm on average, "
                f"and by at most {1e9 * spread_m:.2g} nm from that mean."
            )
        figure = plots.time_plot(grid.time_s, [label.replace(", ", ",\n") for label in labels], {"": 1e6 * varying})
        report.figure(figure, "Rate and acceleration are central differences, without the mission's CRN filter.")

    result.sections.append(draw)
