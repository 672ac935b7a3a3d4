"""A calibration as a page."""

import numpy as np
from matplotlib.figure import Figure

from gse import html_report
from gse.calibration.report import Report, error_sigmas, parameter_table, summary_lines
from gse.calibration.simulation import JUDGED_HZ, requirement


def page_of(report: Report) -> str:
    page = html_report.Report("Accelerometer calibration", report.get("source") or f"Simulation, seed {report['seed']}")
    for line in summary_lines(report):
        (page.note if line.startswith(("DID NOT", "Undetermined")) else page.text)(line)
    if "power_ratio" in report:
        page.heading("Science mode")
        page.figure(_science(report), "A pair's error along the line of sight. The ratio is taken in the grey band.")
    page.heading("Residuals")
    page.figure(
        _spectra(report), "A difference of names is a differential mode; a sum is that pair less the other units."
    )
    page.heading("Convergence")
    page.figure(_convergence(report), "The first two iterations use a band-pass filter; the rest decorrelate.")
    page.heading("Parameters")
    if "planted" in report:
        page.figure(_errors(report), "In the order of the table. What all units share moves their matrices together.")
    page.table(*parameter_table(report))
    return page.html()


def _science(report: Report) -> Figure:
    figure, (axes,) = html_report.new_figure()
    hertz = np.array(report["science_hertz"])
    axes.axvspan(*JUDGED_HZ, color="0.93")
    axes.loglog(hertz, report["science_m_s2_rthz"], label="After calibration", linewidth=1)
    axes.loglog(hertz, np.sqrt(requirement(hertz)), "k--", label="Requirement", linewidth=1)
    axes.set(xlabel="Hz", ylabel="m/s²/√Hz")
    axes.legend()
    return figure


def _spectra(report: Report) -> Figure:
    channels = list(report["residual_m_s2_rthz"].items())
    figure, axes = html_report.new_figure(1, len(channels) // 3, row_height=3.4, sharey=True)
    for index, (name, density) in enumerate(channels):
        mode, _, axis = name.rpartition(".")
        axes[index // 3].loglog(report["residual_hertz"], density, label=axis, linewidth=1)
        axes[index // 3].set(title=html_report.plot_text(mode), xlabel="Hz")
    axes[0].set_ylabel("m/s²/√Hz")
    axes[0].legend()
    return figure


def _convergence(report: Report) -> Figure:
    figure, axes = html_report.new_figure(1, 2)
    labels = {"residual_m_s2": "RMS residual before the step, m/s²", "step_sigmas": "Largest step, sigma"}
    for each, (key, label) in zip(axes, labels.items(), strict=True):
        values = [iteration[key] for iteration in report["iterations"]]
        each.semilogy(np.arange(len(values)) + 1, values, "o-")
        each.set(title=label, xlabel="Iteration")
        each.locator_params(axis="x", integer=True)
    return figure


def _errors(report: Report) -> Figure:
    figure, (axes,) = html_report.new_figure()
    axes.axhspan(-3, 3, color="0.93")
    axes.plot(np.arange(len(report["names"])) + 1, error_sigmas(report), "o", markersize=4)
    axes.set(xlabel="Parameter", ylabel="Error against planted, sigma")
    return figure
