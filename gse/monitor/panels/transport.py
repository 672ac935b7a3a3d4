"""Pause, speed and the time slider of a replay."""

import math

from nicegui import events, run, ui

from gse.monitor.panels.base import Text, box, button
from gse.monitor.words import time_text
from telemetry.replay import Replay

_STEPS = 2000
_SPEEDS = (0.1, 1.0, 10.0, 100.0, 1000.0, math.inf)


def _speed_text(speed: float) -> str:
    return "max" if math.isinf(speed) else f"{speed:g}×"


class Transport:
    def __init__(self, replay: Replay) -> None:
        self._replay, self._is_held = replay, False
        self._first_s, self._span_s = replay.timeline.start_s, replay.timeline.end_s - replay.timeline.start_s
        self._speeds = {_speed_text(speed): speed for speed in sorted({*_SPEEDS, replay.speed})}
        with box("transport line"):
            self._play = button("Pause", self._toggle, "pause").classes("play")
            self._speed = ui.toggle(list(self._speeds), value=_speed_text(replay.speed), on_change=self._set_speed)
            self._speed.props("dense no-caps unelevated")
            Text("dim").show(time_text(self._first_s))
            self._slider = ui.slider(min=0, max=_STEPS, value=0).classes("grow").props('aria-label="Time"')
            self._slider.on("change", self._seek)
            self._slider.on("update:model-value", self._hold)
            Text("dim").show(time_text(self._first_s + self._span_s))

    def refresh(self) -> None:
        replay = self._replay
        text, icon = ("Play", "play_arrow") if replay.is_paused else ("Pause", "pause")
        self._play.text, self._play.icon = ("Again", "replay") if replay.has_ended else (text, icon)
        self._speed.value = _speed_text(replay.speed)
        if not self._is_held:
            self._slider.value = round(_STEPS * (replay.position_s - self._first_s) / (self._span_s or 1))

    def _hold(self) -> None:
        self._is_held = True

    async def _toggle(self) -> None:
        replay = self._replay
        if replay.has_ended:
            await run.io_bound(replay.seek, -math.inf)
            replay.resume()
        else:
            await run.io_bound(replay.resume if replay.is_paused else replay.pause)

    def _set_speed(self) -> None:
        if (speed := self._speeds[self._speed.value]) != self._replay.speed:
            self._replay.speed = speed

    async def _seek(self, event: events.GenericEventArguments) -> None:
        try:
            await run.io_bound(self._replay.seek, self._first_s + self._span_s * float(event.args) / _STEPS)
        finally:
            self._is_held = False
