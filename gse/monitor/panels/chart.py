"""A plot against time. It follows the newest data until it is zoomed, and then shows that stretch in full detail."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from nicegui import events, ui

from gse.monitor.history import Floats, thin
from gse.monitor.words import is_date
from telemetry.timescales import utc_from_gps

COLOURS = ("#58a6ff", "#e3a3ff", "#56d4c1", "#ffa657", "#f0f6fc", "#ff9bce", "#a5d66f", "#9aa7ff")
_INK, _GRID = "#9aa7b5", "#232c38"
_DATES = {"month": "{MMM} {d}", "day": "{MMM} {d}"}
_BUCKETS, _OUTSIDE_BUCKETS = 500, 60
_IN_TOOLTIP = "v => typeof v != 'number' ? v : v && Math.abs(v) < 1e-3 ? v.toExponential(5) : +v.toPrecision(10)"
_ON_AXIS = "v => v && %s ? (+v.toPrecision(10)).toExponential() : String(+v.toPrecision(10))"


class Line(NamedTuple):
    name: str
    unit: str
    times: Floats
    values: Floats
    labels: Sequence[str] = ()
    bounds: Sequence[tuple[str, float, str]] = ()
    """The text, value and colour of each limit."""


class Chart(ui.echart):
    def __init__(self, zooms: bool = True, y_range: float | None = None) -> None:
        super().__init__({})
        self.span_s = math.inf
        self._zooms, self._y_range = zooms, y_range
        self._extent = 0.0, 1.0
        self._window: tuple[float, float] | None = None
        self._drawn: object = None
        self.on("chart:datazoom", self._zoom, ["start", "end", "batch"], throttle=0.2)

    @property
    def is_zoomed(self) -> bool:
        return self._window is not None

    def follow(self, span_s: float) -> None:
        self.span_s, self._window = span_s, None

    def _zoom(self, event: events.GenericEventArguments) -> None:
        shares, (first, last) = (event.args.get("batch") or [event.args])[0], self._extent
        self._window = first + (last - first) * shares["start"] / 100, first + (last - first) * shares["end"] / 100

    def draw(self, lines: Sequence[Line]) -> None:
        ends = [(float(line.times.min()), float(line.times.max())) for line in lines if len(line.times)]
        if ends and not self._window:
            first, last = min(end[0] for end in ends), max(end[1] for end in ends)
            self._extent = min(first, last - 1), last
        window = self._window or (max(self._extent[0], self._extent[1] - self.span_s), self._extent[1])
        if (drawn := (window, self._extent, [line.name for line in lines], len(ends))) != self._drawn:
            self._drawn = drawn
            self.options.clear()
            self.options.update(self._options(lines, window))
            self.update()

    def _options(self, lines: Sequence[Line], window: tuple[float, float]) -> dict[str, Any]:
        scale, offset = _axis_of(self._extent[1])
        first, last = (scale * time_s + offset for time_s in (self._extent if self._zooms else window))
        kinds = list(dict.fromkeys((line.unit, tuple(line.labels)) for line in lines))
        wanted = {} if self._window else {"startValue": scale * window[0] + offset, "endValue": last}
        slider = {"type": "slider", "height": 16, "bottom": 6, "showDetail": False, "borderColor": _GRID}
        series, peaks = [], [0.0] * len(kinds)
        for line in lines:
            (times, values), place = _visible(line, window), kinds.index((line.unit, tuple(line.labels)))
            series.append(_series(line, scale * times + offset, values, place))
            peaks[place] = np.abs(values[np.isfinite(values)]).max(initial=peaks[place])
        return {
            "animation": False,
            "useUTC": True,
            "color": COLOURS,
            "grid": {"left": 76 if self._zooms else 40, "top": 34, "bottom": 52 if self._zooms else 24}
            | {"right": 20 + 80 * (len(kinds) - 1) if kinds else 20},
            "legend": {"top": 0, "type": "scroll", "textStyle": {"color": _INK}, "icon": "rect", "itemHeight": 3},
            "tooltip": {"trigger": "axis", "renderMode": "richText", ":valueFormatter": _IN_TOOLTIP},
            "xAxis": {"type": "time" if scale > 1 else "value", "min": first, "max": last}
            | {"axisLabel": {"color": _INK, "hideOverlap": True} | ({"formatter": _DATES} if scale > 1 else {})}
            | {"splitLine": {"show": False}, "axisLine": {"onZero": False}},
            "yAxis": [self._y_axis(*kind, place, peaks[place]) for place, kind in enumerate(kinds)] or [{}],
            "dataZoom": [{"filterMode": "weakFilter"} | wanted | zoom for zoom in ({"type": "inside"}, slider)]
            * self._zooms,
            "series": series,
        }

    def _y_axis(self, unit: str, labels: Sequence[str], place: int, peak: float) -> dict[str, Any]:
        axis: dict[str, Any] = {"position": "right" if place else "left", "offset": 80 * max(0, place - 1)}
        axis |= {"name": unit, "nameTextStyle": {"color": _INK}, "axisLabel": {"color": _INK}}
        axis["splitLine"] = {"show": not place, "lineStyle": {"color": _GRID}}
        if labels:
            return axis | {"type": "category", "data": list(labels)}
        axis["axisLabel"][":formatter"] = _ON_AXIS % (
            "false" if self._y_range or not peak or 1e-3 <= peak < 1e7 else "true"
        )
        if self._y_range:
            axis[":min"] = f"v => Math.min(-{self._y_range}, Math.floor(v.min) || 0)"
            axis[":max"] = f"v => Math.max({self._y_range}, Math.ceil(v.max) || 0)"
        return axis | {"type": "value", "scale": True}


def _axis_of(time_s: float) -> tuple[float, float]:
    """The scale and offset from GPS seconds to the chart's Unix milliseconds, with the leap seconds of that day."""
    if not is_date(time_s):
        return 1.0, 0.0
    return 1000.0, 1000.0 * round(utc_from_gps(time_s).timestamp() - time_s)


def _visible(line: Line, window: tuple[float, float]) -> tuple[Floats, Floats]:
    """The window in detail, and the rest roughly, for the slider."""
    times, values = line.times, line.values[:, None]
    before, after = times < window[0], times > window[1]
    parts = ((before, _OUTSIDE_BUCKETS), (~before & ~after, _BUCKETS), (after, _OUTSIDE_BUCKETS))
    thinned = [thin(times[rows], values[rows], buckets) for rows, buckets in parts]
    return np.concatenate([part[0] for part in thinned]), np.concatenate([part[1][:, 0] for part in thinned])


def _series(line: Line, x: Floats, y: Floats, axis: int) -> dict[str, Any]:
    marks = [
        {"yAxis": value, "name": text, "lineStyle": {"color": colour}, "label": {"color": colour}}
        for text, value, colour in line.bounds
    ]
    return {
        "type": "line",
        "name": line.name,
        "yAxisIndex": axis,
        "data": np.stack([x, np.where(np.isfinite(y), y, np.nan)], axis=1),
        "showSymbol": len(x) < 3,
        "step": "end" if line.labels else False,
        "lineStyle": {"width": 1.4},
        "emphasis": {"disabled": True},
        "markLine": {"silent": True, "symbol": "none", "data": marks}
        | {"label": {"position": "insideStartTop", "formatter": "{b}"}},
    }
