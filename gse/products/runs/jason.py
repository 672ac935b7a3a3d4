"""A run in yaw steering as Jason's daily files."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np

from fsw_model.astro.rotations import Quat
from fsw_model.astro.sun import approximate_sun
from fsw_model.astro.vectors import Vec
from fsw_model.astro.yaw_steering import array_angles
from fsw_model.messages import Knowledge
from gse.products.runs.run import ORIGIN, Run, Table, joined, rows_of, stacked
from telemetry import timescales
from telemetry.products import QBODY, QSOLP, Product, quaternions

STEP_S = 32.0
OVERLAP_S = 2 * 3600.0


def _first_of_each_step(table: Table) -> Table:
    known = rows_of(table, table["estimate_knowledge"] == Knowledge.FINE)
    return rows_of(known, np.unique(known["time_gps_s"] // STEP_S, return_index=True)[1])


def jason_products(run: Run) -> Iterator[tuple[date, Product]]:
    """The onboard estimate as `qbody`, and as `qsolp` the angles at which its target attitude would hold the arrays.

    A file is a day of UTC and two hours on either side.
    """
    blocks = [_first_of_each_step(block["estimate"]) for block in run.recording.blocks(["estimate"], raw=True)]
    if not blocks:
        return
    table = _first_of_each_step(joined(blocks))
    time_s, targets = table["time_gps_s"], stacked(table, "target_q", "0123").tolist()
    places = stacked(table, "estimate_position_").tolist()
    rows = zip(time_s.tolist(), targets, places, strict=True)
    angles = np.array([array_angles(Quat(*q), approximate_sun(time) - Vec(*place)) for time, q, place in rows])
    body = quaternions.as_columns(quaternions.continuous(stacked(table, "estimate_q", "0123")))
    for day in np.unique(timescales.calendar_from_gps(time_s)[0]).tolist():
        start_s, end_s = timescales.gps_from_calendar([day, day + 1], 0.0)
        within = (time_s >= start_s - OVERLAP_S) & (time_s < end_s + OVERLAP_S)
        for layout, values in ((QBODY, body), (QSOLP, {"left_rad": angles[:, 0], "right_rad": angles[:, 1]})):
            product = Product.build(layout, time_s, values, "Jason-3", ORIGIN).select(within)
            yield timescales.calendar_date(day), replace(product, source=f"{layout.name} of {run.recording.folder}")
