import os
import signal
import subprocess
import sys
import time
from itertools import pairwise
from pathlib import Path

import pytest
from pytest import approx

from drivers import DriverError, RodDemand, ValveDemand
from gse.faults import Fault
from tests.drivers.loopback import ST16
from tests.gse.wiring.harness import SAMPLE, Flight

EVERYTHING = {
    "sagitta": "sagitta",
    "st16": {"model": "st16", **ST16},
    "imu": {"model": "stim300", "rate_hz": 125},
    "vn100": {"model": "vn100", "rate_hz": 4},
    "field": "hmr2300",
    "gyro": "bdp-gyro",
    "serial_gyro": {"model": "bdp-gyro", "serve": "pty"},
    "vmt35": "vmt35",
    "motoron": "motoron",
    "relays": "modbus-valves",
    "valves": "bdp-valves",
}
RODS, PAIR = RodDemand((0.03, -0.03, 0.06)), ValveDemand((0.2, 0, 0, 0, 0, 0, 0.2) + (0,) * 7)
DEMANDS = {"vmt35": RODS, "motoron": RODS, "relays": PAIR, "valves": PAIR}
KINDS = ["bit_flip", "drop", "repeat", "delay", "junk", "echo", "unplug", "reset", "silence"]


def is_running(pid):
    stat = Path(f"/proc/{pid}/stat")
    return stat.exists() and stat.read_text().rpartition(")")[2].split()[0] != "Z"


def children(pid):
    return {int(word) for word in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()}


def test_every_model_recovers_from_every_wire_fault():
    faults = [
        {"device": name, "kind": kind, "at": 12 * n + 1, "duration": 3, "seconds": 0.3}
        for n, kind in enumerate(KINDS)
        for name in EVERYTHING
    ]
    with Flight(EVERYTHING, faults=faults) as flight:
        right = {name: reading[1:-3] for name, reading in flight.cycle(**DEMANDS).items()}
        assert right.keys() == EVERYTHING.keys()
        for kind in KINDS:
            cycles = [flight.cycle(**DEMANDS) for _ in range(12)]
            if kind in ("drop", "unplug", "silence"):
                assert not cycles[1], kind
            if kind == "repeat":
                assert cycles[1].keys() == right.keys()
            assert {name: reading[1:-3] for name, reading in cycles[-1].items()} == right, kind
            assert all(flight.actuation[name][0] == approx(demand[0]) for name, demand in DEMANDS.items()), kind
            assert flight.said(f"fault {kind} begins")
    link = flight.packets["sagitta_link"][-1]
    assert link["reconnects"] == 1
    assert all(link[key] > 0 for key in ("bad_checksums", "resyncs", "bytes_in", "bytes_out"))
    assert flight.packets["vmt35_link"][-1]["timeouts"] > 0
    assert all(flight.said(f"{name}: outputs are off") for name in DEMANDS)


def test_a_run_with_faults_repeats_byte_for_byte_and_another_seed_differs():
    faults = [{"device": name, "kind": kind, "probability": 0.05} for name in EVERYTHING for kind in KINDS[:5]]
    faults += [{"device": "sagitta", "kind": "unplug", "at": 5, "duration": 4}]
    runs = []
    for seed in 1, 1, 2:
        with Flight(EVERYTHING, faults=faults, seed=seed) as flight:
            for _ in range(15):
                flight.cycle(**DEMANDS)
        runs.append((repr(sorted(flight.packets.items())), flight.events))
        assert flight.rig.lost_packets > 0
    assert runs[0] == runs[1] != runs[2]


def test_a_stream_larger_than_the_ports_buffer_is_recorded_whole_and_averaged():
    with Flight({"imu": "stim300"}) as flight:
        readings = [flight.cycle()["imu"] for _ in range(3)]
    recorded = flight.packets["imu_reading"][-4000:]
    assert {(b["counter"] - a["counter"]) % 256 for a, b in pairwise(recorded)} == {1}
    assert recorded[-1]["time"] - recorded[0]["time"] == approx(2, abs=0.002)
    assert readings[-1].rate_rad_s == (recorded[-1]["rate_x"], recorded[-1]["rate_y"], recorded[-1]["rate_z"])
    assert (readings[-1].time_ns, flight.rig.lost_packets) == (flight.now_ns - flight.period_ns, 0)


def test_paced_bytes_take_their_time_and_relays_are_skewed():
    with Flight({"field": {"model": "hmr2300", "paced": True}, "relays": "modbus-valves"}) as flight:
        flight.cycle(relays=PAIR)
        flight.cycle()
    assert flight.packets["field_link"][-1]["latency_s"] == approx((5 + 7) * 10 / 9600, rel=1e-3)
    assert flight.actuation["relays"].delay_s[6] == approx((8 + 8 + 3.5) * 10 / 9600, rel=1e-3)


def test_a_dead_device_on_a_shared_bus_costs_only_its_own_readings():
    bus = {"url": "emulator://bus", "baud": 115200, "echo": True, "paced": True}
    devices = {
        "a": {"model": "sagitta", "mode": "polled", "address": 1, **bus},
        "b": {"model": "sagitta", "mode": "polled", "address": 2, **bus},
        "c": {"model": "st16", **ST16, **bus},
    }
    with Flight(devices) as flight:
        assert flight.cycle().keys() == devices.keys()
        flight.rig.inject(Fault(device="a", kind="silence", duration=6))
        heard = ["".join(flight.cycle()) for _ in range(12)]
    assert (heard[:5], heard[-1]) == (["bc"] * 5, "abc")
    assert all("bc" in names for names in heard)


def test_a_demand_that_is_not_finite_becomes_zero():
    with Flight({"rods": "vmt35"}) as flight:
        assert flight.cycle(rods=RODS) and not flight.actuation
        flight.cycle(rods=RodDemand((float("nan"), 0.01, 0)))
        flight.cycle()
    assert flight.actuation == {"rods": RodDemand((0, 0, 0))}
    assert flight.said("not finite")


def test_a_capture_plays_at_its_baud_rate_beside_a_twin(reference_data):
    url = f"file://{reference_data}/devices/vn100_ascii_vnymr.log"
    with Flight({"imu": {"model": "vn100", "url": url, "role": "monitor"}}) as flight:
        readings = [flight.cycle()["imu"] for _ in range(12)]
    assert len(flight.packets["imu_reading"]) == 975
    assert all(reading.acceleration_m_s2 == SAMPLE.acceleration_m_s2 for reading in readings)
    assert flight.said("imu: the capture has ended")


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_an_exception_makes_actuators_safe_and_leaves_no_child():
    before = children(os.getpid())
    with pytest.raises(ZeroDivisionError), Flight({"rods": "vmt35"}) as flight:
        flight.cycle(rods=RODS)
        (child,) = children(os.getpid()) - before
        raise ZeroDivisionError
    sent = [packet["bytes"] for packet in flight.packets["rods_wire"] if packet["direction"]]
    assert [request[:4].hex() for request in sent[-4:]] == ["a3000000", "c0000000", "c1000000", "c2000000"]
    assert not is_running(child)


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_the_death_of_the_emulators_is_an_error_that_says_so():
    before = children(os.getpid())
    with pytest.raises(DriverError, match="emulators' process has ended"), Flight({"rods": "vmt35"}) as flight:
        (child,) = children(os.getpid()) - before
        os.kill(child, signal.SIGKILL)
        flight.cycle()


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_runner_that_is_killed_leaves_no_child():
    script = "from tests.gse.wiring.harness import Flight\nwith Flight({'a': 'vmt35'}): input('open\\n')"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], cwd=Path(__file__).parents[3], **pipes) as runner:
        runner.stdout.readline()
        (child,) = children(runner.pid)
        runner.kill()
    give_up = time.monotonic() + 20
    while is_running(child) and time.monotonic() < give_up:
        time.sleep(0.02)
    assert not is_running(child)
