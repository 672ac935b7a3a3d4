"""Feeds a recording's inputs to the flight software again, and compares the demands bit for bit."""

from collections import deque
from collections.abc import Iterator, Mapping
from os import PathLike
from typing import Any, NamedTuple

import numpy as np

from fsw_model.messages import Delivery
from fsw_model.records import Rows, memory
from gse.bench.config import recorded_bench
from gse.bench.housekeeping import Housekeeping, Layout
from gse.bench.log import Row
from gse.bench.onboard import flight_software
from gse.bench.planning import Planner
from gse.errors import BenchError
from telemetry.recording import Recording
from telemetry.timescales import utc_text


class RerunResult(NamedTuple):
    cycles: int
    """Those that matched."""
    difference: str | None


def _rows(layout: Layout, columns: Mapping[str, Any]) -> Rows:
    """A field that the recording lacks stays zero."""
    rows = Row.rows(len(columns["time_gps_s"]))
    view = layout.view(rows)
    for name in set(view.dtype.names or ()) & columns.keys():
        view[name] = columns[name]
    return rows


def _cycles(recording: Recording, layouts: Housekeeping) -> Iterator[tuple[Any, float, Any]]:
    """The inputs of each cycle, and the time and content of the demands that follow them."""
    inputs: deque[Any] = deque()
    demands: deque[tuple[float, Any]] = deque()
    for block in recording.blocks(["fsw_input", "demand"], raw=True):
        if "fsw_input" in block:
            inputs.extend(_rows(layouts.inputs, block["fsw_input"])["inputs"])
        if "demand" in block:
            recorded = layouts.demand.view(_rows(layouts.demand, block["demand"]))
            demands += zip(block["demand"]["time_gps_s"].tolist(), recorded.tolist(), strict=True)
        while inputs and demands:
            yield inputs.popleft(), *demands.popleft()


def rerun(folder: str | PathLike[str]) -> RerunResult:
    recording = Recording(folder)
    if not recording.bench_toml:
        raise BenchError(f"{folder} has no bench.toml, so there is no flight software to rerun")
    bench = recorded_bench(recording.bench_toml, f"{folder}/bench.toml")
    if bench.recording.every > 1:
        raise BenchError(f"{folder} holds one cycle in {bench.recording.every}, and a rerun needs them all")
    software, layouts, made = flight_software(bench), Housekeeping(bench), Row.rows(1)
    planner, report, done = Planner(software), software.outputs.report, 0
    given, demands, names = memory(software.inputs), layouts.demand.view(made), layouts.demand.packet.fields
    outputs = made["outputs"].view(np.dtype((np.void, software.outputs.dtype.itemsize)))
    for inputs, time_gps_s, recorded in _cycles(recording, layouts):
        now_ns = bench.start_ns + done * bench.period_ns
        where = f"cycle {done} at {utc_text(now_ns / 10**9)}"
        if inputs.time_ns != now_ns or abs(time_gps_s - now_ns / 10**9) > bench.period_s / 2:
            return RerunResult(done, f"{where}: its packets are missing from the recording, or damaged")
        given[:] = inputs.tobytes()
        if inputs.plan in (Delivery.DELIVERED, Delivery.FAILED):
            planner.deliver()
        software.step()
        if report.plan_requested:
            planner.ask()
        outputs[0] = bytes(memory(software.outputs))
        if (now := demands[0].item()) != recorded:
            field, new, old = next(trio for trio in zip(names, now, recorded, strict=True) if trio[1] != trio[2])
            return RerunResult(done, f"{where}: {field.name} is {new!r}, but {old!r} was recorded")
        done += 1
    if not done:
        raise BenchError(f"{folder} holds no cycle to rerun")
    return RerunResult(done, None)
