import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fsw_model.astro.rotations import to_matrix
from fsw_model.records import memory
from gse import load_bench
from gse.bench.onboard import flight_software

AXES = ("roll", "pitch", "yaw")
ORBIT_S = 5646


def told(flight):
    return [(time, text.removeprefix("fsw: ")) for time, text in flight.events if text.startswith("fsw")][1:]


@pytest.mark.parametrize(("preset", "seed"), [("grace", 1), ("grace", 2), ("grace", 3), ("grace-fo", 4)])
def test_a_tumble_ends_in_science_mode_with_no_false_alarm(fly, preset, seed):
    start = {"truth.initial_attitude": "random", "truth.initial_rate_rad_s": 0.01745, "recording.every": 100}
    flight = fly(start | {"seed": seed, "duration": 3 * ORBIT_S}, preset)
    texts = [text.removeprefix("fsw: ") for _, text in flight.events if "blind" not in text and "see again" not in text]
    assert all(text.startswith("mode") for text in texts)
    assert "mode rate_damping: rate too high" in texts
    assert f"mode coarse_{'magnetometer' if preset == 'grace' else 'gyro'}: rate damped" in texts
    assert texts[-1] == "mode science: pointing settled"


@pytest.mark.parametrize(
    ("device", "kind", "more", "verdict", "within_s"),
    [
        ("tracker1", "frozen", {}, "frozen", 6),
        ("tracker1", "silence", {}, "silent", 6),
        ("tracker1", "bias_step", {"bias": [0, 2e-3, 0]}, "biased", 11),
        ("tracker1", "clock_jump", {"seconds": 5}, "wrong time", 1),
        ("tracker2", "non_finite", {}, "non finite", 1),
        ("magnetometer", "frozen", {}, "frozen", 6),
        ("magnetometer", "bias_step", {"bias": [1e-5, 0, 0]}, "biased", 11),
        ("gyro", "frozen", {}, "frozen", 6),
        ("gyro", "bias_step", {"bias": [1e-4, 0, 0]}, "biased", 11),
        ("accelerometer", "non_finite", {}, "non finite", 1),
        ("gnss", "blinding", {}, "lost", 301),
        ("gnss", "bias_step", {"bias": [5e3, 0, 0]}, "biased", 11),
    ],
)
def test_a_sensor_fault_is_named_and_ridden_out(fly, device, kind, more, verdict, within_s):
    fault = {"device": device, "kind": kind, "at": 500, "duration": 400} | more
    flight = fly({"duration": 1500, "truth.blinding": False, "faults": [fault]}, "grace-fo")
    events = told(flight)
    assert events[0][1] == f"{device}: {verdict}"
    assert 500 <= events[0][0] <= 500 + within_s
    assert events[-1][1] == f"{device} is good again"
    assert all(text.startswith(device) for _, text in events)
    assert flight.summary["in_deadband_fraction"] == 1


def test_the_gyro_rides_through_the_blinding_of_every_camera(fly):
    faults = [{"device": f"tracker{head}", "kind": "blinding", "at": 1000, "duration": 900} for head in (1, 2, 3)]
    flight = fly({"duration": 2500, "faults": faults}, "grace-fo")
    modes = [text for _, text in told(flight) if text.startswith("mode")]
    assert modes == ["mode backup_science: cameras lost", "mode science: cameras tracking"]
    assert flight.packet("status")["fsw_blind"].sum() == pytest.approx(895, abs=2)
    assert flight.summary["in_deadband_fraction"] == 1


@pytest.mark.parametrize("thruster", range(1, 13))
def test_a_stuck_thruster_is_found_and_its_branch_closed(fly, thruster):
    fault = {"device": "thrusters", "kind": "stuck_thruster", "at": 500, "channel": thruster}
    flight = fly({"duration": 3000, "faults": [fault]})
    ((time, text),) = told(flight)
    assert text == f"thrusters: thruster {thruster} is stuck; closing branch {1 + (thruster > 6)}"
    assert time < 515
    assert flight.summary["gas_g"] < 1.5
    assert flight.summary["in_deadband_fraction"] > 0.98


@pytest.mark.parametrize("preset", ["grace", "grace-fo"])
@pytest.mark.parametrize("thruster", [1, 4, 5, 12])
def test_a_thruster_that_sticks_while_every_camera_is_blind_is_found_too(fly, preset, thruster):
    heads = [slot.name for slot in load_bench(preset).slots_of("star_tracker")]
    faults = [{"device": head, "kind": "blinding", "at": 1000, "duration": 300} for head in heads]
    faults.append({"device": "thrusters", "kind": "stuck_thruster", "at": 1100, "channel": thruster})
    flight = fly({"duration": 2500, "faults": faults}, preset)
    ((time, text),) = (event for event in told(flight) if event[1].startswith("thrusters"))
    assert text == f"thrusters: thruster {thruster} is stuck; closing branch {1 + (thruster > 6)}"
    assert time < 1110
    assert flight.summary["gas_g"] < 2
    assert flight.summary["final_mode"] == "science"


@pytest.mark.parametrize("preset", ["grace", "grace-fo"])
@pytest.mark.parametrize("device", ["rods", "thrusters"])
def test_a_controller_that_falls_silent_gets_no_device_blamed(fly, preset, device):
    faults = [{"device": device, "kind": "silence", "at": at, "duration": 60} for at in range(300, 11000, 170)]
    flight = fly({"duration": 12000, "faults": faults}, preset)
    assert told(flight) == []
    assert max(flight.summary["knowledge_rms_urad"]) < 120


def test_rods_that_come_back_after_a_delay_are_not_taken_for_dead(fly):
    delay = {"device": "rods", "kind": "delay", "at": 10, "duration": 22, "seconds": 3}
    flight = fly({"pace": "lockstep", "duration": 60, "truth.initial_error_rad": [0, 0.002, 0.002], "faults": [delay]})
    assert told(flight) == []


def test_when_each_head_in_turn_has_been_outvoted_the_heads_are_believed(fly):
    turn = np.array([2e-3, 0, 0])
    faults = [
        {"device": slot.name, "kind": "bias_step", "at": at, "bias": (turn @ to_matrix(slot.mounting)).tolist()}
        for slot, at in zip(load_bench("grace").slots_of("star_tracker"), (500, 1000), strict=True)
    ]
    flight = fly({"duration": 1500, "truth.blinding": False, "faults": faults})
    roll = flight.packet("estimate")["target_error_roll"] - flight.packet("truth")["truth_pointing_roll"]
    assert roll[[900, 1400]] == pytest.approx([0, 2e-3], abs=1e-4)
    assert flight.summary["final_mode"] == "science"


def test_after_a_dead_thruster_the_other_branch_flies_alone(fly):
    fault = {"device": "thrusters", "kind": "dead_thruster", "channel": 12}
    flight = fly({"duration": 2 * ORBIT_S, "faults": [fault]})
    ((time, text),) = told(flight)
    assert text == "thrusters: thruster 12 is dead; closing branch 2"
    on_time = flight.stack("demand", "demand_on_time_", [str(number) for number in range(1, 13)])[int(time) :]
    assert on_time[:, :6].any()
    assert not on_time[:, 6:].any()
    assert flight.summary["in_deadband_fraction"] > 0.99


def test_a_dead_rod_is_no_longer_driven(fly):
    flight = fly({"duration": ORBIT_S, "faults": [{"device": "rods", "kind": "dead_rod", "at": 500, "channel": 1}]})
    ((time, text),) = told(flight)
    assert text == "rods_x: dead"
    assert not flight.packet("demand")["demand_current_x"][int(time) + 1 :].any()
    assert flight.summary["in_deadband_fraction"] > 0.99


def test_commands_slew_to_an_offset_and_back_and_standby_stops_everything(fly):
    commands = [
        {"at": 100, "command": "attitude_offset", "yaw_mrad": 500},
        {"at": 100, "command": "mode", "mode": "attitude_hold"},
        {"at": 1000, "command": "mode", "mode": "science"},
        {"at": 2000, "command": "thruster_test", "thruster": 1, "duration_s": 9},
        {"at": 2002, "command": "mode", "mode": "standby"},
        {"at": 2050, "command": "mode", "mode": "shaking"},
    ]
    flight = fly({"duration": 2100, "commands": commands})
    yaw, modes = flight.packet("truth")["truth_pointing_yaw"], flight.packet("status")["fsw_mode"]
    assert yaw[990] == pytest.approx(0.5, abs=0.005)
    assert [modes[990], modes[1990], modes[-1]] == ["attitude_hold", "science", "standby"]
    assert flight.packet("demand")["demand_on_time_1"][2000:].sum() == 2
    assert not flight.stack("demand", "demand_current_")[2002:].any()
    assert told(flight)[-1][1] == "command mode refused"


@pytest.mark.parametrize("preset", ["grace-fo", "nggm", "jason-3"])
def test_no_input_makes_a_demand_non_finite_or_too_large(fly, preset):
    flown = fly({"duration": 60}, preset).session.software
    healthy_state, healthy_inputs = bytes(memory(flown.state)), bytes(memory(flown.inputs))
    software = flight_software(load_bench(preset))
    parameters, demand, words = (
        software.parameters,
        software.outputs.demand,
        np.asarray(memory(software.inputs)).view(float),
    )
    numbers = st.one_of(st.floats(), st.sampled_from([0.0, 1e-320, 1.0, 1e300]))

    @given(st.lists(st.lists(st.tuples(st.integers(0, len(words) - 1), numbers), max_size=30), min_size=1, max_size=8))
    def check(cycles):
        memory(software.state)[:] = healthy_state
        for damage in cycles:
            memory(software.inputs)[:] = healthy_inputs
            for index, value in damage:
                words[index] = value
            software.step()
            assert (np.abs(demand.current) <= parameters.rods.max_a).all()
            assert ((demand.on_time == 0) | ((demand.on_time >= 0.03) & (demand.on_time <= 1))).all()
            assert ((demand.thrust >= 0) & (demand.thrust <= 0.015)).all()
            assert (np.abs(demand.wheel_torque) <= 0.1).all()

    check()
