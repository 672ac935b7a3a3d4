"""XTCE's alarms as limits. Watch and warning are yellow; distress, critical and severe are red."""

import math
from typing import Any

from telemetry.dictionary.xml_tree import Element, Tree
from telemetry.dictionary.xtce_writer import STALE_KEY
from telemetry.errors import TelemetryError
from telemetry.limits import Limit

_COLOURS = {"watch": "yellow", "warning": "yellow", "distress": "red", "critical": "red", "severe": "red"}


def read_limit(tree: Tree, parts: dict[str, Element]) -> Limit | None:
    """`parts` are the children of a parameter type, by tag."""
    settings: dict[str, Any] = {}
    for tag, part in parts.items():
        if tag.endswith("ContextAlarmList"):
            tree.note(part, "is not checked: only default alarms are")
        for item in part if tag == "AncillaryDataSet" else ():
            if item.get("name") == STALE_KEY:
                settings["stale_s"] = float(tree.number(item))
    alarm = parts.get("DefaultAlarm")
    for part in () if alarm is None else alarm:
        if part.tag == "StaticAlarmRanges" and part.get("rangeForm", "outside") == "outside":
            _read_ranges(tree, part, settings)
        elif part.tag == "EnumerationAlarmList":
            for item in part:
                if colour := _COLOURS.get(tree.text(item, "alarmLevel")):
                    label = item.get("enumerationLabel") or tree.text(item, "enumerationValue")
                    settings[f"{colour}_states"] = (*settings.get(f"{colour}_states", ()), label)
        else:
            tree.note(part, "is not checked: only outside ranges and states are")
    if not settings:
        return None
    if alarm is not None:
        settings["persistence"] = tree.integer(alarm, "minViolations", "1")
        settings["recovery"] = tree.integer(alarm, "minConformance", "1")
    try:
        return Limit(**settings)
    except TelemetryError as error:
        tree.note(parts["AncillaryDataSet"] if alarm is None else alarm, f"is not checked: {error}")
        return None


def _read_ranges(tree: Tree, ranges: Element, settings: dict[str, Any]) -> None:
    for band in ranges:
        colour = _COLOURS.get(band.tag.removesuffix("Range").lower())
        for end, side, inwards, tighter in (("min", "low", math.inf, max), ("max", "high", -math.inf, min)):
            for kind in ("Inclusive", "Exclusive"):
                if colour and band.get(end + kind) is not None:
                    bound = float(tree.number(band, end + kind))
                    bound = math.nextafter(bound, inwards) if kind == "Exclusive" else bound
                    settings[f"{colour}_{side}"] = tighter(bound, settings.get(f"{colour}_{side}", bound))
