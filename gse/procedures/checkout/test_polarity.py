"""Each sensor axis and each rod has the sign and the place that the bench file gives it."""

import numpy as np
import pytest

from gse.bench.devices import Slot
from gse.procedures.checkout.measuring import (
    OPEN_LOOP,
    at_times,
    check_gain,
    fitted_gain,
    in_loop,
    to_device,
    turning_gain,
    valid_readings,
)
from gse.procedures.driver import BenchDriver, Series
from telemetry.products import quaternions

pytestmark = pytest.mark.bench(OPEN_LOOP)
LEAST_FIELD_T = 1e-6


def _check_axes(bench: BenchDriver, slot: Slot, quantity: str, since_s: float) -> None:
    times, measured = valid_readings(bench, slot, quantity, since_s)
    expected = to_device(slot, at_times(bench.history(f"truth_{quantity}"), times))
    for index, axis in enumerate("xyz"):
        check_gain(bench, f"{slot.name} axis {axis}", fitted_gain(times, measured[:, index], expected[:, index], None))


def _drive_rod(bench: BenchDriver, rods: Slot, axis: str, step_s: float) -> Series:
    """Forwards, backwards for twice as long, and forwards, which ends at the first rate. Returns the dipole asked."""
    settings, start_s = rods.device.rods, bench.time_s
    current_ma = 0.8 * settings.max_am2 / settings.am2_per_ma
    for sign, duration_s in ((1, step_s), (-1, 2 * step_s), (1, step_s)):
        bench.send("rod_test", confirm=True, duration_s=duration_s, **{f"{axis}_ma": sign * current_ma})
        bench.run_for(duration_s)
    times, currents = bench.history("demand_current", since=start_s)
    return Series(times, currents * 1e3 * settings.am2_per_ma)


@pytest.mark.bench_needs("truth", "magnetometer")
def test_magnetometer_polarity(bench: BenchDriver) -> None:
    """Each axis reads the simulated field. A real magnetometer must be in a coil cage that follows the stimulus."""
    for slot in in_loop(bench, "magnetometer"):
        bench.wait_until("truth_field", lambda b, s=slot: abs(to_device(s, b)) > LEAST_FIELD_T, timeout="30min")
        start_s = bench.time_s
        bench.run_for("20s")
        _check_axes(bench, slot, "field", start_s)


@pytest.mark.bench_needs("truth", "gyro")
@pytest.mark.bench({"truth.initial_rate_rad_s": [0.002, -0.003, 0.004]})
def test_gyro_polarity(bench: BenchDriver) -> None:
    """Each axis reads the rate of a slow tumble. A real gyro must be on a table that follows the stimulus."""
    bench.run_for("20s")
    for slot in in_loop(bench, "gyro"):
        _check_axes(bench, slot, "rate", 0.0)


@pytest.mark.bench_needs("truth", "star_tracker")
def test_tracker_polarity(bench: BenchDriver) -> None:
    """Each tracker, through its mounting, gives the simulated attitude. A real one needs a sky simulator."""
    for slot in in_loop(bench, "star_tracker"):
        bench.wait_until(f"{slot.stem}_status", "valid", timeout="2min")
        body = quaternions.multiply(bench.value(f"{slot.stem}_q"), quaternions.conjugate(np.array(slot.mounting)))
        error = np.linalg.norm(quaternions.difference(bench.value("truth_q"), body))
        hint = "its mounting or its quaternion's convention is wrong"
        bench.check(f"{slot.name} attitude error", float(error) * 1e3, high=10, unit="mrad", hint=hint)


@pytest.mark.bench_needs("truth", "rods", "star_tracker")
def test_rod_polarity(bench: BenchDriver) -> None:
    """Each rod turns the body as its dipole in the simulated field should. No magnetometer takes part."""
    rods, cameras = in_loop(bench, "rods")[0], in_loop(bench, "star_tracker")
    for axis in "xyz":
        times, dipoles = _drive_rod(bench, rods, axis, 30.0)
        torque = Series(times, np.cross(dipoles, at_times(bench.history("truth_field"), times)))
        check_gain(bench, f"rod {axis}", turning_gain(bench, cameras, torque))


@pytest.mark.bench_needs("rods", "magnetometer")
def test_rod_field_polarity(bench: BenchDriver) -> None:
    """The magnetometer feels each rod as `stray_t_am2` says. On a desk, this finds a rod that is wired backwards."""
    rods, sensor = in_loop(bench, "rods")[0], in_loop(bench, "magnetometer")[0]
    stray = np.array(sensor.device.magnetometer.stray_t_am2)
    if not stray.any(axis=0).all() or rods.device.emulated != sensor.device.emulated:
        pytest.skip("it needs magnetometer.stray_t_am2 for every rod, with both devices real or both emulated")
    for axis in "xyz":
        times, dipoles = _drive_rod(bench, rods, axis, 5.0)
        read_s, measured = valid_readings(bench, sensor, "field", float(times[1]))
        expected = to_device(sensor, at_times(Series(times + bench.config.period_s, dipoles), read_s) @ stray.T)
        check_gain(bench, f"rod {axis} or {sensor.name} axis {axis}", fitted_gain(read_s, measured, expected, 2))
