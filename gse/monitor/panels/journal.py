"""Alarms and the event log."""

from itertools import islice

from nicegui import ui

from gse.monitor.panels.base import Row, Site, Table, Text, box, button, card, tone
from gse.monitor.watch import Watch
from gse.monitor.words import MARKS, level_text, time_text
from telemetry.limits import Level
from telemetry.text import printable

_LEVELS = {"warning": Level.YELLOW, "error": Level.RED}
_SHOWN_EVENTS = 200


def event_rows(watch: Watch, count: int, search: str = "", least: Level = Level.NOMINAL) -> list[Row]:
    """The newest first."""
    events = (event for event in reversed(watch.events) if _LEVELS.get(event.severity, 0) >= least)
    rows = []
    for key, event in enumerate(islice((event for event in events if search in event.text.lower()), count)):
        level = _LEVELS.get(event.severity)
        row = {"key": key, "time": time_text(event.time_s, 1), "text": printable(event.text)}
        rows.append(
            row | {"severity": f"{MARKS[level] if level else '·'} {event.severity}", "severity_tone": tone(level)}
        )
    return rows


class Journal:
    def __init__(self, site: Site) -> None:
        self._feed = site.feed
        with card("Alarms"):
            with box("line"):
                self._count = Text("dim grow")
                self._all = button("Acknowledge all", lambda: self._acknowledge(None), "done_all")
            columns = {"time": "Raised, UTC", "worst": "Level", "state": "Now", "text": "Alarm", "count": "Times"}
            self._alarms = Table(columns | {"action": ""}, ("worst", "state"), ("count", "action")).classes("alarms")
            self._alarms.add_button("action", self._acknowledge)
        with card("Events"):
            with box("line"):
                self._search = ui.input(placeholder="Search events").props("dense outlined clearable").classes("grow")
                self._serious = ui.switch("Warnings and errors only")
            columns = {"time": "Time, UTC", "severity": "Severity", "text": "Event"}
            self._events = Table(columns, ["severity"]).classes("events")

    def _acknowledge(self, name: str | None) -> None:
        """All means all that this page shows, and not one that has come since."""
        with self._feed.lock:
            for each in [name] if name else [row["key"] for row in self._alarms.rows]:
                if self._feed.watch:
                    self._feed.watch.alarms.acknowledge(each)

    def refresh(self, watch: Watch) -> None:
        alarms = watch.alarms.listed()
        self._alarms.show(
            [
                {"key": alarm.name, "time": time_text(alarm.time_s), "text": printable(alarm.text)}
                | {"worst": level_text(alarm.worst), "worst_tone": tone(alarm.worst), "count": alarm.count}
                | {"state": alarm.state, "state_tone": tone(alarm.level or None)}
                | {"action": "" if alarm.is_acknowledged else "Acknowledge"}
                for alarm in alarms
            ]
        )
        self._alarms.set_visibility(bool(alarms))
        self._all.set_visibility(bool(alarms))
        self._count.show("An alarm stays until it is over and acknowledged." if alarms else "No alarms.")
        search = (self._search.value or "").lower()
        self._events.show(event_rows(watch, _SHOWN_EVENTS, search, Level(bool(self._serious.value))))
