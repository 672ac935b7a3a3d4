"""The sequence of events (TN-01_SOE.txt): a time, a satellite, a key, a counted list of numbers and a comment."""

import re
from collections.abc import Iterator

from telemetry.errors import TelemetryError
from telemetry.products.layout import TIME, Field, Layout, fields
from telemetry.products.product import Product
from telemetry.products.quaternions import Floats

EVENTS = Layout(
    "SOE", "Sequence of Events", (TIME, *fields("satellite key values comment", "text"), Field("withdrawn", "u1"))
)
_LINE = re.compile(r"\s*(x)?\s*(-?\d+\.?\d*)\s+GRACE([A-DXY])\s+(\S+)\s+(\d{1,3})(?:\s+(.*))?")


def is_event_list(text: str) -> bool:
    return any(_LINE.fullmatch(line) for line in text[:4000].splitlines()[:10])


def read_events(text: str, source: str) -> Product:
    times: list[float] = []
    columns: dict[str, list[str | bool]] = {each.name: [] for each in EVENTS.fields[1:]}
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        match = _LINE.fullmatch(line)
        count = int(match[5]) if match else 0
        words = (match[6] or "").split(maxsplit=count) if match else []
        if match is None or len(words) < count or not all(map(_is_number, words[:count])):
            raise TelemetryError(
                f"{source}, line {number}: expected a time, GRACEx, a key, a count and as many numbers"
            )
        times.append(float(match[2]))
        row = (match[3], match[4], " ".join(words[:count]), "".join(words[count:]).strip(), bool(match[1]))
        for column, value in zip(columns.values(), row, strict=True):
            column.append(value)
    return Product(EVENTS, Product.build(EVENTS, times, columns).columns, source)


def _is_number(word: str) -> bool:
    return re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", word) is not None


def event_values(events: Product, key: str, satellite: str) -> list[tuple[float, list[float]]]:
    """The time and numbers of each event with this key that has not been withdrawn, in the order of the file."""
    chosen = events.select((events["key"] == key) & (events["satellite"] == satellite) & (events["withdrawn"] == 0))
    times: Floats = chosen.time_gps_s
    return [(time, list(map(float, text.split()))) for time, text in zip(times.tolist(), chosen["values"], strict=True)]


def event_chunks(events: Product) -> Iterator[bytes]:
    columns = (events[each.name].tolist() for each in EVENTS.fields)
    for time, satellite, key, values, comment, withdrawn in zip(*columns, strict=True):
        yield f"{'x ' * withdrawn}{time!r} GRACE{satellite} {key} {len(values.split())} {values} {comment}\n".encode()
