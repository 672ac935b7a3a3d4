"""The tables and plots of docs/campaigns.md, from the results of the shipped campaigns `cameras` and `cycle`.

boresight campaign cameras && boresight campaign cycle && python tools/studies/campaigns.py [FOLDER] [IMAGES]
"""

import sys
from pathlib import Path

import numpy as np
from flights import AXES, print_table, triple

from gse.analysis.torques.firings import VALVE_CYCLES
from gse.campaign.metering import YEAR_DAYS
from gse.html_report import new_figure

CAMERAS = {"worse": "Worse primary", "better": "Better primary", "combined": "Combined", "three": "Three heads"}
FILTERS = {1e-9: "The preset's filter", 1e-6: "A filter that follows the cameras"}
LAWS = {
    "reactive": "Reactive, 322 days",
    "reactive-sampled": "Reactive, 23 sampled days",
    "predictive-sampled": "Predictive, 23 sampled days",
    "predictive-wide": "Predictive, deadband doubled",
}
GAS_G = 22_800
"""In the preset's tanks."""


def read(path):
    return np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8", deletechars="")


def mean_text(values):
    return f"{values.mean():.2f} ± {values.std(ddof=1) / np.sqrt(len(values)):.2f}"


def ratio_text(top, bottom):
    """Of the means of cases in pairs, with its standard error."""
    ratio = top.mean() / bottom.mean()
    return f"{ratio:.2f} ± {(top - ratio * bottom).std(ddof=1) / np.sqrt(len(top)) / bottom.mean():.2f}"


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def camera_rows(cases):
    for name, own in cases.items():
        firings = [own[f"firings_per_day_{axis}"].mean() for axis in AXES]
        knowledge = [rms(own[f"knowledge_rms_urad_{axis}"]) for axis in AXES]
        over_combined = ratio_text(own["gas_g_per_day"], cases["combined"]["gas_g_per_day"])
        yield CAMERAS[name], mean_text(own["gas_g_per_day"]), over_combined, triple(firings), triple(knowledge)


def primary_rows(cases):
    """GRACE's primary was the head that faced away from the Sun: the worse one while β′ was positive."""
    worse, better, combined = cases["worse"], cases["better"], cases["combined"]
    first = worse["beta_deg"] > 0
    for column in ("gas_g_per_day", "firings_per_day_yaw"):
        flown = worse[column][first].mean() / better[column][~first].mean()
        seasons = combined[column][first].mean() / combined[column][~first].mean()
        yield column, ratio_text(worse[column], better[column]), f"{flown:.2f}", f"{seasons:.2f}"


def cameras(folder, images):
    table = read(folder / "cameras" / "table.csv")
    figure, axes = new_figure(1, 3, 3.2)
    for shift, (walk, label) in zip((-0.17, 0.17), FILTERS.items(), strict=True):
        cases = {
            name: table[(table["variant"] == name) & (table["fsw.filter.rate_walk_rad_s"] == walk)] for name in CAMERAS
        }
        headings = "Cameras", "Gas, g a day", "Over combined", "Firings a day", "Knowledge, RMS µrad"
        print_table(label, headings, camera_rows(cases))
        headings = "Figure", "Same days", "Each in its own season", "The seasons alone"
        print_table("Worse over better primary", headings, primary_rows(cases))
        for each, column in zip(axes, ("gas_g_per_day", "firings_per_day_yaw", "knowledge_rms_urad_yaw"), strict=True):
            values = [own[column] for own in cases.values()]
            places, colour = np.arange(len(cases)) + shift, "C0" if shift < 0 else "C1"
            each.plot(
                places[:, None].repeat(len(values[0]), 1).ravel(), np.ravel(values), ".", color=colour, alpha=0.25
            )
            each.plot(places, np.mean(values, axis=1), "_", color=colour, markersize=18, markeredgewidth=3, label=label)
    for each, label in zip(axes, ("Gas, g a day", "Yaw firings a day", "Yaw knowledge, RMS µrad"), strict=True):
        each.set_xticks(range(len(CAMERAS)), [name.replace(" ", "\n") for name in CAMERAS.values()])
        each.set(ylabel=label, ylim=0)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=2, frameon=False)
    figure.savefig(images / "campaign-cameras.png", dpi=100)


def cycle_rows(table, days):
    cases, each = ([rows[rows["variant"] == name] for name in LAWS] for rows in (table, days))

    def row(label, form, value, among=each):
        return label, *(form.format(*np.atleast_1d(value(own))) for own in among)

    def by_axis(stem, reduce):
        return lambda own: [reduce(own[f"{stem}_{axis}"]) for axis in AXES]

    yield row("Gas, g a day", "{:.3g}", lambda own: own["gas_g_per_day"].mean())
    yield row("Gas in 322 days, g", "{:.0f}", lambda own: 322 * own["gas_g_per_day"].mean())
    yield row("Years that 22.8 kg last", "{:.0f}", lambda own: GAS_G / own["gas_g_per_day"].mean() / YEAR_DAYS)
    yield row("Firings a day", "{:.0f} / {:.0f} / {:.0f}", by_axis("firings_per_day", np.mean))
    yield row("Roll firing, s a day", "{:.3g}", lambda own: own["firing_s_per_day_roll"].mean())
    yield row(
        "Years to a million cycles, each day's busiest valve",
        "{:.3g}",
        lambda own: VALVE_CYCLES / own["valve_cycles_per_day"].mean() / YEAR_DAYS,
    )
    asymmetry = "asymmetry_s_per_day_roll"
    for label, sign in (("above 20°", 1), ("below -20°", -1)):
        yield row(
            f"Roll asymmetry with β′ {label}, s a day",
            "{:+.1f}",
            lambda own, sign=sign: own[asymmetry][sign * own["beta_deg"] > 20].mean(),
        )
    yield row("Roll asymmetry, extremes", "{:+.1f} to {:+.1f}", lambda own: np.percentile(own[asymmetry], [0, 100]))
    yield row("Pointing, RMS mrad", "{:.2f} / {:.2f} / {:.2f}", by_axis("pointing_rms_mrad", rms), cases)
    yield row("Inside the deadband", "{:.2%}", lambda own: own["in_deadband_fraction"].mean(), cases)
    yield row("Antenna correction, µm", "{:.3g}", lambda own: rms(own["antenna_correction_um"]))
    yield row("Its error with the cameras' attitude, µm", "{:.2f}", lambda own: rms(own["antenna_error_um"]))
    yield row("Its error with the filter's attitude, µm", "{:.2f}", lambda own: rms(own["antenna_filter_error_um"]))
    yield row("Its rate's error, µm/s", "{:.3f}", lambda own: rms(own["antenna_rate_error_um_s"]))


def cycle(folder, images):
    table, days = (read(folder / "cycle" / name) for name in ("table.csv", "days.csv"))
    print_table("A cycle of β′", ("", *LAWS.values()), cycle_rows(table, days))
    columns = {
        "beta_deg": "β′, °",
        "asymmetry_s_per_day_roll": "Roll asymmetry,\ns a day",
        "gas_g_per_day": "Gas, g a day",
        "antenna_error_um": "Antenna correction's\nerror, µm",
    }
    figure, axes = new_figure(len(columns), 1, 1.8, sharex=True)
    for each, (column, label) in zip(axes, columns.items(), strict=True):
        for (name, law), style in zip(LAWS.items(), ("-", "o", "s", "^"), strict=True):
            own = days[days["variant"] == name]
            each.plot(own["day"], own[column], style, label=law, linewidth=1, markersize=4)
        each.set_ylabel(label)
    axes[-1].set(xlabel="Days from 5 April 2008", ylim=0)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
    figure.savefig(images / "campaign-cycle.png", dpi=100)


if __name__ == "__main__":
    places = [Path(path) for path in (*sys.argv[1:], *("campaigns", "docs/images")[len(sys.argv) - 1 :])]
    for study in (cameras, cycle):
        if (places[0] / study.__name__ / "table.csv").exists():
            study(*places)
        else:
            print(f"{places[0]} has no results of {study.__name__}; run: boresight campaign {study.__name__}")
