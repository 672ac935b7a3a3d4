"""A bench at a glance. Each card shows only what this bench has."""

import math

import numpy as np
from nicegui import ui

from gse.monitor.panels.attitude import AttitudeView
from gse.monitor.panels.base import Table, Text, box, card, tone
from gse.monitor.panels.chart import Chart, Line
from gse.monitor.panels.journal import event_rows
from gse.monitor.watch import AXES, Watch
from gse.monitor.words import MARKS, spoken
from telemetry.limits import Level

_GAUGE_REACH = 1.25
"""In deadbands."""
_CHART_REACH = 5.0
"""In deadbands. Beyond it the lines are cut off, so that the deadband can still be seen after a tumble."""
_RECENT_S = 30.0
_SCIENCE_SPAN_S = 6000.0
_LINK_ERRORS = ("bad_checksums", "resyncs", "timeouts", "reconnects", "missed_frames")


def _marked(text: str, level: Level) -> tuple[str, Level]:
    return f"{MARKS[level]} {text}", level


def _recent_rise(watch: Watch, name: str) -> float:
    """How much a counter has gone up lately, or NaN if too few packets tell."""
    times, values = watch.owners[name].series(name)
    recent = values[times >= watch.time_s - _RECENT_S]
    return float(recent[-1] - recent[0]) if len(recent) > 1 else math.nan


class Gauge:
    """A needle about zero, with marks at plus and minus one."""

    def __init__(self, name: str) -> None:
        with box("gauge"):
            ui.label(name).classes("dim")
            with box("track"):
                self._needle = box("needle")
            self.text = Text("number")
        self._percent = math.nan

    def show(self, share: float, text: str, level: Level | None = None) -> None:
        percent = round(50 + 50 * float(np.clip(np.nan_to_num(share) / _GAUGE_REACH, -1, 1)), 1)
        if percent != self._percent:
            self._percent = percent
            self._needle.style(f"left: {percent}%")
        self.text.show(text, level)


class Facts:
    """Names with values."""

    def __init__(self) -> None:
        self._box = box("facts")
        self._texts: dict[str, Text] = {}

    def show(self, name: str, text: str, level: Level | None = None) -> None:
        if name not in self._texts:
            with self._box:
                ui.label(name).classes("dim")
                self._texts[name] = Text("number")
        self._texts[name].show(text, level)


class Overview:
    def __init__(self, watch: Watch) -> None:
        self._cameras = [name.removesuffix("_stars") for name in watch.channels["fsw_input"].parameters]
        self._cameras = [name for name in self._cameras if f"{name}_q0" in watch.owners]
        self._links = [name.removesuffix("_link") for name in watch.channels if name.endswith("_link")]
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
                columns = {"name": "Device", "health": "Health", "link": "Link", "frames": "Frames"}
                columns |= {"errors": "Errors", "latency": "Latency"}
                self._devices = Table(columns, ("health", "link"), ("frames", "errors", "latency"))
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
        self._show_devices(watch, levels)
        self._show_loop(watch)
        self._events.show(event_rows(watch, 4))

    def _show_mode(self, watch: Watch, levels: dict[str, Level]) -> None:
        if (mode := watch.value("fsw_mode")) is None:
            return
        level = levels.get("fsw_mode", Level.NOMINAL)
        self._mode.show(*((spoken(mode), None) if mode == "standby" else _marked(spoken(mode), level)))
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
                self._camera_facts.show(name, *_marked(f"{stars} stars, {role}" if stars else role, Level.NOMINAL))
            else:
                self._camera_facts.show(name, *_marked("blind" if status == "invalid" else "silent", Level.YELLOW))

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
            gauge.show(shares[-1], *(_marked(lack, Level.STALE) if lack else _marked(text, level)))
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
        facts.show("Latches", *(_marked(f"{closed} closed", Level.YELLOW) if closed else ("open", None)))

    def _show_devices(self, watch: Watch, levels: dict[str, Level]) -> None:
        healths = [name for name in watch.channels["status"].values if name.endswith("_health")]
        rows = []
        for device in self._links or [name.removesuffix("_health") for name in healths]:
            own = [name for name in healths if name.startswith(f"{device}_")]
            own = [f"{device}_health"] if f"{device}_health" in own else own
            worst = max(own, key=lambda name: (levels.get(name, 0), watch.value(name) != "good"), default=None)
            level = levels.get(worst or "", Level.NOMINAL)
            part = (worst or "").removeprefix(f"{device}_").removesuffix("health").replace("_", " ") if level else ""
            row = {"key": device, "name": device}
            row["health"] = _marked(part + spoken(watch.value(worst)), level)[0] if worst else "–"
            row["health_tone"] = tone(level)
            rows.append(row | self._link_cells(watch, f"{device}_link"))
        self._devices.show(rows)
        self._devices.show_column("latency", any(row.get("latency", "–") != "–" for row in rows))

    @staticmethod
    def _link_cells(watch: Watch, link: str) -> dict[str, str]:
        if watch.value(f"{link}_frames") is None:
            return {"link": "no wire" if link not in watch.channels else "–"}
        counters = [name for kind in _LINK_ERRORS if (name := f"{link}_{kind}") in watch.owners]
        rising = [name.removeprefix(f"{link}_") for name in counters if _recent_rise(watch, name) > 0]
        troubles = ["no frames"] if _recent_rise(watch, f"{link}_frames") == 0 else rising
        text, level = _marked(spoken(troubles[0]), Level.YELLOW) if troubles else _marked("clean", Level.NOMINAL)
        latency_s = watch.value(f"{link}_latency_s", math.nan)
        return {
            "link": text,
            "link_tone": tone(level),
            "frames": str(watch.value(f"{link}_frames")),
            "errors": str(sum(map(watch.value, counters))),
            "latency": f"{latency_s * 1e3:.1f} ms" if latency_s > 0 else "–",
        }

    def _show_loop(self, watch: Watch) -> None:
        facts = self._loop
        facts.show("Pace", "real time" if "loop" in watch.channels else "lockstep" if self._links else "fast")
        if watch.mode == "live" and watch.speed > 0:
            facts.show("Against the wall clock", f"{float(f'{watch.speed:.2g}'):,.10g}×")
        if watch.value("loop_busy") is not None:
            for name, label in (("loop_lateness", "Cycle starts late by"), ("loop_busy", "Demands sent after")):
                facts.show(label, f"{watch.value(name) * 1e3:.2f} ms")
            for name, label in (("loop_deadline_misses", "Missed deadlines"), ("loop_lost_packets", "Lost packets")):
                count, level = watch.value(name), Level(_recent_rise(watch, name) > 0)
                facts.show(label, *_marked(f"{count:,}" + ", none lately" * bool(count and not level), level))
        facts.show("Packets seen", f"{watch.count:,}")
        facts.show("Skipped by monitor", *_marked(f"{watch.dropped:,}", Level(bool(watch.dropped))))
