"""A recording, a day at a time, so that a month takes no more memory than a day."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fsw_model.messages import Status
from gse.bench.config import recorded_bench
from gse.bench.devices import Slot
from gse.products.days import gps_day, midnight_s
from telemetry import Recording
from telemetry.products import LAYOUTS, Product
from telemetry.products.quaternions import Floats
from telemetry.products.sources import AnyPath

ORIGIN = "Boresight/test bench, not flight data"
MARGIN_S = 900.0  # Camera processing looks this far beyond midnight, so that days join smoothly.

Table = dict[str, NDArray[Any]]


def stacked(table: Table, prefix: str, suffixes: str = "xyz") -> Floats:
    return np.column_stack([table[prefix + suffix] for suffix in suffixes]).astype(np.float64)


def rows_of(table: Table, rows: NDArray[Any]) -> Table:
    return {name: column[rows] for name, column in table.items()}


def joined(tables: list[Table]) -> Table:
    return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}


def spread(pattern: str, vectors: Floats, axes: Iterable[str] = "xyz") -> dict[str, Floats]:
    return {pattern.format(axis): column for axis, column in zip(axes, vectors.T, strict=True)}


class Run:
    def __init__(self, folder: AnyPath, satellite: str) -> None:
        self.recording, self.satellite = Recording(folder), satellite
        self.bench = recorded_bench(self.recording.bench_toml, str(self.recording.folder / "bench.toml"))
        self.packet_names = {container.name for container in self.recording.dictionary.containers}

    def product(self, name: str, time_s: ArrayLike, values: Mapping[str, ArrayLike], note: str = "") -> Product:
        """The records in order of time."""
        built = Product.build(LAYOUTS["GRACE-FO"][name], time_s, values, self.satellite, ORIGIN)
        comments = ("From a run of the Boresight test bench, not from a spacecraft.", note)
        built = built.select(np.argsort(built.time_s, kind="stable"))
        return replace(built, source=f"{name} of {self.recording.folder}", comments=tuple(filter(None, comments)))

    def windows(self, packets: list[str]) -> Iterator["Window"]:
        held: dict[str, list[Table]] = {}
        day = first_day = int(gps_day(last_s := self.bench.start_ns / 1e9))
        for block in self.recording.blocks(packets, raw=True):
            for name, table in block.items():
                held.setdefault(name, []).append(table)
            last_s = max(table["time_gps_s"].max() for table in block.values())
            while last_s > midnight_s(day + 1) + MARGIN_S:
                yield from _cut(held, day, day == first_day)
                day += 1
        for remaining in range(day, int(gps_day(last_s)) + 1):
            yield from _cut(held, remaining, remaining == first_day)


@dataclass(frozen=True)
class Window:
    """A day's packets and those just around it. States are integers."""

    day: int
    tables: dict[str, Table]
    is_first: bool

    def within(self, product: Product) -> Product:
        """The day's records. As in the missions' files, the first day's may begin just before midnight."""
        start_s = -np.inf if self.is_first else midnight_s(self.day)
        return product.select((product.time_s >= start_s) & (product.time_s < midnight_s(self.day + 1)))

    def samples(self, slot: Slot) -> Table:
        """A device's inputs to the flight software under their short names, with its tag as `time_s`.

        A tag that is far from the time of arrival is replaced by that, and marked `mistimed`.
        """
        inputs, start = self.tables["fsw_input"], f"{slot.stem}_"
        fields = ("status", "time_ns", *slot.kind.quantities)
        own = {
            name[len(start) :]: column
            for name, column in inputs.items()
            if name.startswith(tuple(start + f for f in fields))
        }
        tag_s = own["time_ns"] // 10**9 + own["time_ns"] % 10**9 / 1e9
        mistimed = np.abs(tag_s - inputs["time_gps_s"]) > MARGIN_S / 2
        arrival_s = inputs["time_gps_s"]
        return own | {"time_s": np.where(mistimed, arrival_s, tag_s), "mistimed": mistimed, "arrival_s": arrival_s}

    def status(self, name: str, time_s: Floats) -> NDArray[Any]:
        """A column of the status packet as it last stood."""
        status = self.tables["status"]
        return status[name][np.maximum(np.searchsorted(status["time_gps_s"], time_s, "right") - 1, 0)]


def usable(samples: Table, values: Floats) -> NDArray[np.bool_]:
    """Which of `Window.samples` are valid, rightly tagged, and finite in these values."""
    return np.asarray((samples["status"] == Status.VALID) & ~samples["mistimed"] & np.isfinite(values).all(axis=1))


def _cut(held: dict[str, list[Table]], day: int, is_first: bool) -> Iterator[Window]:
    """The day's window, if it has any cycle. Drops from `held` what no later day needs."""
    tables, end_s = {}, midnight_s(day + 1)
    for name, parts in held.items():
        whole = joined(parts)
        tables[name] = rows_of(whole, whole["time_gps_s"] <= end_s + MARGIN_S)
        parts[:] = [rows_of(whole, whole["time_gps_s"] >= end_s - MARGIN_S)]
    if all(len(tables.get(name, {}).get("time_gps_s", ())) for name in ("fsw_input", "status")):
        yield Window(day, tables, is_first)
