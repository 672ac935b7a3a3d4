"""The measurements in a recording: only what the devices delivered, and what a data sheet would say of them."""

from pathlib import Path

import numpy as np

from fsw_model.astro.orbit import EARTH_J2
from fsw_model.records import Array
from gse.bench.devices import Slot
from gse.calibration.gravity import oblate_earth
from gse.calibration.measurements import OFF_GRID, Accelerometer, Measurements
from gse.calibration.parameters import KINDS, Errors
from gse.errors import BenchError
from gse.products.cameras import alignment, combination
from gse.products.cameras.heads import Head, optical_mounting, outliers, to_optical
from gse.products.cameras.processing import on_common_epochs
from gse.products.cameras.settings import CameraSettings
from gse.products.runs.run import Run, Window, stacked, usable
from gse.truth.spectra import accelerometer_spectra
from telemetry.products import Attitude, quaternions


def read_recording(folder: Path) -> Measurements:
    run = Run(folder, satellite="")
    bench = run.bench
    if bench.recording.every > 1:
        raise BenchError(f"{folder} holds one cycle in {bench.recording.every}; record with recording.every = 1")
    tables = run.recording.decode(["fsw_input"], raw=True)
    if not tables:
        raise BenchError(f"{folder} holds no cycle")
    window = Window(0, tables, is_first=True)
    slots = bench.slots_of("accelerometer")
    if len(slots) < 2:
        raise BenchError(f"{folder}: calibration takes two, three or four accelerometers; the bench has {len(slots)}")
    if not bench.slots_of("gnss"):
        raise BenchError(f"{folder}: calibration needs an orbit, and the bench has no GNSS receiver")
    orbit = window.samples(bench.slots_of("gnss")[0])
    position_m = stacked(orbit, "position_")
    fixed = usable(orbit, position_m)
    simulated = {slot.name for slot in slots if slot.name not in bench.real_devices and slot.device.feed is None}
    return Measurements(
        str(folder),
        tables["fsw_input"]["time_gps_s"],
        [_accelerometer(window, slot, bench.period_s, slot.name in simulated) for slot in slots],
        instant=False,
        cameras=_cameras(window, bench.slots_of("star_tracker"), folder),
        orbit_time_gps_s=orbit["time_s"][fixed],
        position_m=position_m[fixed],
        field=oblate_earth(EARTH_J2 * bench.truth.j2) if bench.truth and len(simulated) == len(slots) else None,
    )


def _accelerometer(window: Window, slot: Slot, period_s: float, is_simulated: bool) -> Accelerometer:
    samples, sheet = window.samples(slot), slot.device.accelerometer
    on_time = np.abs(samples["time_s"] - samples["arrival_s"]) <= OFF_GRID * period_s

    def series(quantity: str) -> Array:
        values = stacked(samples, quantity)
        return np.where(usable(samples, values) & on_time, values.T, np.nan)

    spectra = accelerometer_spectra(sheet, period_s)[3:]
    planted = Errors(*(np.array(getattr(sheet, kind)) for kind in KINDS)), np.array(sheet.bias_m_s2)
    return Accelerometer(
        slot.name,
        np.array(sheet.position_m),
        slot.mounting,
        series("linear_"),
        series("angular_") if slot.traits.angular_acceleration else None,
        lambda hertz: np.max([spectrum(hertz) for spectrum in spectra], axis=0),
        np.array(sheet.range_m_s2),
        planted if is_simulated else None,
    )


def _cameras(window: Window, slots: list[Slot], folder: Path) -> Attitude:
    """The heads, aligned with each other and combined by their weight matrices."""
    heads = []
    for number, slot in enumerate(slots, 1):
        samples, optical = window.samples(slot), optical_mounting(slot.camera_axes)
        q = stacked(samples, "q", "0123")
        if (good := usable(samples, q)).sum() > 1:
            q = quaternions.multiply(q[good], to_optical(slot.mounting, slot.camera_axes))
            seen = Attitude.from_rows(samples["time_s"][good], q, slot.name)
            kept = ~outliers(seen)
            seen = Attitude(seen.time_gps_s[kept], seen.quaternion[kept])
            heads.append(Head(number, seen, quaternions.conjugate(optical)))
    if not heads:
        raise BenchError(f"{folder}: calibration needs an attitude, and no star tracker gave one")
    time_s, bodies = on_common_epochs(heads)
    weights = combination.weight_matrices(np.array([head.boresight for head in heads]), CameraSettings().kappa)
    bodies = quaternions.turned(bodies, -alignment.constant_offsets(bodies, weights)[:, None])
    return Attitude(time_s, quaternions.continuous(combination.by_weights(bodies, weights)))
