"""What a procedure leaves on its pytest report: for the terminal, for JUnit and for the HTML report."""

from typing import Any

import numpy as np
import pytest

from gse.monitor.history import thin
from gse.monitor.words import value_text
from gse.procedures.driver import BenchDriver
from telemetry.text import printable

_ALWAYS_SHOWN = ("fsw_mode", "target_error", "demand_current")
_MOST_VALUES, _MOST_PLOTS, _PLOT_BUCKETS = 20, 6, 400


def attach_evidence(item: pytest.Item, report: pytest.TestReport, driver: BenchDriver) -> None:
    option, config, asked = item.config.option, driver.config, list(driver.consulted)
    hardware = f"real: {', '.join(config.real_devices)}" if config.real_devices else "every device emulated"
    item.user_properties += [("recording", str(driver.recording)), *((c.name, c.text) for c in driver.checks)]
    evidence: dict[str, Any] = {
        "bench": " ".join([option.bench, *option.bench_set]) + f" (pace {config.pace}, {hardware})",
        "recording": str(driver.recording),
        "about": " ".join((getattr(getattr(item, "function", None), "__doc__", None) or "").split()),
        "time_s": driver.time_s,
        "checks": [[c.name, c.measured, c.unit, c.limits, c.passed] for c in driver.checks],
        "plots": [plot for name in asked[:_MOST_PLOTS] if option.bench_report and (plot := _plot(driver, name))],
    }
    if report.failed:
        evidence["state"] = state = _last_state(driver, asked)
        if add_section := getattr(report.longrepr, "addsection", None):
            add_section("Bench", state)
        else:
            report.sections.append(("Bench", state))
    report.bench_evidence = evidence  # type: ignore[attr-defined]


def _last_state(driver: BenchDriver, asked: list[str]) -> str:
    names = dict.fromkeys([*asked[-_MOST_VALUES:], *_ALWAYS_SHOWN])
    values = [f"  {name} = {value_text(driver.peek(name))} {driver.unit(name)}".rstrip() for name in names]
    return "\n".join(
        [
            f"Last values, {driver.time_s:g} s from the start:",
            *values,
            "Last events:",
            *map(printable, driver.last_events()),
            f"Recording: {driver.recording}",
        ]
    )


def _plot(driver: BenchDriver, name: str) -> dict[str, Any] | None:
    times, values = driver.history(name)
    if len(times) < 2 or isinstance(values[0], bytes):
        return None
    labels = list(dict.fromkeys(values.tolist())) if values.dtype == object else []
    numbers = np.array([labels.index(value) for value in values] if labels else values, float).reshape(len(times), -1)
    times, numbers = thin(times, numbers, _PLOT_BUCKETS)
    lines = dict(zip(driver.columns(name), numbers.T.tolist(), strict=True))
    return {"name": name, "unit": driver.unit(name), "labels": labels, "time_s": times.tolist(), "lines": lines}
