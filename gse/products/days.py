"""Products as the missions publish them: a file for each day of GPS time."""

from collections.abc import Iterator

import numpy as np

from telemetry import timescales
from telemetry.products import OutputFolder, Product, standard_file_name


def by_day(product: Product) -> Iterator[Product]:
    day = timescales.calendar_from_gps(product.time_s, "GPS")[0]
    for each in np.unique(day):
        yield product.select(day == each)


def write_daily(product: Product, output: OutputFolder) -> None:
    for part in by_day(product):
        output.write(part, standard_file_name(part), "text")
