import numpy as np
import pytest

from gse.bench.devices import Slot
from gse.procedures.checkout.measuring import OPEN_LOOP, check_gain, in_loop, turning_gain, valid_readings
from gse.procedures.driver import BenchDriver, Series
from gse.truth.device_settings import ThrusterSettings
from telemetry.products import quaternions

PULSE_S, QUIET_S = 4.0, 25.0


@pytest.mark.bench_needs("truth", "valves", "star_tracker")
@pytest.mark.bench(OPEN_LOOP)
def test_thruster_mapping(bench: BenchDriver) -> None:
    """Each attitude thruster turns the body as the bench file says, and pushes it that way too.

    The two of a pair give the same torque, so only an accelerometer can show that they are swapped.
    """
    valves, cameras = in_loop(bench, "valves")[0], in_loop(bench, "star_tracker")
    for number, thruster in enumerate(valves.device.thrusters.each, 1):
        if thruster.use != "attitude":
            continue
        start_s = bench.time_s
        bench.run_for(QUIET_S)
        bench.send("thruster_test", confirm=True, thruster=number, duration_s=PULSE_S)
        bench.run_for(PULSE_S + QUIET_S)
        times, pulses = bench.history(f"demand_on_time_{number}", since=start_s)
        fired_s = float(times[pulses.argmax()])
        share = np.clip((fired_s + PULSE_S - times) / bench.config.period_s, 0, 1) * (times >= fired_s)
        torque = Series(times, np.outer(share, np.cross(thruster.position_m, thruster.force_n)))
        check_gain(bench, f"thruster {number} torque", turning_gain(bench, cameras, torque))
        for sensor in bench.config.slots_of("accelerometer")[:1]:
            if sensor.device.emulated:
                _check_push(bench, sensor, number, thruster, fired_s)


def _check_push(bench: BenchDriver, sensor: Slot, number: int, thruster: ThrusterSettings, fired_s: float) -> None:
    times, read = valid_readings(bench, sensor, "linear", fired_s - 5)
    during, before = (times > fired_s) & (times <= fired_s + PULSE_S), times <= fired_s
    push = quaternions.rotate(np.array(sensor.mounting), read[during].mean(axis=0) - read[before].mean(axis=0))
    angle = np.arctan2(np.linalg.norm(np.cross(push, thruster.force_n)), push @ thruster.force_n)
    hint = f"valve {number} opens another thruster, or none"
    bench.check(f"thruster {number} force direction", float(np.degrees(angle)), high=20, unit="deg", hint=hint)
