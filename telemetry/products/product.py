"""The content of one product file: named columns, a row for each record."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from telemetry.errors import TelemetryError
from telemetry.products.layout import Layout
from telemetry.products.quaternions import Floats

Column = NDArray[Any]
TICKS_PER_SECOND = {"microseconds": 10**6, "nanoseconds": 10**9}


@dataclass(frozen=True, eq=False)
class Product:
    """Values are in the file's own units. An optional field is NaN in records that lack it, and absent if all do."""

    layout: Layout
    columns: dict[str, Column]
    source: str = ""
    """The file, for messages."""
    satellite: str = ""
    """A GRACE letter (X and Y are the pairs), or a name."""
    origin: str = ""
    """Who made the data. Headers carry it from file to file."""
    comments: tuple[str, ...] = ()
    skipped_lines: int = 0

    @classmethod
    def build(
        cls, layout: Layout, time_s: ArrayLike, values: Mapping[str, ArrayLike], satellite: str = "", origin: str = ""
    ) -> "Product":
        """A product from times and columns. Time tags, satellite and `prod_flag` are filled in, other fields with 0."""
        times = np.asarray(time_s, np.float64)
        if unknown := values.keys() - layout.by_name.keys():
            raise TelemetryError(f"{layout.name} has no column {min(unknown)}")
        implied = {"satellite": satellite, "time_ref": "R" if layout.onboard_time else "G"}
        given: dict[str, Any] = {**implied, **time_tags(layout, times), **values}
        optional = {bit: each.name for bit, each in layout.optional.items() if each.name in values}
        given["prod_flag"] = sum(np.isfinite(given[name]).astype(np.int64) << bit for bit, name in optional.items())
        types = {each.name: each.dtype for each in layout.fields} | dict.fromkeys(optional.values(), np.float64)
        columns = {name: np.zeros(len(times), dtype) for name, dtype in types.items()}
        for name in columns.keys() & given.keys():
            columns[name][:] = given[name]
        return cls(layout, columns, layout.name, satellite, origin)

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def __repr__(self) -> str:
        return f"<{self.name} {self.satellite}: {len(self)} records from {self.source}>"

    def __contains__(self, column: str) -> bool:
        return column in self.columns

    def __getitem__(self, column: str) -> Column:
        if column not in self.columns:
            raise TelemetryError(f"{self.source} has no column {column}; it has {', '.join(self.columns)}")
        return self.columns[column]

    @property
    def name(self) -> str:
        return self.layout.name

    @property
    def time_s(self) -> Floats:
        """The time tags in seconds since 2000-01-01 12:00:00, by the onboard clock in Level-1A."""
        if "seconds" not in self:
            return self["time_gps_s"]
        fraction = sum(self[name] / ticks for name, ticks in TICKS_PER_SECOND.items() if name in self)
        return np.asarray(self["seconds"] + fraction, np.float64)

    @property
    def time_gps_s(self) -> Floats:
        if self.layout.onboard_time:
            raise TelemetryError(f"{self.source} is tagged with onboard time; `gps_time` corrects it with CLK1B")
        return self.time_s

    @property
    def quaternion(self) -> Floats:
        """Shape (n, 4), scalar first, as stored."""
        return self.stack("q0", "q1", "q2", "q3")

    def stack(self, *columns: str) -> Floats:
        return np.column_stack([self[name] for name in columns])

    def vector(self, pattern: str) -> Floats:
        """Shape (n, 3), from a pattern such as `lin_accl_{}` or `{}pos`."""
        axes = "xyz" if pattern.format("x") in self else "XYZ"
        return self.stack(*map(pattern.format, axes))

    def flag(self, name: str) -> NDArray[np.bool_]:
        """Where a named bit is set, such as `one_head`."""
        for each in self.layout.by_name.values():
            if name in each.bits:
                values = np.nan_to_num(self.columns.get(each.name, np.zeros(len(self)))).astype(np.int64)
                return np.asarray(values >> each.bits[name] & 1, bool)
        raise TelemetryError(f"{self.name} has no flag {name}; it has {', '.join(self.flag_names) or 'none'}")

    @property
    def flag_names(self) -> list[str]:
        return [name for each in self.layout.by_name.values() for name in each.bits]

    def select(self, rows: NDArray[Any] | slice) -> "Product":
        """The records that a mask, indices or a slice picks."""
        return replace(self, columns={name: column[rows] for name, column in self.columns.items()})


def time_tags(layout: Layout, time_s: Floats) -> dict[str, Column]:
    """The time columns of a layout, rounded to its resolution."""
    if "seconds" not in layout.by_name:
        return {"time_gps_s": time_s}
    unit = next((name for name in TICKS_PER_SECOND if name in layout.by_name), "microseconds")
    ticks = TICKS_PER_SECOND[unit] if unit in layout.by_name else 1
    whole = np.floor(time_s)
    carry, fraction = np.divmod(np.round((time_s - whole) * ticks).astype(np.int64), ticks)
    return {"seconds": whole.astype(np.int64) + carry, unit: fraction}


def concatenate(parts: Sequence[Product]) -> Product:
    """The records of all parts, end to end."""
    names = [name for name in parts[0].layout.by_name if any(name in part for part in parts)]
    columns = {
        name: np.concatenate([part[name] if name in part else np.full(len(part), np.nan) for part in parts])
        for name in names
    }
    return replace(parts[0], columns=columns, skipped_lines=sum(part.skipped_lines for part in parts))
