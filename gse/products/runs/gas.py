"""Products of the cold gas system, each for the whole run."""

import logging
from collections.abc import Iterator

import numpy as np

from gse.products.runs.run import Run, Table, joined, rows_of
from telemetry.products import Product
from telemetry.products.grace.layouts import THRUSTER_SLOTS
from telemetry.products.quaternions import Floats

log = logging.getLogger(__name__)

ZERO_CELSIUS_K = 273.15
_BOTH_BRANCHES = 0b1100


def gas_products(run: Run) -> Iterator[Product]:
    valves = run.bench.slots_of("valves")
    if not valves or not valves[0].device.thrusters.each:
        return
    is_orbit = np.array([thruster.use == "orbit" for thruster in valves[0].device.thrusters.each])
    if run.bench.truth is None:
        yield _firings(run, *_demanded(run, len(is_orbit)), is_orbit, "As demanded of the controller.")
        return
    tables = run.recording.decode(["firing", "tanks"])
    counters = tables.get("firing", {"time_gps_s": np.empty(0)})
    count, total_s = (_each(counters, f"thruster_{name}_", len(is_orbit)) for name in ("count", "total"))
    yield _firings(run, counters["time_gps_s"], count, total_s, is_orbit, "")
    if "tanks" in tables:
        yield from _tanks(run, tables["tanks"])


def _each(table: Table, prefix: str, count: int) -> Floats:
    return np.column_stack([table.get(f"{prefix}{number + 1}", np.empty(0)) for number in range(count)])


def _demanded(run: Run, count: int) -> tuple[Floats, Floats, Floats]:
    """Times, running counts and running on-times, where no truth has counted them."""
    blocks = (block["demand"] for block in run.recording.blocks(["demand"], raw=True))
    fired = [rows_of(table, _each(table, "demand_on_time_", count).sum(axis=1) > 0) for table in blocks]
    demands = joined(fired or [{"time_gps_s": np.empty(0)}])
    on_time_s = _each(demands, "demand_on_time_", count)
    return demands["time_gps_s"], np.cumsum(on_time_s > 0, axis=0, dtype=float), np.cumsum(on_time_s, axis=0)


def _firings(run: Run, time_s: Floats, count: Floats, total_s: Floats, is_orbit: Floats, note: str) -> Product:
    """A record for each start of a pulse. A pulse that lasts several cycles is one firing."""
    if len(is_orbit) > len(THRUSTER_SLOTS):
        log.warning("THR1B has room for %d of the %d thrusters", len(THRUSTER_SLOTS), len(is_orbit))
    starts = np.diff(count, axis=0, prepend=0) > 0
    added_ms = np.diff(np.round(total_s * 1e3), axis=0, prepend=0)
    latest_start = np.maximum.accumulate(starts * np.arange(len(time_s))[:, None], axis=0)
    on_time_ms = np.zeros_like(added_ms)
    np.add.at(on_time_ms, (latest_start, np.arange(len(is_orbit))), added_ms)
    values = {"qualflg": np.full(len(time_s), _BOTH_BRANCHES, float)}
    for slot, counts, on_times in zip(THRUSTER_SLOTS, count.T, on_time_ms.T, strict=False):
        values |= {f"thrust_count_{slot}": counts, f"on_time_{slot}": on_times}
    # GRACE-FO keeps one total for all attitude thrusters, and one for the orbit thrusters.
    values |= {"accum_dur_1": np.cumsum(on_time_ms @ (1 - is_orbit)), "accum_dur_13": np.cumsum(on_time_ms @ is_orbit)}
    return run.product("THR1B", time_s, values, note).select(starts.sum(axis=1) > 0)


def _tanks(run: Run, tanks: Table) -> Iterator[Product]:
    time_s = tanks["time_gps_s"]
    masses = {f"mass_{way}": tanks["tanks_mass"] for way in ("thr", "tnk")}
    masses |= {f"gas_mass_{way}{tank}": tanks[f"tanks_gas_{tank}"] for way in ("thr", "tnk") for tank in "12"}
    yield run.product("MAS1B", time_s, masses, "Simulated; both ways of weighing give the true value.")
    values = {
        "tank_id": np.repeat([1, 2], len(time_s)),
        "tank_pres": np.concatenate([tanks["tanks_pressure_1"], tanks["tanks_pressure_2"]]) / 1e5,
        "skin_temp": np.tile(tanks["tanks_temperature"] - ZERO_CELSIUS_K, 2),
    }
    yield run.product("TNK1B", np.tile(time_s, 2), values, "Simulated.")
