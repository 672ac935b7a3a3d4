"""Targets that reach the truth and the flight software: bench and campaign files, and absurd readings."""

import re
import struct
from functools import cache

import numpy as np
from target import OWN_SEEDS, Target, saved

from fsw_model.records import memory
from gse import Session, load_bench
from gse.bench.config import bench_toml, preset_bench, preset_names, preset_text, recorded_bench
from gse.bench.exchange import Exchange
from gse.bench.onboard import flight_software
from gse.bench.world import World
from gse.campaign.cases import Campaign
from gse.campaign.settings import locate, shipped_names

CYCLES = 12
NUMBERS = (np.nan, np.inf, -np.inf, 1.7e308, -1e200, 1e30, 1e9, 1e3, 1.0, -1.0, 1e-3, 1e-300, 0.0)
STEPS_NS = (2**63, -(2**63), 10**18, -(10**18), 10**12, -(10**12), 10**9, -(10**9), 1)


def bench_files(data):
    """What is accepted is recorded in a form that reads back the same."""
    bench = load_bench(saved(data, "bench.toml"))
    assert bench_toml(recorded_bench(bench_toml(bench), "recorded")) == bench_toml(bench)


def flights(data):
    """At the fast pace, which opens no port and no socket."""
    bench = load_bench(saved(data, "bench.toml"), {"pace": "fast"})
    if not (bench.fsw.estimator or bench.fsw.controller):
        with Session(bench, "recording", force=True) as session:
            session.run(CYCLES * bench.period_s)


def bench_seeds(_):
    texts = [re.sub(r"(?m) *#.*", "", preset_text(name)) for name in preset_names()]
    return [(OWN_SEEDS / "bench.toml").read_bytes(), *(text.encode() for text in texts)]


def full_bench_seeds(reference):
    """With every key spelled out."""
    return [*bench_seeds(reference), *(bench_toml(preset_bench(name)).encode() for name in ("grace-fo", "jason-3"))]


def campaign_seeds(_):
    texts = (locate(name).read_text() for name in shipped_names())
    return [re.sub(r"(?m) *#.*", "", re.sub(r"seeds = \d+", "seeds = 2", text)).encode() for text in texts]


@cache
def _flown(index):
    """The flight software after two minutes, its state then, and the readings of the cycles that follow."""
    bench = load_bench(preset_names()[index])
    world, software = World(bench), flight_software(bench)
    exchange, cycles = Exchange(bench.slots, software.inputs), []
    for cycle in range(120 + CYCLES):
        if cycle == 120:
            state = bytes(memory(software.state)), bytes(memory(software.outputs))
        readings = {name: each for name, each in world.samples().items() if hasattr(each, "valid")}
        cycles.append((bench.start_ns + cycle * bench.period_ns, readings))
        software.inputs.time_ns = cycles[-1][0]
        exchange.take(readings)
        software.step()
        world.advance(exchange.demands(software.outputs.demand))
    return software, exchange, state, cycles[120:]


def _spoiled(reading, field, element, value):
    names = [name for name, held in reading._asdict().items() if isinstance(held, tuple)]
    if field % 4 == 0 or not names:
        return reading._replace(time_ns=reading.time_ns + STEPS_NS[value % len(STEPS_NS)])
    name, number = names[field % len(names)], NUMBERS[value % len(NUMBERS)]
    old = getattr(reading, name)
    return reading._replace(**{name: tuple(number if element % 5 in (n, 4) else x for n, x in enumerate(old))})


def readings(data):
    """Every demand stays finite. An edit is: first cycle, count, device, field, element and value."""
    software, exchange, state, cycles = _flown(int.from_bytes(data[:1]) % len(preset_names()))
    memory(software.state)[:], memory(software.outputs)[:] = state
    edits = list(struct.iter_unpack("6B", data[1 : 1 + max(len(data) - 1, 0) // 6 * 6]))
    for cycle, (software.inputs.time_ns, good) in enumerate(cycles):
        given = dict(good)
        for first, count, device, *change in edits:
            if 0 <= cycle - first % CYCLES <= count % CYCLES:
                name = list(given)[device % len(given)]
                given[name] = _spoiled(given[name], *change)
        exchange.take(given)
        software.step()
        for name, demand in exchange.demands(software.outputs.demand).items():
            assert np.isfinite(demand[0]).all(), f"{name}: {demand}"


TARGETS = {
    "bench-files": Target(bench_files, full_bench_seeds),
    "campaigns": Target(lambda data: Campaign(str(saved(data, "campaign.toml"))), campaign_seeds),
    "flights": Target(flights, full_bench_seeds),
    "readings": Target(readings, lambda _: [bytes((n, 1, 2, n, 1, 0, 9)) for n in range(len(preset_names()))]),
}
