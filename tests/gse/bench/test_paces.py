import json
import os
import signal
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest
import space_packet_parser as spp
from scipy.spatial.transform import Rotation, Slerp

import telemetry
from gse import Session, load_bench, rerun

ORBIT_S = 5646


def same(first, second, packet):
    ours, theirs = first.packet(packet), second.packet(packet)
    return [name for name in ours if not np.array_equal(ours[name], theirs[name])] == []


def test_lockstep_holds_the_deadband_equals_fast_and_reruns_bit_for_bit(fly):
    bench = {"duration": ORBIT_S}
    wired, fast = fly(bench | {"pace": "lockstep"}), fly(bench)
    assert wired.summary["in_deadband_fraction"] >= 0.99
    assert wired.summary["lost_packets"] == 0
    assert sum(wired.summary["firings"]) > 10
    assert all(same(wired, fast, packet) for packet in ("demand", "truth", "firing"))
    assert rerun(wired.folder) == (ORBIT_S, None)


@pytest.mark.parametrize(
    ("preset", "change"),
    [
        ("grace-fo", {"fsw.control": "predictive"}),
        ("grace", {"faults": [{"device": "thrusters", "kind": "stuck_thruster", "at": 60, "channel": 3}]}),
        ("grace", {"faults": [{"device": "rods", "kind": "dead_rod", "at": 60, "channel": 1}]}),
        ("nggm", {"fsw.mode": "shaking"}),
        ("jason-3", {}),
    ],
)
def test_every_preset_and_law_is_the_same_with_and_without_wires(fly, preset, change):
    bench = change | {"duration": 300}
    wired = fly(bench | {"pace": "lockstep"}, preset)
    assert same(wired, fly(bench, preset), "demand")
    assert rerun(wired.folder) == (300, None)


def test_the_seed_alone_decides_a_run(fly):
    first, again, other = (fly({"duration": 600, "seed": seed}) for seed in (7, 7, 8))
    assert same(first, again, "demand")
    assert not same(first, other, "demand")


def test_running_in_pieces_or_thinned_changes_nothing(fly, tmp_path):
    whole = fly({"duration": 9000}).summary
    with Session(load_bench("grace", {"pace": "fast", "duration": 9000, "recording.every": 50}), tmp_path) as session:
        while not session.is_over:
            session.run(777)
    assert session.summary() | {"loop_wall_s": 0} == whole | {"loop_wall_s": 0}
    packets = telemetry.Recording(tmp_path).decode()
    assert len(packets["truth"]["time_gps_s"]) == 180
    assert len(packets["firing"]["time_gps_s"]) >= max(whole["firings"])


@pytest.mark.parametrize("rate_hz", [0.2, 10, 50])
def test_the_loop_works_at_other_rates(fly, rate_hz):
    flight = fly({"duration": 1500, "rate_hz": rate_hz, "recording.every": 100})
    assert flight.summary["cycles"] == 1500 * rate_hz
    assert flight.summary["in_deadband_fraction"] > 0.99
    assert [text for _, text in flight.events] == ["fsw: mode science: start"]


def test_realtime_keeps_an_absolute_schedule_and_counts_a_miss(tmp_path):
    with Session(load_bench("grace", {"pace": "realtime", "duration": 20}), tmp_path, speed=20) as session:
        session.before_cycle.append(lambda: time.sleep(0.2) if session.cycle == 5 else None)
        session.run()
    loop = telemetry.Recording(tmp_path).decode(["loop"])["loop"]
    assert loop["loop_lateness"][6] > 0.1  # The next deadline did not move.
    assert session.summary()["deadline_misses"] == loop["loop_deadline_misses"][-1] >= 3


def test_rerun_names_the_first_demand_that_differs(fly, boresight):
    folder = fly({"duration": 200}).folder
    text = (folder / "bench.toml").read_text()
    (folder / "bench.toml").write_text(text.replace("step_ma = 2.0", "step_ma = 1.0"))
    done = boresight("replay", folder, "--rerun")
    assert done.returncode == 1
    assert "demand_current_" in done.stdout + done.stderr


def test_space_packet_parser_reads_a_recording_as_we_do(fly):
    folder = fly({"duration": 8, "pace": "lockstep", "truth.initial_error_rad": [0.004, 0, 0]}).folder
    ours, definition = telemetry.Recording(folder).decode(), spp.load_xtce(folder / "dictionary.xml")
    by_apid = {int(columns["PKT_APID"][0]): (columns, iter(range(10**6))) for columns in ours.values()}
    assert {"truth", "estimate", "fsw_input", "firing", "event", "tracker1_wire"} <= {
        name.split("_wire")[0] + "_wire" * ("_wire" in name) for name in ours
    }
    with (folder / "packets.ccsds").open("rb") as file:
        for data in spp.ccsds_generator(file):
            packet = definition.parse_bytes(data)
            columns, rows = by_apid[packet["PKT_APID"]]
            row = next(rows)
            assert packet.keys() == columns.keys()
            assert all(value == columns[name][row] or value != value for name, value in packet.items())
    assert all(next(rows) == len(columns["time_gps_s"]) for columns, rows in by_apid.values())


def test_real_jpss_attitude_is_followed_through_the_serial_trackers(fly, reference_data, tmp_path):
    folder = reference_data / "packets" / "jpss"
    dictionary = telemetry.load_dictionary(next(folder.glob("*.xml")))
    (flown,) = telemetry.decode(next(folder.glob("*.DAT1")), dictionary).values()
    times = (
        (flown["ADAET2DAY"].astype(float) - 15340.5) * 86400 + flown["ADAET2MS"] / 1e3 + flown["ADAET2US"] / 1e6 + 18
    )
    rows = np.column_stack([times, *(flown[f"ADCFAQ{part}"] for part in "4123")])
    np.savetxt(tmp_path / "jpss.csv", rows, delimiter=",", header="time_gps_s,q0,q1,q2,q3", comments="")
    played = {"truth.attitude_file": str(tmp_path / "jpss.csv")}
    flight, wired = fly(played), fly(played | {"pace": "lockstep", "duration": 600})
    assert flight.summary["cycles"] == int(times[-1] - times[0]) + 1 >= 7199
    assert max(flight.summary["knowledge_rms_urad"]) < 15
    assert flight.summary["gas_g"] == 0
    assert [text for _, text in flight.events] == ["fsw: mode standby: start"]
    estimate = flight.stack("estimate", "estimate_q", "0123")
    assert np.array_equal(wired.stack("estimate", "estimate_q", "0123"), estimate[:600])
    given = Slerp(times - times[0], Rotation.from_quat(rows[:, 1:], scalar_first=True))(np.arange(len(estimate)))
    miss = (given.inv() * Rotation.from_quat(estimate, scalar_first=True)).as_rotvec()
    assert np.sqrt(np.mean(miss**2, axis=0)).max() < 15e-6


def last_words(folder):
    packets = telemetry.Recording(folder).decode()
    wire = packets["rods_wire"]
    sent = b"".join(wire["rods_wire_bytes"][wire["rods_wire_direction"] == "to_device"])
    # The VMT-35's commands to switch the supply off and to set each current to zero.
    assert sent.endswith(bytes.fromhex("a30000005c c00000003f c10000003e c20000003d"))
    assert packets["rods_reading"]["rods_reading_current_x"][-1] == pytest.approx(0.05)
    assert {"rods: outputs are off", "thrusters: outputs are off"} <= set(packets["event"]["event_text"])
    return json.loads((folder / "manifest.json").read_text())["outcome"], packets


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_the_rods_at_zero_the_recording_closed_and_no_child(tmp_path, number):
    hold = 'commands=[{command="rod_test", x_ma=50, duration_s=3000}]'
    arguments = ["run", "grace", "--duration", "1d", "--set", hold, "--out", tmp_path, "--json"]
    command = [sys.executable, "-m", "gse.cli", *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, start_new_session=True) as process:
        while not (tmp_path / "packets.ccsds").exists() or (tmp_path / "packets.ccsds").stat().st_size < 50000:
            assert process.poll() is None
            time.sleep(0.05)
        children = psutil.Process(process.pid).children(recursive=True)
        os.killpg(process.pid, number)  # As a terminal does.
        summary = json.loads(process.communicate()[0])
    outcome, packets = last_words(tmp_path)
    assert (process.returncode, outcome) == (130, "interrupted")
    assert children
    assert not any(child.is_running() for child in children)
    assert len(packets["demand"]["time_gps_s"]) == summary["cycles"]


def test_an_exception_does_the_same(tmp_path):
    bench, before = load_bench("grace", {"duration": 100}), set(psutil.Process().children())
    with pytest.raises(ZeroDivisionError), Session(bench, tmp_path) as session:
        session.command("rod_test", x_ma=50, duration_s=100)
        session.before_cycle.append(lambda: 1 / (session.cycle - 10))
        session.run()
    assert last_words(tmp_path)[0] == "failed"
    assert set(psutil.Process().children()) <= before
