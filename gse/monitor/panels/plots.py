"""Plots of any parameters, in layouts that can be saved."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from nicegui import ui

from gse.errors import BenchError
from gse.monitor.channel import labels_of
from gse.monitor.layouts import Layout, Layouts
from gse.monitor.panels.base import Text, box, button
from gse.monitor.panels.chart import Chart, Line
from gse.monitor.panels.parameters import parameter_index
from gse.monitor.watch import AXES, Watch
from telemetry.errors import TelemetryError

_SPANS = {"1 min": 60.0, "10 min": 600.0, "1 h": 3600.0, "All": math.inf}
_LIMIT_COLOURS = {"red": "#ff6b63", "yellow": "#d9a521"}


def _first_layout(watch: Watch) -> Layout:
    if not watch.is_bench:
        return [[]]
    rods = [f"demand/demand_current_{axis}" for axis in "xyz"]
    return [[f"estimate/target_error_{axis}" for axis in AXES], *[rods] * watch.has_rods]


def _line(watch: Watch, packet: str, name: str) -> Line:
    channel, limit = watch.channels[packet], watch.limits.get(name)
    bounds = limit.bounds.items() if limit else ()
    marks = [(key.replace("_", " "), value, _LIMIT_COLOURS[key.split("_")[0]]) for key, value in bounds]
    parameter = channel.parameters[name]
    return Line(name, parameter.unit, *channel.series(name), labels_of(parameter), marks)


class Plot:
    def __init__(self, choices: list[str], chosen: list[str], on_remove: Callable[["Plot"], None]) -> None:
        with box("card plot") as self.box:
            with box("line"):
                self.chosen = ui.select(choices, value=chosen, multiple=True, with_input=True, label="Parameters")
                self.chosen.props("dense outlined use-chips options-dense").classes("grow")
                self.held = button("Zoomed: follow again", lambda: self.chart.follow(self.chart.span_s), "zoom_out_map")
                button("", lambda: on_remove(self), "close").props('aria-label="Remove plot"')
            self.chart = Chart()
            self.hint = ui.label("Type part of a name above, or press Plot beside a parameter.").classes("dim")


class Plots:
    def __init__(self, watch: Watch, layouts: Layouts, layout: Layout | None) -> None:
        index = parameter_index(watch)
        self._choices = {"/".join(key): key for key in index if key[1] in watch.channels[key[0]].plotted}
        self._layouts = layouts
        self._plots: list[Plot] = []
        with box("line"):
            button("Add plot", lambda: self.add([]), "add")
            self._span = ui.toggle(list(_SPANS), value="All", on_change=self._follow).props("dense no-caps unelevated")
            Text("dim grow").show("Scroll over a plot to zoom, and drag to pan. Times are UTC.")
            self._saved = ui.select([], label="Saved layouts", on_change=self._open).props("dense outlined")
            self._saved.classes("field").on("popup-show", self._list_saved)
            self._name = ui.input(placeholder="Layout name", on_change=self._name_button).props("dense outlined")
            self._save_button = button("Save", self._save, "save")
            button("Delete", self._delete, "delete")
        self._column = box("stack")
        self._list_saved()
        self._show(layout or _first_layout(watch))

    @property
    def layout(self) -> Layout:
        return [list(plot.chosen.value) for plot in self._plots if plot.chosen.value]

    def add(self, keys: list[str]) -> None:
        """Parameters go to an empty plot, if there is one."""
        keys = [key for key in keys if key in self._choices]
        if keys and (empty := [plot for plot in self._plots if not plot.chosen.value]):
            empty[0].chosen.value = keys
            return
        with self._column:
            self._plots.append(Plot(list(self._choices), keys, self._remove))
        self._plots[-1].chart.follow(_SPANS[self._span.value])

    def refresh(self, watch: Watch) -> None:
        for plot in self._plots:
            plot.chart.draw([_line(watch, *self._choices[key]) for key in plot.chosen.value])
            plot.held.set_visibility(plot.chart.is_zoomed)
            plot.chart.set_visibility(bool(plot.chosen.value))
            plot.hint.set_visibility(not plot.chosen.value)

    def _remove(self, plot: Plot) -> None:
        self._plots.remove(plot)
        plot.box.delete()

    def _follow(self) -> None:
        for plot in self._plots:
            plot.chart.follow(_SPANS[self._span.value])

    def _show(self, layout: Layout) -> None:
        for plot in list(self._plots):
            self._remove(plot)
        for keys in layout:
            self.add(keys)

    @contextmanager
    def _telling_trouble(self) -> Iterator[None]:
        try:
            yield
        except (BenchError, TelemetryError, OSError) as error:
            ui.notify(str(error), type="negative", timeout=10_000)

    def _list_saved(self) -> None:
        with self._telling_trouble():
            self._saved.set_options(sorted(self._layouts.load()))
        self._name_button()

    def _name_button(self) -> None:
        self._save_button.text = "Replace" if self._name.value.strip() in self._saved.options else "Save"

    def _open(self) -> None:
        with self._telling_trouble():
            if (layout := self._layouts.load().get(self._saved.value)) is not None:
                self._name.value = self._saved.value
                self._show(layout)
                if missing := [key for keys in layout for key in keys if key not in self._choices]:
                    ui.notify(f"These packets have no {', '.join(missing)}", type="warning")

    def _save(self) -> None:
        if not (name := self._name.value.strip()):
            ui.notify("Give the layout a name first", type="warning")
            return
        with self._telling_trouble():
            self._layouts.save(name, self.layout)
            ui.notify(f"Saved {name} in {self._layouts.path}")
            self._list_saved()

    def _delete(self) -> None:
        with self._telling_trouble():
            if self._saved.value:
                self._layouts.save(self._saved.value, None)
                self._list_saved()
