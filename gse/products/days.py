"""Products as the missions publish them: a file for each day of GPS time."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from telemetry import timescales
from telemetry.products import OutputFolder, Product, standard_file_name


def gps_day(time_s: ArrayLike) -> NDArray[np.int64]:
    return timescales.calendar_from_gps(time_s, "GPS")[0]


def midnight_s(day: int) -> float:
    """The start of a day that `gps_day` counts."""
    return float(timescales.gps_from_calendar(day, 0.0, "GPS"))


def by_day(product: Product) -> Iterator[Product]:
    day = gps_day(product.time_s)
    for each in np.unique(day):
        yield product.select(day == each)


def write_daily(product: Product, output: OutputFolder) -> None:
    for part in by_day(product):
        output.write(part, standard_file_name(part), "text")
