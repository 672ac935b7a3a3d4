"""The kinds of plot that the reports share."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from gse.analysis.spectra import Spectrum
from gse.html_report import new_figure
from telemetry.products.quaternions import Floats
from telemetry.timescales import utc_text

_MOST_POINTS = 6000
_MAP_ROWS = 120
_GAP_S = 300.0
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
FEWEST_MAP_ORBITS = 3


def elapsed(time_gps_s: Floats) -> tuple[Floats, str]:
    """Times in a unit that suits their span, and the label of that axis."""
    span_s = time_gps_s[-1] - time_gps_s[0]
    unit, size_s = ("Days", 86400) if span_s > 3 * 86400 else ("Hours", 3600) if span_s > 7200 else ("Seconds", 1)
    return (time_gps_s - time_gps_s[0]) / size_s, f"{unit} since {utc_text(float(time_gps_s[0]), 0)}"


def legend(figure: Figure) -> None:
    """Above the plots, with each label once."""
    entries = {
        label: handle for axes in figure.axes for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if len(entries) > 1:
        shown = figure.legend(entries.values(), entries, loc="outside upper center", ncols=5, frameon=False)
        for line in shown.get_lines():
            line.set_linewidth(2)


def time_plot(time_gps_s: Floats, labels: Sequence[str], curves: Mapping[str, Floats]) -> Figure:
    """A panel for each label, which shows that column of every curve. A long series is drawn as its envelope."""
    figure, panels = new_figure(len(labels), row_height=1.9, sharex=True)
    time, title = elapsed(time_gps_s)
    starts = np.arange(0, len(time), -(-2 * len(time) // _MOST_POINTS))
    for name, values in curves.items():
        for axes, column in zip(panels, values.reshape(len(time), -1).T, strict=True):
            envelope = np.column_stack([np.fmin.reduceat(column, starts), np.fmax.reduceat(column, starts)])
            axes.plot(np.repeat(time[starts], 2), envelope.ravel(), linewidth=0.8, label=name)
    for axes, label in zip(panels, labels, strict=True):
        axes.set_ylabel(label)
    panels[-1].set_xlabel(title)
    legend(figure)
    return figure


def broken_time_plot(time_gps_s: Floats, labels: Sequence[str], curves: Mapping[str, Floats]) -> Figure:
    """As `time_plot`, for times that are no grid: the lines stop at each gap."""
    gaps = np.flatnonzero(np.diff(time_gps_s) > _GAP_S) + 1
    broken = {name: np.insert(values, gaps, np.nan, axis=0) for name, values in curves.items()}
    return time_plot(np.insert(time_gps_s, gaps, time_gps_s[gaps]), labels, broken)


def _decades(axis: Axis) -> tuple[float, float]:
    """Labels a logarithmic axis at its powers of ten alone, and gives limits that hold two of them."""
    axis.set_major_formatter(lambda value, _: "10" + str(round(np.log10(value))).translate(_RAISED))
    axis.set_minor_locator(NullLocator())
    low, high = np.log10(axis.get_view_interval())
    if np.floor(high) <= np.ceil(low):
        low = np.floor(low)
    return 10**low, 10 ** max(high, low + 1)


def spectrum_plot(titles: Sequence[str], unit: str, curves: Mapping[str, Spectrum]) -> Figure:
    """A panel for each title, which shows that column of every spectrum."""
    figure, panels = new_figure(1, len(titles), row_height=3.4, sharex=True, sharey=True)
    for number, (name, curve) in enumerate(curves.items()):
        for axes, density in zip(panels, curve.density.T, strict=True):
            if (density > 0).any():
                axes.loglog(curve.hertz, density, linewidth=0.9, label=name, color=f"C{number}")
    for axes, title in zip(panels, titles, strict=True):
        axes.set(title=title, xlabel="Hz")
        if axes.lines:
            axes.set(xlim=_decades(axes.xaxis), ylim=_decades(axes.yaxis))
    panels[0].set_ylabel(unit)
    legend(figure)
    return figure


def orbit_map(
    time_gps_s: Floats, latitude_rad: Floats, period_s: float, maps: Mapping[str, Floats], **colours: Any
) -> Figure:
    """Each series against time and argument of latitude, a column for each orbit. Grey is no data."""
    figure, panels = new_figure(len(maps), row_height=2.1, sharex=True)
    time, title = elapsed(time_gps_s)
    placed = np.isfinite(latitude_rad)
    since_node_s = np.where(placed, latitude_rad, 0.0) / (2 * np.pi) * period_s
    # Count the nodes passed, so that a column is one orbit however the period drifts.
    node_s = (time_gps_s - since_node_s)[placed]
    column = np.concatenate([[0], np.cumsum(np.rint(np.diff(node_s) / period_s))]).astype(int)
    row = np.minimum(latitude_rad[placed] / (2 * np.pi) * _MAP_ROWS, _MAP_ROWS - 1).astype(int)
    cell, shape = row * (column[-1] + 1) + column, (_MAP_ROWS, column[-1] + 1)
    scale = time[-1] / (time_gps_s[-1] - time_gps_s[0])
    edges = (np.linspace(node_s[0], node_s[-1] + period_s, shape[1] + 1) - time_gps_s[0]) * scale
    for axes, (label, series) in zip(panels, maps.items(), strict=True):
        known = np.isfinite(series[placed])
        sums, counts = (np.bincount(cell[known], each, shape[0] * shape[1]) for each in (series[placed][known], None))
        image = (sums / np.where(counts, counts, np.nan)).reshape(shape)
        reach = np.nanpercentile(np.abs(image), 99) if known.any() else 1.0
        style = {"cmap": "RdBu_r", "vmin": -reach, "vmax": reach} | colours
        mesh = axes.pcolormesh(edges, np.linspace(0, 360, _MAP_ROWS + 1), image, **style)
        axes.set(facecolor="0.6", yticks=range(0, 361, 90))
        axes.grid(False)
        figure.colorbar(mesh, label=label, pad=0.01)
    figure.supylabel("Argument of latitude, °", fontsize="medium")
    panels[-1].set_xlabel(title)
    return figure
