"""The options of `boresight replay` that need the timeline or the network."""

import math
import re

from gse.errors import BenchError
from gse.settings import parse_duration
from telemetry.errors import TelemetryError
from telemetry.replay import Timeline
from telemetry.stream import ANY_PORT_ENDPOINT, DEFAULT_ENDPOINT, EndpointBusyError, Publisher
from telemetry.timescales import parse_time, utc_text


def parse_speed(text: str) -> float:
    try:
        speed = math.inf if text.lower() == "max" else float(text.lower().removesuffix("x"))
    except ValueError:
        speed = math.nan
    if not speed > 0:
        raise BenchError(f"--speed {text}: give a number above 0, or max")
    return speed


def parse_moment(text: str, timeline: Timeline) -> float:
    """A UTC date and time, a duration from the start, or a time on the packets' own scale.

    A bare number is a duration, unless only the packets' own scale puts it inside the recording.
    """
    try:
        seconds = parse_duration(text.strip().removeprefix("+"))
    except BenchError:
        if timeline.basis == "number":
            raise BenchError(f"{text!r}: these packets have no times; give a packet's number, or --time") from None
        try:
            return parse_time(text)
        except TelemetryError as error:
            raise BenchError(f"{error}, or give a duration from the start, such as 10min") from None
    is_bare = re.fullmatch(r"[\d.e+-]+", text.strip()) and not text.strip().startswith("+")
    is_absolute = is_bare and seconds > timeline.end_s - timeline.start_s and seconds > timeline.start_s / 2
    return seconds if is_absolute else timeline.start_s + seconds


def describe_moment(time_s: float, timeline: Timeline) -> str:
    if timeline.basis == "number":
        return f"packet {time_s:.0f}"
    return utc_text(time_s) if -8e8 < time_s < 1e10 else f"{time_s:.3f} s"


def replay_publisher(endpoint: str | None, name: str, public: bool = False) -> Publisher:
    """At the default endpoint or, if a live bench has that, at any free port."""
    try:
        return Publisher(endpoint or DEFAULT_ENDPOINT, mode="replay", name=name, public=public)
    except EndpointBusyError:
        if endpoint:
            raise
        return Publisher(ANY_PORT_ENDPOINT, mode="replay", name=name)
