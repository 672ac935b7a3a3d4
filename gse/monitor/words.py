"""Values, times and levels as the page writes them."""

import math
from typing import Any

import numpy as np

from telemetry.limits import Level
from telemetry.text import printable
from telemetry.timescales import utc_text

_LONGEST = 80
MARKS = {Level.NOMINAL: "✓", Level.YELLOW: "▲", Level.RED: "✖", Level.STALE: "◌"}
"""A level is always shown by a shape or a word as well as by its colour."""


def marked(text: str, level: Level) -> tuple[str, Level]:
    """The arguments of a label's `show`."""
    return f"{MARKS[level]} {text}", level


def level_text(level: Level) -> str:
    return f"{MARKS[level]} {level.name.lower()}"


def value_text(value: Any) -> str:
    if value is None:
        return "–"
    if isinstance(value, float | np.floating):
        return f"{value:.13g}" if 1e6 <= abs(float(value)) < 1e12 else f"{value:.6g}"
    if isinstance(value, np.ndarray):
        text = f"[{', '.join(map(value_text, value.ravel()[:_LONGEST].tolist()))}]"
    else:
        text = value[:_LONGEST].hex(" ") if isinstance(value, bytes) else printable(str(value))
    return text if len(text) <= _LONGEST else text[: _LONGEST - 1] + "…"


def is_date(time_s: float) -> bool:
    """Packets without times are counted instead, and no count is this large."""
    return abs(time_s) > 1e7 and -8e8 < time_s < 1e10


def time_text(time_s: float, digits: int = 0) -> str:
    if not math.isfinite(time_s):
        return "–"
    return utc_text(time_s, digits).replace("T", " ").removesuffix("Z") if is_date(time_s) else f"{time_s:.10g}"


def span_text(seconds: float) -> str:
    if not math.isfinite(seconds):
        return "–"
    for unit, size in (("d", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.0f} {unit}"
    return f"{max(seconds, 0):.{0 if seconds >= 10 else 1}f} s"


def spoken(label: Any) -> str:
    return str(label).replace("_", " ")
