"""Gauges and lists of values."""

import math

import numpy as np
from nicegui import ui

from gse.monitor.panels.base import Text, box
from telemetry.limits import Level

_GAUGE_REACH = 1.25
"""In deadbands."""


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
