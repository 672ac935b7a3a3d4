"""Orbits, the clock, the antenna and the onboard pointing angles."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicHermiteSpline

from fsw_model.astro.orbit import EARTH_RATE
from fsw_model.messages import Knowledge, Mode
from gse.products.runs.run import ORIGIN, Run, Window, rows_of, spread, stacked, usable
from gse.truth.sky import to_earth_fixed
from telemetry.products import POINTING, Product
from telemetry.products.grace.layouts import PARTNERS
from telemetry.products.quaternions import Floats
from telemetry.products.sampling import regular_times, usual_step_s

CLOCK_STEP_S = 10.0
NO_FORMAL_ERRORS = 1 << 7


def orbits(run: Run, window: Window) -> Iterator[Product]:
    """The true orbit stands for the mission's precise one. Without it, the receiver's own solutions serve."""
    bench, truth = run.bench, window.tables.get("truth")
    if bench.truth and truth and not bench.plays_attitude:
        time_s, note = truth["time_gps_s"], "The simulated orbit."
        yield from _orbit(run, time_s, stacked(truth, "truth_position_"), stacked(truth, "truth_velocity_"), note)
        if bench.fsw.aim == "line_of_sight":
            other = (stacked(truth, f"truth_other_{name}_") for name in ("position", "velocity"))
            for product in _orbit(run, time_s, next(other), next(other), note):
                product["satellite"][:] = PARTNERS[run.satellite]
                yield replace(product, satellite=PARTNERS[run.satellite])
    elif receivers := bench.slots_of("gnss"):
        fixes = window.samples(receivers[0])
        state = np.hstack([stacked(fixes, "position_"), stacked(fixes, "velocity_")])
        good = np.flatnonzero(usable(fixes, state))
        time_s, first = np.unique(fixes["time_s"][good], return_index=True)
        yield from _orbit(run, time_s, state[good[first], :3], state[good[first], 3:], "The receiver's solutions.")


def _orbit(run: Run, time_s: Floats, position: Floats, velocity: Floats, note: str) -> Iterator[Product]:
    if (time_s % 1).any():
        if len(time_s) < 2:
            return
        path = CubicHermiteSpline(time_s, position, velocity)
        time_s = regular_times(time_s, 1.0, 2.5 * usual_step_s(time_s))
        position, velocity = path(time_s), path(time_s, 1)
    axes = to_earth_fixed(time_s)
    fixed = np.einsum("nij,nj->ni", axes, position)
    fixed_velocity = np.einsum("nij,nj->ni", axes, velocity) - np.cross([0, 0, EARTH_RATE], fixed)
    for name, frame, place, motion in (("GNV1B", "E", fixed, fixed_velocity), ("GNI1B", "I", position, velocity)):
        state = spread("{}pos", place) | spread("{}vel", motion)
        yield run.product(name, time_s, {**state, "coord_ref": frame, "qualflg": NO_FORMAL_ERRORS}, note)


def clock(run: Run, window: Window) -> Product:
    first, last = window.tables["fsw_input"]["time_gps_s"][[0, -1]] / CLOCK_STEP_S
    time_s = np.arange(np.floor(first), np.ceil(last) + 1) * CLOCK_STEP_S
    return run.product("CLK1B", time_s, {"clock_id": -1}, "The bench's clock is GPS time.")


def antenna(run: Run, time_s: float) -> Iterator[Product]:
    vector = np.array([run.bench.truth.antenna_m if run.bench.truth else (0.0, 0.0, 0.0)])
    if length := float(np.linalg.norm(vector)):
        yield run.product("VKB1B", [time_s], {"mag": length, **spread("cos{}", vector / length)})


def pointing(run: Run, window: Window) -> Iterator[Product]:
    """What the flight software took to be its error of attitude."""
    if estimate := window.tables.get("estimate"):
        known = rows_of(estimate, estimate["estimate_knowledge"] != Knowledge.NONE)
        angles = {f"{axis}_rad": known[f"target_error_{axis}"] for axis in ("roll", "pitch", "yaw")}
        modes = np.array([mode.name.lower() for mode in Mode])[window.status("fsw_mode", known["time_gps_s"])]
        yield Product.build(POINTING, known["time_gps_s"], {**angles, "fsw_mode": modes}, run.satellite, ORIGIN)
