"""Every term of Euler's equation on one grid, from telemetry and models alone."""

from dataclasses import dataclass

import numpy as np

from fsw_model.messages import Status
from gse.analysis.inputs import Inputs
from gse.analysis.spectra import Grid, derivatives
from gse.analysis.torques.firings import Firings
from gse.analysis.torques.models import modelled_bodies, modelled_rod_dipole
from gse.analysis.track import Track
from gse.bench.settings import Bench
from gse.products.runs.run import stacked
from gse.truth.settings import TruthSettings
from telemetry.products import Attitude, quaternions
from telemetry.products.quaternions import Floats
from telemetry.products.sampling import interpolated, regular_times, usual_step_s

STEP_S = 10.0
MODELLED = ("gravity", "solar", "albedo", "infrared", "drag")
PANEL_CURRENTS = ("long_current", "short_current")
FLOWN_AM2_PER_MA = 30 / 120  # Bandikova 3.4.


@dataclass(frozen=True)
class Balance:
    """In body axes. Torques are means over a step, and rows are NaN in gaps."""

    grid: Grid
    attitude: Floats
    needed: Floats
    """The outer torque that the motion shows."""
    torques: dict[str, Floats]
    """Of the models, and of those actuators whose telemetry is there."""
    per_ampere: dict[str, Floats]
    field: Floats
    sun: Floats


def make_balance(
    inputs: Inputs,
    satellite: str,
    bench: Bench,
    settings: TruthSettings,
    attitude: Attitude,
    orbit: Track,
    firings: Firings | None,
) -> Balance | None:
    """None if attitude and orbit have under a minute in common."""
    step_s = max(STEP_S, np.ceil(usual_step_s(attitude.time_gps_s)))
    grid = Grid.covering(attitude.time_gps_s, step_s)
    time_s, track = grid.time_s, orbit.at(grid.time_s)
    before, q, after = (attitude.at(time_s + shift * step_s, 3 * step_s) for shift in (-0.5, 0.0, 0.5))
    known = np.isfinite(q[:, 0]) & track.known
    if known.sum() * step_s < 60:
        return None
    inertia = np.array(bench.fsw.inertia_kg_m2 or settings.inertia_kg_m2)
    bodies = modelled_bodies(bench, settings, inertia, track.select(known), q[known])

    def spread(values: Floats) -> Floats:
        return grid.place(time_s[known], values)

    def change(momentum: Floats) -> Floats:
        return np.asarray(derivatives(momentum, step_s)[0] + np.cross(rate, momentum))

    rate, field = quaternions.difference(before, after) / step_s, spread(bodies["field"])
    torques = {name: spread(bodies["torque"][name]) for name in MODELLED}
    if (dipole := _rod_dipole(inputs, satellite, bench, grid)) is not None:
        torques["rods"] = np.cross(dipole, field)
    if firings is not None:
        torques["thrusters"] = firings.torque(grid)
    if (stored := _wheel_momentum(inputs, bench, grid)) is not None:
        torques["wheels"] = -change(stored)
    per_ampere = {name: spread(bodies["torque"][name]) for name in PANEL_CURRENTS}
    return Balance(grid, q, change(rate @ inertia), torques, per_ampere, field, spread(bodies["sun"]))


def _bridged(grid: Grid, time_s: Floats, values: Floats) -> Floats:
    """Means over each step, and a straight line through the steps that a slower sampling skips."""
    means = grid.place(time_s, values)
    known = np.isfinite(means[:, 0])
    steps = np.flatnonzero(known).astype(float)
    if len(steps):
        filled = regular_times(steps, 1.0, max(2.0, 1.5 * usual_step_s(steps)))
        means[filled.astype(int)] = interpolated(filled, steps, means[known])
    return means


def _rod_dipole(inputs: Inputs, satellite: str, bench: Bench, grid: Grid) -> Floats | None:
    rods, product = bench.slots_of("rods"), inputs.find(satellite, "MAG1B")
    if not rods or product is None:
        return None
    # GRACE-FO gives the negative winding's current with its sign, and GRACE without.
    current_ma = product.stack("torque1A", "torque2A", "torque3A") - np.abs(
        product.stack("torque1B", "torque2B", "torque3B")
    )
    if product.origin.startswith("Boresight"):
        return _bridged(grid, product.time_gps_s, modelled_rod_dipole(rods[0].device.rods, current_ma / 1e3))
    return _bridged(grid, product.time_gps_s, current_ma * FLOWN_AM2_PER_MA)


def _wheel_momentum(inputs: Inputs, bench: Bench, grid: Grid) -> Floats | None:
    """No mission product has wheels, so only a recording gives it."""
    for slot in bench.slots_of("wheels"):
        name, wheels = f"{slot.stem}_", slot.device.wheels
        if (samples := inputs.packets("fsw_input", name)) is not None and name + "speed_1" in samples:
            valid = samples[name + "status"] == Status.VALID
            momentum = stacked(samples, name + "speed_", "1234") @ np.array(wheels.axes) * wheels.inertia_kg_m2
            return _bridged(grid, samples["time_gps_s"][valid], momentum[valid])
    return None
