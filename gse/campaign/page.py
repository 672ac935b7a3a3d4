"""A campaign's report: verdicts, distributions, and each figure against what was varied."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from gse.campaign.journal import TABLE
from gse.campaign.results import Results, Row, numbers
from gse.html_report import Report, cell_text, new_figure, plot_text

_MOST_ROWS, _MOST_GROUPS, _MOST_COLOURS, _MOST_SETTINGS = 300, 40, 10, 9


def _table(report: Report, columns: list[str], rows: list[Row]) -> None:
    report.table(columns, [[row.get(name) for name in columns] for row in rows[:_MOST_ROWS]])
    if len(rows) > _MOST_ROWS:
        report.text(f"These are the first {_MOST_ROWS} of {len(rows)}. Every case is in {TABLE}.")


def _distribution(results: Results, column: str) -> Figure:
    groups = {name: values for name, rows in results.groups.items() if (values := numbers(rows, column))}
    groups = groups if len(groups) <= _MOST_GROUPS else {"all": numbers(results.rows, column)}
    figure, (boxes, histogram) = new_figure(1, 2, max(2.2, 0.3 * len(groups) + 0.6), width_ratios=(3, 2))
    everything = np.concatenate(list(groups.values()))
    boxes.boxplot(list(groups.values()), orientation="horizontal", whis=(5, 95), showfliers=False, widths=0.6)
    for place, (name, values) in enumerate(groups.items(), 1):
        heights = place + np.linspace(-0.2, 0.2, len(values) + 2)[1:-1]
        boxes.plot(values, heights, ".", color=_colour(results, name), alpha=0.6)
    boxes.set(xlabel=column, yticks=range(1, len(groups) + 1), ylim=(len(groups) + 0.5, 0.5))
    boxes.set_yticklabels([plot_text(name.replace(", ", ",\n") if len(name) > 45 else name) for name in groups], size=8)
    is_wide = everything.min() > 0 and everything.max() > 100 * everything.min()
    count = int(np.clip(np.sqrt(len(everything)), 8, 40))
    histogram.hist(
        everything, np.geomspace(everything.min(), everything.max(), count) if is_wide else count, color="0.55"
    )
    histogram.set(xlabel=column, ylabel="Cases")
    for axes in (boxes, histogram):
        axes.set_xscale("log" if is_wide else "linear")
        for bound in _bounds(results, column):
            axes.axvline(bound, color="tab:red", linestyle="--")
    return figure


def _bounds(results: Results, column: str) -> list[float]:
    criteria = results.campaign.settings.criteria.items()
    return [bound for name, criterion in criteria for bound in criterion.bounds(name, column) if bound is not None]


def _colour(results: Results, group: str) -> str:
    return f"C{list(results.groups).index(group)}" if 1 < len(results.groups) <= _MOST_COLOURS else "C0"


def _scatter(results: Results, axes: Any, groups: dict[str, list[Row]], x: str, y: str) -> None:
    for name, rows in groups.items():
        if points := [(row[x], row[y]) for row in rows if numbers([row], x) and numbers([row], y)]:
            size = 6 if len(points) < 100 else 3
            axes.plot(
                *zip(*points, strict=True), ".", color=_colour(results, name), label=plot_text(name), markersize=size
            )
    axes.set(xlabel=plot_text(x))


def _dependence(results: Results, column: str) -> Figure | None:
    """Against the day, and against each number that was swept or drawn."""
    varied = [name for name in results.labels if name.lower() not in ("case", "seed", "day")]
    panels = [(results.groups, name) for name in varied if len(set(numbers(results.rows, name))) > 2][:_MOST_SETTINGS]
    if numbers(results.days, column) and len(set(numbers(results.days, "day"))) > 2:
        by_group: dict[str, list[Row]] = {}
        for row in results.days:
            by_group.setdefault(results.group_of(results.campaign.case(row["case"])), []).append(row)
        panels.insert(0, (by_group, "day"))
    elif len(set(numbers(results.rows, "day"))) > 2:
        panels.insert(0, (results.groups, "day"))
    if not panels:
        return None
    across = min(3, len(panels))
    figure, all_axes = new_figure(-(-len(panels) // across), across, 3.0, sharey=True)
    for axes, (groups, name) in zip(all_axes, panels, strict=False):
        _scatter(results, axes, groups, name, column)
    for axes in all_axes[len(panels) :]:
        axes.set_visible(False)
    all_axes[0].set_ylabel(column)
    if 1 < len(results.groups) <= _MOST_COLOURS:
        legend = all_axes[0].get_legend_handles_labels()
        figure.legend(*legend, loc="outside upper center", ncols=3, frameon=False, fontsize=8)
    return figure


def page_of(results: Results) -> str:
    report = Report(results.campaign.title, f"Campaign {results.campaign.path.name}")
    (report.text if results.passed else report.note)(results.conclusion)
    if results.verdicts:
        report.heading("Criteria")
        report.table(["Figure", "Must be", "Cases that meet it", "Of", "Share needed", "Met"], results.verdicts)
    if results.errors:
        report.heading("Cases stopped by an error")
        _table(report, [*results.labels, "why"], results.errors)
    for column in results.shown:
        report.heading(column)
        found = numbers(results.rows, column)
        if found and np.ptp(found) > 1e-9 * np.abs(found).max():
            statistics = results.statistics(column)
            _table(report, list(statistics[0]), statistics)
            caption = "Each dot is a case. Boxes hold the middle half, whiskers 5 to 95 %."
            report.figure(
                _distribution(results, column), caption + " Dashed: the criterion." * bool(_bounds(results, column))
            )
            if figure := _dependence(results, column):
                report.figure(figure, "Against what was varied.")
        else:
            values = [cell_text(row.get(column)) for row in results.rows]
            report.table(["Value", "Cases"], [[value, values.count(value)] for value in dict.fromkeys(values)])
    report.heading("Cases")
    _table(report, [*results.labels, "result", *results.shown], results.rows)
    report.heading("The campaign file")
    report.code(results.campaign.text)
    return report.html()
