"""Measurements that several procedures make. They rest on raw readings, never on the flight software's estimate."""

from collections.abc import Sequence

import numpy as np
import pytest

from gse.bench.devices import Slot
from gse.procedures.driver import BenchDriver, Series
from telemetry.products import quaternions
from telemetry.products.quaternions import Floats
from telemetry.products.sampling import interpolated

LEAST_GAIN, MOST_GAIN = 0.5, 1.5
OPEN_LOOP = {"fsw.mode": "standby", "truth.blinding": False}
"""Nothing steers the body, so the simulated Sun and Earth must not blind the trackers wherever it drifts."""


def in_loop(bench: BenchDriver, capability: str) -> list[Slot]:
    """A device that is only monitored does not feel the simulated motion."""
    slots = [slot for slot in bench.config.slots_of(capability) if slot.device.role == "in_loop"]
    return slots or pytest.skip(f"no {capability} is in the loop")


def emulated(bench: BenchDriver, capability: str) -> list[Slot]:
    slots = [slot for slot in in_loop(bench, capability) if slot.device.emulated]
    return slots or pytest.skip(f"only an emulated {capability} can be given a fault")


def valid_readings(bench: BenchDriver, slot: Slot, quantity: str, since_s: float = 0.0) -> Series:
    times, values = bench.history(f"{slot.stem}_{quantity}", since=since_s)
    valid = bench.history(f"{slot.stem}_status", since=since_s).values[: len(times)] == "valid"
    return Series(times[valid], values[valid])


def at_times(series: Series, times: Floats) -> Floats:
    return interpolated(times, *series)


def to_device(slot: Slot, vectors: Floats) -> Floats:
    return quaternions.rotate(quaternions.conjugate(np.array(slot.mounting)), vectors)


def check_gain(bench: BenchDriver, name: str, gain: float) -> None:
    """`gain` is what was measured over what the bench file predicts."""
    hint = f"{name} is reversed" if gain < -LEAST_GAIN else f"{name} is dead, swapped or wrongly scaled"
    bench.check(name, gain, LEAST_GAIN, MOST_GAIN, "of the expected response", hint)


def fitted_gain(times: Floats, measured: Floats, expected: Floats, drift_degree: int | None) -> float:
    """Least squares of measured = gain × expected, plus a polynomial in time for each column."""
    if len(times) < 8:
        return np.nan
    if drift_degree is not None:
        drifts = np.linalg.qr(np.vander((times - times.mean()) / np.ptp(times), drift_degree + 1))[0]
        expected = expected - drifts @ (drifts.T @ expected)
    return float(np.sum(measured * expected) / np.sum(expected**2))


def turning_gain(bench: BenchDriver, cameras: Sequence[Slot], torque: Series) -> float:
    """How far the body turned, as the trackers saw it, over how far a torque held through each cycle should turn it."""
    config, start_s = bench.config, float(torque.time_s[0])
    inertia = config.fsw.inertia_kg_m2 or (config.truth and config.truth.inertia_kg_m2)
    change = np.linalg.solve(np.array(inertia), torque.values.T).T * config.period_s
    angles = np.cumsum(np.cumsum(change, axis=0) - change / 2, axis=0) * config.period_s
    predicted = Series(np.append(start_s, torque.time_s + config.period_s), np.vstack([np.zeros(3), angles]))
    readings = [(slot, valid_readings(bench, slot, "q", start_s)) for slot in cameras]
    slot, (times, q) = max(readings, key=lambda pair: len(pair[1].time_s))
    if len(times) < len(torque.time_s) / 4:
        pytest.fail("no tracker saw stars for long enough to measure the turn")
    turned = np.cumsum(quaternions.difference(q[:-1], q[1:]), axis=0)
    weights = slot.camera_axes.T / slot.device.camera.white_urad
    measured = quaternions.rotate(np.array(slot.mounting), turned) @ weights
    return fitted_gain(times[1:], measured, at_times(predicted, times[1:]) @ weights, drift_degree=3)
