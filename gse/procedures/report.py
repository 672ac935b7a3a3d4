"""The HTML report of a run of procedures."""

import time
from collections import Counter
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pytest
from matplotlib.figure import Figure

from gse.html_report import Report, new_figure, plot_text

_VERDICTS = {"passed": "✓ passed", "failed": "✖ FAILED", "skipped": "– skipped"}


def write_report(path: Path, bench: str, results: list[pytest.TestReport], is_whole: bool) -> None:
    counts = ", ".join(f"{count} {outcome}" for outcome, count in Counter(r.outcome for r in results).items())
    moment = time.strftime("%Y-%m-%d %H:%M:%S UTC", time.gmtime())
    page = Report(f"Procedures on {bench}", f"{counts or 'Nothing ran'}. {moment}, Boresight {version('boresight')}.")
    if not is_whole:
        page.note("The run did not reach its end, so procedures are missing here.")
    page.table(
        ("Procedure", "Result"), [(result.nodeid.lstrip(":"), _VERDICTS.get(result.outcome)) for result in results]
    )
    for result in results:
        page.heading(f"{result.head_line}: {_VERDICTS.get(result.outcome)}")
        evidence = getattr(result, "bench_evidence", None)
        if evidence and evidence["about"]:
            page.text(evidence["about"])
        if isinstance(result.longrepr, tuple):
            page.text(result.longrepr[2])
        elif result.longrepr:
            crash = getattr(result.longrepr, "reprcrash", None)
            for line in (crash.message if crash else result.longreprtext).splitlines()[:20]:
                page.note(line)
        if evidence:
            _add_evidence(page, evidence)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(page.html(), encoding="utf-8")


def _add_evidence(page: Report, evidence: dict[str, Any]) -> None:
    if evidence["checks"]:
        rows = [(*cells, _VERDICTS["passed" if passed else "failed"]) for *cells, passed in evidence["checks"]]
        page.table(("Check", "Measured", "Unit", "Limits", "Result"), rows)
    if "state" in evidence:
        page.code(evidence["state"])
    if evidence["plots"]:
        page.figure(_figure(evidence["plots"]))
    page.text(f"{evidence['time_s']:g} s on {evidence['bench']}. Recording: {evidence['recording']}")


def _figure(plots: list[dict[str, Any]]) -> Figure:
    figure, each = new_figure(len(plots), row_height=1.7, sharex=True)
    for axes, plot in zip(each, plots, strict=True):
        for name, values in plot["lines"].items():
            axes.plot(
                plot["time_s"], values, label=name, linewidth=1, drawstyle="steps-post" if plot["labels"] else None
            )
        if plot["labels"]:
            axes.set_yticks(range(len(plot["labels"])), list(map(plot_text, plot["labels"])))
        axes.set_ylabel(plot["unit"])
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize="small")
    each[-1].set_xlabel("Seconds from the start")
    return figure
