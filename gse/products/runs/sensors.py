"""Products from what the devices reported."""

from collections.abc import Iterator

import numpy as np
from scipy.integrate import cumulative_trapezoid

from fsw_model.messages import Health, Status
from gse.bench.devices import Slot
from gse.calibration.corrections import Calibration
from gse.products.axes import ACCELEROMETER_FROM_BODY, GYRO_RANGE_DEG
from gse.products.cameras.heads import optical_mounting, to_optical
from gse.products.runs.run import Run, Table, Window, joined, rows_of, spread, stacked, usable
from telemetry.products import Product, quaternions
from telemetry.products.quaternions import Floats
from telemetry.products.sampling import interpolated, regular_times, usual_step_s

HOUSEKEEPING_STEP_S = 60
LONGEST_BRIDGE_S = 10.0
_VALID_MODE, _INVALID_FLAG, _DISTRUSTED = 0b1, 0b1, 255
_TIME_OUT_BITS = 0b111111 << 3


def _valid(window: Window, slot: Slot, quantity: str) -> Table:
    samples = window.samples(slot)
    samples = rows_of(samples, usable(samples, stacked(samples, quantity)))
    return rows_of(samples, np.unique(samples["time_s"], return_index=True)[1])


def _in_body(samples: Table, slot: Slot, quantity: str) -> Floats:
    return quaternions.rotate(np.array(slot.mounting), stacked(samples, quantity))


def alignments(run: Run, time_s: float) -> Product:
    mountings = np.array([optical_mounting(slot.camera_axes) for slot in run.bench.slots_of("star_tracker")])
    values = {"sca_id": np.arange(len(mountings)) + 1, **quaternions.as_columns(quaternions.conjugate(mountings))}
    return run.product("QSA1B", np.full(len(mountings), time_s), values)


def cameras(run: Run, window: Window) -> Product:
    """Each head in a frame whose z is its boresight, as on GRACE, whatever the tracker's own axes."""
    heads = []
    for number, slot in enumerate(run.bench.slots_of("star_tracker"), 1):
        samples = window.samples(slot)
        samples = rows_of(samples, samples["status"] != Status.SILENT)
        q = quaternions.multiply(stacked(samples, "q", "0123"), to_optical(slot.mounting, slot.camera_axes))
        valid = usable(samples, q)
        trusted = window.status(f"{slot.stem}_health", samples["arrival_s"]) == Health.GOOD
        columns = {
            "time_s": samples["time_s"],
            "sca_id": np.full(len(q), number),
            "nstars": samples["stars"],
            "sca_confid": np.where(trusted, 1, _DISTRUSTED),
            "sca_mode": valid * _VALID_MODE,
            "qualflg": ~valid * _INVALID_FLAG,
        }
        heads.append(columns | quaternions.as_columns(np.where(valid[:, None], q, 0.0)))
    records = joined(heads)
    return run.product("SCA1A", records.pop("time_s"), {**records, "sca_desig": "P"})


def accelerometer(run: Run, window: Window, slot: Slot, calibration: Calibration | None = None) -> Iterator[Product]:
    samples = _valid(window, slot, "linear_")
    time_s = samples["time_s"] - run.bench.period_s / 2  # A sample is the mean over the cycle that ends at its tag.
    linear, angular = (_in_body(samples, slot, quantity) for quantity in ("linear_", "angular_"))
    raw = spread("lin_accl_{}", linear[:, ACCELEROMETER_FROM_BODY])
    if slot.traits.angular_acceleration:
        raw |= spread("ang_accl_{}", angular[:, ACCELEROMETER_FROM_BODY])
    yield run.product("ACC1A", time_s, raw)
    if calibration:
        turning = stacked(samples, "angular_") if slot.traits.angular_acceleration else None
        felt = calibration.correct(slot.name, stacked(samples, "linear_"), turning)
        linear = quaternions.rotate(np.array(slot.mounting), felt)
    if len(time_s) > 1:
        grid_s = regular_times(time_s, 1.0, min(2.5 * usual_step_s(time_s), LONGEST_BRIDGE_S))
        mean = _second_means(time_s, linear, grid_s)
        residual = linear[np.searchsorted(time_s, grid_s)] - mean
        values = spread("lin_accl_{}", mean) | spread("ang_accl_{}", _second_means(time_s, angular, grid_s))
        large = (np.abs(residual) > 10e-6).any(axis=1) << 2
        note = "Means over one second, without the CRN filter." + " Calibrated, but for the bias." * bool(calibration)
        yield run.product("ACC1B", grid_s, {**values, **spread("acl_{}_res", residual), "qualflg": large}, note)
    every = window.samples(slot)
    state = {"statusflag": (every["status"] != Status.VALID) * _TIME_OUT_BITS}
    note = "The bench has no electrode voltages or temperatures; the status shows when a reading timed out."
    yield run.product("AHK1B", every["arrival_s"], state, note)


def _second_means(time_s: Floats, values: Floats, grid_s: Floats) -> Floats:
    if usual_step_s(time_s) > 1.001:
        return interpolated(grid_s, time_s, values)
    starts, ends = np.maximum(grid_s - 0.5, time_s[0]), np.minimum(grid_s + 0.5, time_s[-1])
    level = values.mean(axis=0)  # Without it, the integral of a bias would swamp the last digits.
    integral = cumulative_trapezoid(values - level, time_s, axis=0, initial=0)
    sums = interpolated(ends, time_s, integral) - interpolated(starts, time_s, integral)
    return np.asarray(level + sums / (ends - starts)[:, None])


class Gyros:
    """Gyros 1 to 3 are the body's x, y and z. Their angles run on from day to day."""

    def __init__(self, run: Run, slot: Slot) -> None:
        self._run, self._slot = run, slot
        self._last: tuple[float, Floats] | None = None

    def product(self, window: Window) -> Product:
        samples = _valid(window, self._slot, "rate_")
        time_s, angle_deg = samples["time_s"], np.empty((0, 3))
        if len(time_s):
            angle_deg = np.degrees(
                cumulative_trapezoid(_in_body(samples, self._slot, "rate_"), time_s, axis=0, initial=0)
            )
            if self._last:
                angle_deg += self._last[1] - interpolated(self._last[0], time_s, angle_deg)
            self._last = (time_s[-1], angle_deg[-1])
        wrapped = angle_deg - 2 * GYRO_RANGE_DEG * np.round(angle_deg / (2 * GYRO_RANGE_DEG))
        values = {"gyro_id": np.tile([1, 2, 3], len(time_s)), "FiltAng": wrapped.ravel()}
        return self._run.product("IMU1B", np.repeat(time_s, 3), values, "Gyros 1 to 3 lie along body x, y and z.")


def _rod_currents_a(run: Run, window: Window, time_s: Floats) -> Floats:
    """As last read back, and 0 before that."""
    rods = run.bench.slots_of("rods")
    if not rods:
        return np.zeros((len(time_s), 3))
    samples = _valid(window, rods[0], "current_")
    return np.vstack([np.zeros(3), stacked(samples, "current_")])[
        np.searchsorted(samples["arrival_s"], time_s, "right")
    ]


def magnetometer(run: Run, window: Window, slot: Slot) -> Product:
    samples = _valid(window, slot, "field_")
    current_ma = 1e3 * _rod_currents_a(run, window, samples["arrival_s"])
    values = spread("Mfv{}_RAW", 1e6 * _in_body(samples, slot, "field_"), "XYZ")
    values |= spread("torque{}A", np.maximum(current_ma, 0), "123") | spread(
        "torque{}B", np.minimum(current_ma, 0), "123"
    )
    return run.product("MAG1B", samples["time_s"], values)


def housekeeping(run: Run, window: Window) -> Product:
    """Once a minute: the temperatures and voltages that devices reported, and the rods' currents."""
    channels = [
        ("T" if name.endswith("_c") else "V", name.replace("_reading", ""), table["time_gps_s"], column)
        for packet, table in window.tables.items()
        for name, column in table.items()
        if packet.endswith("_reading") and name.endswith(("temperature_c", "voltage_v"))
    ]
    for slot in run.bench.slots_of("rods"):
        samples = _valid(window, slot, "current_")
        channels += [
            ("A", f"{slot.name}_current_{axis}", samples["arrival_s"], samples[f"current_{axis}"]) for axis in "xyz"
        ]
    parts = []
    for kind, name, time_s, values in channels:
        known = np.flatnonzero(np.isfinite(values))
        rows = known[np.unique(time_s[known] // HOUSEKEEPING_STEP_S, return_index=True)[1]]
        labels = {"sensortype": np.full(len(rows), kind), "sensorname": np.full(len(rows), name)}
        parts.append({"time_s": time_s[rows], "sensorvalue": values[rows], **labels})
    records = joined(parts) if parts else {"time_s": np.empty(0)}
    return run.product("IHK1B", records.pop("time_s"), records)
