"""Any parameter, by search."""

import math
from collections.abc import Callable
from functools import cache

from nicegui import ui

from gse.monitor.panels.base import Row, Table, Text, box, card, tone
from gse.monitor.watch import Watch
from gse.monitor.words import level_text, span_text, value_text
from telemetry.limits import Level
from telemetry.packets.header import HEADER_FIELDS

SHOWN = 25
_COLUMNS = {"name": "Parameter", "value": "Value", "unit": "Unit", "raw": "Raw", "state": "State", "age": "Age"}


def parameter_index(watch: Watch) -> dict[tuple[str, str], str]:
    """The text to search for each packet's parameter, with the fields that every packet has at the end."""
    common = {*HEADER_FIELDS, "time_gps_s", "packet_crc"}
    found = {
        (packet, name): f"{packet}/{name} {parameter.description} {parameter.unit}".lower()
        for packet, channel in watch.channels.items()
        for name, parameter in channel.parameters.items()
    }
    return dict(sorted(found.items(), key=lambda item: item[0][1] in common))


class Parameters:
    def __init__(self, watch: Watch, on_plot: Callable[[str], None]) -> None:
        self._index = parameter_index(watch)
        with card("Parameters"):
            with box("line"):
                self._search = ui.input(placeholder="Search names, packets and descriptions").classes("grow")
                self._search.props("dense outlined clearable")
                self._alarmed = ui.switch("Out of limits only")
            columns = _COLUMNS | {"packet": "Packet", "about": "Description", "plot": ""}
            self._table = Table(columns, ("value", "state"), ("value", "raw", "age", "plot")).classes("parameters")
            self._table.add_button("plot", on_plot)
            with box("line"):
                self._note = Text("dim grow")
                self._pages = ui.pagination(1, 1, direction_links=True).props("max-pages=9")
        for narrowing in (self._search, self._alarmed):
            narrowing.on_value_change(lambda: self._pages.set_value(1))

    def refresh(self, watch: Watch) -> None:
        words, levels = (self._search.value or "").lower().split(), watch.checker.levels
        found = [key for key, text in self._index.items() if all(word in text for word in words)]
        if self._alarmed.value:
            found = [key for key in found if levels.get(key[1])]
        found.sort(key=lambda key: (key[1].lower() not in words, not watch.channels[key[0]].count))
        raws = cache(lambda packet: watch.raw_values(watch.channels[packet]))
        self._table.show(
            [
                _row(watch, *key, levels.get(key[1]), raws(key[0]).get(key[1]))
                for key in found[self._page_of(len(found))]
            ]
        )
        if not self._index:
            self._note.show("These packets bring no dictionary; give one with --dictionary. Packets shows their bytes.")
        else:
            self._note.show(f"{len(found)} of {len(self._index)} parameters.")

    def _page_of(self, count: int) -> slice:
        pages = max(1, math.ceil(count / SHOWN))
        if pages != self._pages.max:
            self._pages.max = pages
        self._pages.set_visibility(pages > 1)
        page = self._pages.value = min(self._pages.value or 1, pages)
        return slice((page - 1) * SHOWN, page * SHOWN)


def _row(watch: Watch, packet: str, name: str, level: Level | None, raw: object) -> Row:
    channel = watch.channels[packet]
    parameter, state = channel.parameters[name], "" if level is None else level_text(level)
    if not channel.count:
        level, state = Level.STALE, "not received"
    elif watch.is_stale or channel.is_overdue(watch.time_s):
        level, state = Level.STALE, level_text(Level.STALE)
    return {
        "key": f"{packet}/{name}",
        "name": name,
        "value": value_text(channel.values.get(name)),
        "unit": parameter.unit,
        "raw": value_text(raw),
        "state": state,
        "age": span_text(watch.time_s - channel.time_s + watch.silence_s),
        "packet": packet,
        "about": parameter.description[:160],
        "plot": "Plot" if name in channel.plotted else "",
        "value_tone": tone(level),
        "state_tone": tone(level),
    }
