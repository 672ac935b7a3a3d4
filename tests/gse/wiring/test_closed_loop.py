"""The whole bench, through the wires."""

import json
import signal
import subprocess
import sys

import numpy as np
from pytest import approx

import gse
import telemetry


def fly(folder, overrides, **options):
    with gse.Session(gse.load_bench("grace", overrides), folder, **options) as session:
        session.run()
    return session.summary(), telemetry.Recording(folder).decode()


def columns(packet, stem):
    return np.column_stack([packet[stem + axis] for axis in "xyz"])


def test_pointing_holds_with_a_tracker_replugged_and_one_frame_in_a_hundred_damaged(tmp_path):
    checksummed = [name for name, device in gse.load_bench("grace").active_devices.items() if device.model != "hmr2300"]
    faults = [{"device": name, "kind": "bit_flip", "probability": 0.01} for name in checksummed]
    faults.append({"device": "tracker1", "kind": "unplug", "at": 400, "duration": 300})
    summary, packets = fly(tmp_path, {"pace": "lockstep", "duration": 900, "faults": faults})
    assert (summary["in_deadband_fraction"], summary["final_mode"]) == (1, "science")
    assert all(packets[f"{name}_link"][f"{name}_link_bad_checksums"][-1] > 0 for name in checksummed)
    assert packets["tracker1_link"]["tracker1_link_reconnects"][-1] == 1
    assert 300 <= np.diff(packets["tracker1_reading"]["time_gps_s"]).max() <= 305


def test_a_read_back_of_half_the_demand_halves_the_torque(tmp_path):
    command = [sys.executable, "-m", "gse.cli", "emulate", "grace", "--json", "--set", "devices.rods.emulated_gain=0.5"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as emulators:
        try:
            url = json.loads(emulators.stdout.readline())["rods"]["url"]
            linear = {"devices.rods.rods.nonlinearity_am2": 0, "devices.rods.rods.remanence_am2": 0}
            quick = {f"devices.tracker{n}.boot_s": 0 for n in (1, 2)}
            bench = linear | quick | {"rate_hz": 4, "duration": 3, "devices.rods.url": url}
            _, packets = fly(tmp_path, bench, armed=True)
        finally:
            emulators.send_signal(signal.SIGINT)
    assert emulators.returncode == 0
    truth, demanded_a = packets["truth"], columns(packets["demand"], "demand_current_")
    field = columns(truth, "truth_field_")
    demanded = np.cross(0.3 * 1000 * demanded_a, field)[:-1]
    felt = columns(truth, "truth_torque_rods_")[1:]
    size = np.sum(demanded**2, axis=1)
    assert np.count_nonzero(size) >= 4
    # The median, as on a busy machine a read-back may come a cycle late.
    assert np.median(np.sum(felt * demanded, axis=1)[size > 0] / size[size > 0]) == approx(0.5, abs=0.01)
