"""A bench at a glance. Each card shows only what this bench has."""

import numpy as np
from nicegui import ui

from gse.monitor.panels.base import Table, Text, box, card
from gse.monitor.panels.chart import Chart, Line
from gse.monitor.panels.journal import event_rows
from gse.monitor.panels.overview.attitude import AttitudeView
from gse.monitor.panels.overview.devices import Devices
from gse.monitor.panels.overview.readouts import Facts, Gauge
from gse.monitor.watch import AXES, Watch
from gse.monitor.words import marked, spoken
from telemetry.limits import Level

_CHART_REACH = 5.0
"""In deadbands. Beyond it the lines are cut off, so that the deadband can still be seen after a tumble."""
_SCIENCE_SPAN_S = 6000.0


class Overview:
    def __init__(self, watch: Watch) -> None:
        self._cameras = [name.removesuffix("_stars") for name in watch.channels["fsw_input"].parameters]
        self._cameras = [name for name in self._cameras if f"{name}_q0" in watch.owners]
        with box("overview"):
            with card("Mode"):
                self._mode, self._reason = Text("big mode"), Text("dim")
                self._state = Facts()
                ui.label("Cameras").classes("title").set_visibility(bool(self._cameras))
                self._camera_facts = Facts()
            with card("Pointing against the deadband"):
                with box("gauges"):
                    self._pointing = [Gauge(axis) for axis in AXES]
                self._chart = Chart(zooms=False, y_range=1.5).classes("pointing")
                self._chart.follow(_SCIENCE_SPAN_S)
            with card("Attitude"):
                self.attitude = AttitudeView()
            with card("Actuators"):
                self._rods = [Gauge(f"rod {axis}") for axis in "xyz"] if watch.has_rods else []
                self._actuators = Facts()
            with card("Devices and links"):
                self._devices = Devices()
            with card("Loop and stream"):
                self._loop = Facts()
            with card("Latest events", "full"):
                self._events = Table({"time": "", "severity": "", "text": ""}, ["severity"]).props("hide-header")
        self._rod_reach = 0.01

    def refresh(self, watch: Watch) -> None:
        levels = watch.checker.levels
        self._show_mode(watch, levels)
        self._show_pointing(watch)
        self.attitude.refresh(watch)
        self._show_actuators(watch)
        self._devices.refresh(watch, levels)
        self._show_loop(watch)
        self._events.show(event_rows(watch, 4))

    def _show_mode(self, watch: Watch, levels: dict[str, Level]) -> None:
        if (mode := watch.value("fsw_mode")) is None:
            return
        level = levels.get("fsw_mode", Level.NOMINAL)
        self._mode.show(*((spoken(mode), None) if mode == "standby" else marked(spoken(mode), level)))
        self._reason.show(f"Reason: {spoken(watch.value('fsw_reason'))}")
        self._state.show("Control law", spoken(watch.value("fsw_law")))
        self._state.show("Knowledge", spoken(watch.value("estimate_knowledge", "–")))
        if (lit := watch.value("truth_lit")) is not None:
            self._state.show("Sun", "lit" if lit > 0.5 else "in shadow")
        used, primary = watch.value("estimate_cameras", 0), watch.value("fsw_primary_camera")
        for index, name in enumerate(self._cameras):
            status, stars = watch.value(f"{name}_status"), watch.value(f"{name}_stars")
            role = "primary" if primary == index + 1 else "in use" if used >> index & 1 else "spare"
            if status == "valid":
                self._camera_facts.show(name, *marked(f"{stars} stars, {role}" if stars else role, Level.NOMINAL))
            else:
                self._camera_facts.show(name, *marked("blind" if status == "invalid" else "silent", Level.YELLOW))

    def _show_pointing(self, watch: Watch) -> None:
        channel = watch.channels["estimate"]
        lines: list[Line] = []
        has_target = any(watch.value(f"target_q{n}") != watch.value(f"estimate_q{n}") for n in range(4))
        lack = "not known" if watch.value("estimate_knowledge") == "none" else "" if has_target else "no target"
        for axis, gauge in zip(AXES, self._pointing, strict=True) if channel.count else ():
            (times, errors), (_, deadbands) = (
                channel.series(f"target_{kind}_{axis}") for kind in ("error", "deadband")
            )
            with np.errstate(divide="ignore", invalid="ignore"):
                shares = errors / deadbands
            level = Level.NOMINAL if abs(shares[-1]) <= 1 else Level.YELLOW
            error, deadband = errors[-1] * 1e3, deadbands[-1] * 1e3
            text = f"{error:+.{2 if abs(error) < 100 else 0}f} of ±{deadband:.4g} mrad"
            gauge.show(shares[-1], *(marked(lack, Level.STALE) if lack else marked(text, level)))
            bounds = [] if lines else [("", edge, "#d9a521") for edge in (-1.0, 1.0)]
            lines.append(Line(axis, "deadbands", times, shares.clip(-_CHART_REACH, _CHART_REACH), bounds=bounds))
        self._chart.draw(lines)

    def _show_actuators(self, watch: Watch) -> None:
        if (currents := watch.vector("demand_current_")) is not None:
            self._rod_reach = max(self._rod_reach, float(np.abs(currents).max()))
            for gauge, current in zip(self._rods, currents, strict=False):
                gauge.show(current / self._rod_reach, f"{current * 1e3:+.0f} mA")
        facts, demand = self._actuators, watch.channels["demand"].values
        for name in watch.channels["fsw_input"].values:
            if name.endswith("_speed_1") and (speeds := watch.vector(name[:-1], "1234")) is not None:
                facts.show("Wheels, rad/s", " ".join(f"{speed:+.0f}" for speed in speeds))
        if thrusts := [value for name, value in demand.items() if name.startswith("demand_thrust_")]:
            facts.show("Thrust in all", f"{sum(thrusts) * 1e3:.3f} mN")
            facts.show("Thrusters open", f"{np.count_nonzero(thrusts)} of {len(thrusts)}")
        if "demand_on_time_1" in demand:
            self._show_valves(watch)
        if (thrusts or "demand_on_time_1" in demand) and (gas := watch.vector("tanks_gas_", "12")) is not None:
            facts.show("Gas used", f"{watch.value('tanks_gas_used') * 1e3:.3f} g")
            facts.show("Gas left", f"{gas[0]:.3f} + {gas[1]:.3f} kg")

    def _show_valves(self, watch: Watch) -> None:
        facts, demand = self._actuators, watch.channels["demand"].values
        if (firings := watch.vector("tanks_firings_", AXES)) is not None:
            facts.show("Firings r, p, y", ", ".join(f"{count:.0f}" for count in firings))
        firing = [name.rpartition("_")[2] for name, value in demand.items() if "_on_time_" in name and value > 0]
        facts.show("Firing now", ", ".join(firing) or "none")
        closed = " and ".join(branch for branch in "12" if not demand.get(f"demand_branch_{branch}_open", True))
        facts.show("Latches", *(marked(f"{closed} closed", Level.YELLOW) if closed else ("open", None)))

    def _show_loop(self, watch: Watch) -> None:
        facts = self._loop
        facts.show("Pace", "real time" if "loop" in watch.channels else "lockstep" if watch.links else "fast")
        if watch.mode == "live" and watch.speed > 0:
            facts.show("Against the wall clock", f"{float(f'{watch.speed:.2g}'):,.10g}×")
        if watch.value("loop_busy") is not None:
            for name, label in (("loop_lateness", "Cycle starts late by"), ("loop_busy", "Demands sent after")):
                facts.show(label, f"{watch.value(name) * 1e3:.2f} ms")
            for name, label in (("loop_deadline_misses", "Missed deadlines"), ("loop_lost_packets", "Lost packets")):
                count, level = watch.value(name), Level(watch.recent_rise(name) > 0)
                facts.show(label, *marked(f"{count:,}" + ", none lately" * bool(count and not level), level))
        facts.show("Packets seen", f"{watch.count:,}")
        facts.show("Skipped by monitor", *marked(f"{watch.dropped:,}", Level(bool(watch.dropped))))
