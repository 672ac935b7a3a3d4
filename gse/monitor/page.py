"""One open page. It is sent a new frame only when it has taken the last, so a stalled one piles nothing up."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress
from importlib.resources import files

from nicegui import ui

from gse.monitor.layouts import Layout
from gse.monitor.panels.base import Panel, Site, Text, box
from gse.monitor.panels.commands import Commands
from gse.monitor.panels.journal import Journal
from gse.monitor.panels.overview.cards import Overview
from gse.monitor.panels.packets import Packets
from gse.monitor.panels.parameters import Parameters
from gse.monitor.panels.plots import Plots
from gse.monitor.panels.transport import Transport
from gse.monitor.watch import Watch
from gse.monitor.words import MARKS, is_date, marked, span_text, time_text
from telemetry.limits import Level
from telemetry.text import printable

FRAME_S = 0.3
_PATIENCE_S = 10.0
_STYLE = (files("gse.monitor") / "page.css").read_text(encoding="utf-8")


def verdict(watch: Watch) -> tuple[str, Level]:
    """Whether all is well, in a line."""
    if watch.is_stale:
        return "The run has ended" if watch.has_ended else f"No data for {span_text(watch.silence_s)}", Level.STALE
    if not (alarms := watch.alarms.listed()):
        return "All is well" if watch.limits else "No limits to check", Level.NOMINAL
    active, unseen = [alarm for alarm in alarms if alarm.level], sum(not alarm.is_acknowledged for alarm in alarms)
    worst = max(active, key=lambda alarm: alarm.level is Level.RED) if active else alarms[0]
    counts = [f"{len(active)} active"] * bool(active) + [f"{unseen} to acknowledge"] * bool(unseen)
    return f"{', '.join(counts)}: {printable(worst.text)}", Level.RED if worst.level is Level.RED else Level.YELLOW


class Page:
    def __init__(self, site: Site, has_token: bool) -> None:
        self._site, self._has_token = site, has_token
        self._watch: Watch | None = None
        self._panels: dict[str, Panel] = {}
        self._plots: Plots | None = None
        self._commands: Commands | None = None
        self._state = ""
        ui.add_css(_STYLE)
        ui.colors(primary="#4493f8", negative="#c93c37", dark="#141b24", dark_page="#0b1017")
        with box("top") as self._top:
            with box("line"):
                ui.label("Boresight").classes("brand")
                self._badge, self._source = Text("badge"), Text("source")
                self._verdict = Text("verdict grow")
                self._verdict.on("click", lambda: self._panels and self._tabs.set_value("Alarms"))
                self._clock = Text("clock")
                self._stop = ui.button("Stop", icon="pan_tool", color="negative", on_click=self._send_stop)
                self._stop.props("no-caps unelevated").tooltip("Standby: rods off, no more pulses")
                self._stop.set_visibility(False)
            self._transport = Transport(site.feed.replay) if site.feed.replay else None
            self._tabs: ui.tabs = ui.tabs(on_change=self._refresh).props("dense no-caps align=left")
        with box("main") as self._main:
            ui.label(f"Waiting for telemetry at {site.feed.endpoint}").classes("big")
            ui.label("Start a bench with: boresight run grace --pace realtime").classes("dim")
        self._refresh()

    async def run(self) -> None:
        client = ui.context.client
        with suppress(TimeoutError):
            await client.connected(timeout=60)
        while client.id in client.instances:
            started_s = time.monotonic()
            if client.has_socket_connection:
                try:
                    self._refresh()
                except Exception as error:  # A page that froze while it said LIVE would mislead.
                    self._verdict.show(*marked(f"This tab cannot be drawn: {error!r}", Level.RED))
                with suppress(TimeoutError):
                    await client.run_javascript("0", timeout=_PATIENCE_S)
            await asyncio.sleep(max(0.05, FRAME_S - (time.monotonic() - started_s)))

    def _refresh(self) -> None:
        feed = self._site.feed
        if self._transport:
            self._transport.refresh()
        with feed.lock:
            if feed.watch and feed.watch is not self._watch:
                self._build(feed.watch)
            self._show_header()
            if self._watch and (panel := self._panels.get(str(self._tabs.value))):
                panel.refresh(self._watch)
            if isinstance(overview := self._panels.get("Overview"), Overview):
                overview.attitude.set_in_view(self._tabs.value == "Overview")

    def _build(self, watch: Watch) -> None:
        """For each new run, as its packets may differ. The tab, the plots and the right to command carry over."""
        site, tab = self._site, str(self._tabs.value)
        layout: Layout | None = self._plots.layout if self._plots else None
        has_token = self._has_token = self._commands.has_token if self._commands else self._has_token
        makers: dict[str, Callable[[], Panel]] = {"Overview": lambda: Overview(watch)} if watch.is_bench else {}
        makers["Parameters"] = lambda: Parameters(watch, self._plot)
        makers["Plots"] = lambda: Plots(watch, site.layouts, layout)
        makers["Alarms"] = lambda: Journal(site)
        makers["Packets"] = Packets
        if watch.mode == "live" and watch.is_bench and "tc_stop" in watch.channels:
            makers["Commands"] = lambda: Commands(site, watch, has_token)
        self._watch, self._panels = watch, {}
        with self._tabs.clear():
            for name in makers:
                ui.tab(name)
        with self._main.clear(), ui.tab_panels(self._tabs, animated=False):  # The browser then draws only one.
            for name, make in makers.items():
                with ui.tab_panel(name).classes("stack"):
                    self._panels[name] = make()
        plots, commands = self._panels["Plots"], self._panels.get("Commands")
        self._plots = plots if isinstance(plots, Plots) else None
        self._commands = commands if isinstance(commands, Commands) else None
        self._tabs.set_value(tab if tab in makers else next(iter(makers)))

    def _show_header(self) -> None:
        watch, feed = self._watch, self._site.feed
        state = "waiting" if watch is None else "stale" if watch.is_stale else watch.mode
        badge = "ENDED" if state == "stale" and watch and watch.has_ended else state.upper()
        if state != self._state:
            self._state = state
            self._top.classes(replace=f"top {state}")
            self._main.classes(replace=f"main {state}")
            ui.page_title(f"{badge} · Boresight")
        self._badge.show(badge + ", PAUSED" * bool(feed.replay and feed.replay.is_paused))
        self._stop.set_visibility(bool(self._commands and watch and not watch.has_ended))
        text, level = (feed.trouble, Level.RED) if feed.trouble else verdict(watch) if watch else ("", Level.STALE)
        self._verdict.show(text and f"{MARKS[level]} {text}", level)
        if watch:
            time_s = feed.replay.position_s if feed.replay else watch.time_s
            self._source.show(printable(watch.name))
            self._clock.show(f"{time_text(time_s, 1)} UTC" if is_date(time_s) else f"packet {time_s:.0f}")

    def _plot(self, key: str) -> None:
        if self._plots:
            self._plots.add([key])
            self._tabs.value = "Plots"

    async def _send_stop(self) -> None:
        if self._commands:
            text, level = await self._commands.send("stop", {})
            ui.notify(text, type="negative" if level else "positive")
