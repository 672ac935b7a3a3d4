import numpy as np
import pytest
from scipy.signal import welch

from fsw_model.control import planner
from gse import rerun

AXES = ("roll", "pitch", "yaw")


@pytest.fixture(scope="module")
def as_flown(fly):
    return fly({"duration": "1d", "fsw.cameras": "primary"})


def test_the_reactive_law_fires_and_spends_as_grace_did(as_flown):
    summary = as_flown.summary
    assert 500 < sum(summary["firings"]) < 1500
    assert 2 < summary["gas_g"] < 5
    assert summary["firings"][1] < 0.05 * sum(summary["firings"])
    assert summary["in_deadband_fraction"] >= 0.99
    # Two 10 mN thrusters at a specific impulse of 60 s.
    assert summary["gas_g"] == pytest.approx(sum(summary["firing_time_s"]) * 20 / (60 * 9.80665), rel=0.03)


def test_roll_fires_near_the_magnetic_equator_and_yaw_far_from_it(as_flown):
    field = as_flown.stack("truth", "truth_field_")
    dip = np.degrees(np.abs(np.arctan2(field[:, 2], np.hypot(field[:, 0], field[:, 1]))))
    roll, yaw = (as_flown.stack("demand", "demand_on_time_", slots).any(axis=1) for slots in ("56", "13"))
    assert np.median(dip[roll]) < 0.7 * np.median(dip)
    assert np.median(dip[yaw]) > np.median(dip)


@pytest.mark.parametrize("beta_deg", [-40, 40])
def test_the_roll_asymmetry_has_the_sign_of_beta(fly, beta_deg):
    fired = fly({"duration": "1d", "truth.orbit.beta_deg": beta_deg, "recording.every": 10**6}).packet("firing")
    assert 10 < np.sign(beta_deg) * (fired["thruster_total_6"][-1] - fired["thruster_total_5"][-1]) < 50


def test_the_rod_spectrum_peaks_near_three_millihertz(as_flown):
    hertz, power = welch(as_flown.stack("demand", "demand_current_"), nperseg=8192, axis=0)
    assert hertz[hertz > 1e-3][power.sum(axis=1)[hertz > 1e-3].argmax()] == pytest.approx(3.3e-3, abs=0.4e-3)


def test_the_predictive_law_needs_a_quarter_of_the_gas_at_most(fly, as_flown):
    summary = fly({"duration": "12h", "fsw.cameras": "primary", "fsw.control": "predictive"}).summary
    assert 2 * summary["gas_g"] < 0.25 * as_flown.summary["gas_g"]
    assert summary["in_deadband_fraction"] >= 0.995
    assert summary["science_fraction"] == 1


def test_a_failed_plan_falls_back_to_the_reactive_law_with_an_event(fly, monkeypatch):
    real, calls = planner.make_plan, []
    monkeypatch.setattr(planner, "make_plan", lambda *a: None if calls.append(1) or len(calls) == 2 else real(*a))
    flight = fly({"duration": 900, "fsw.control": "predictive"})
    assert [text for _, text in flight.events][1:] == [
        "fsw: flying the predictive law",
        "fsw: the plan failed; flying the reactive law",
        "fsw: flying the predictive law",
    ]


def test_a_late_plan_falls_back_too_and_the_rerun_still_matches(fly):
    from gse import Session, load_bench

    # The worker needs far longer to start than the four cycles that it is given at this speed.
    bench = load_bench("grace", {"duration": 60, "pace": "realtime", "fsw.control": "predictive"})
    folder = fly({"duration": 1}).folder
    with Session(bench, folder, force=True, speed=1000) as session:
        session.run()
    assert b"the plan is late" in (folder / "packets.ccsds").read_bytes()
    assert rerun(folder) == (60, None)


@pytest.mark.parametrize("role", ["leader", "trailer"])
def test_x_points_at_the_other_satellite(fly, role):
    from telemetry.products import quaternions

    flight = fly({"duration": 1500, "fsw.role": role})
    sight = flight.stack("truth", "truth_other_position_") - flight.stack("truth", "truth_position_")
    nose = quaternions.rotate(flight.stack("truth", "truth_q", "0123"), np.array([1.0, 0, 0]))
    ahead = np.sum(nose * flight.stack("truth", "truth_velocity_"), axis=1) > 0
    assert np.linalg.norm(np.cross(nose, sight), axis=1).max() / 220e3 < 6.3e-3
    assert (np.sum(nose * sight, axis=1) > 0).all()
    assert (ahead == (role == "trailer")).all()


def test_jason_holds_its_yaw_steering_and_completes_a_flip(fly):
    steering = fly({"duration": "4h"}, "jason-3")
    flip = fly({"duration": "3h", "truth.orbit.beta_deg": 0.1}, "jason-3")
    pitch_rate = flip.packet("truth")["truth_rate_y"]
    assert pitch_rate[0] < 0 < pitch_rate[-1]
    assert np.ptp(steering.packet("truth")["truth_rate_z"]) > 1e-3
    for flight in (steering, flip):
        assert np.degrees(max(flight.summary["pointing_max_mrad"]) / 1e3) < 0.15


def test_rods_unload_the_wheels(fly):
    loaded = {"duration": "4h", "truth.orbit.beta_deg": 5, "devices.wheels.wheels.bias_rad_s": [300, 0, 300, 0]}
    speeds = fly(loaded, "jason-3").stack("fsw_input", "wheels_speed_", "1234")
    pyramid = np.array([[1, 1, 1], [-1, 1, 1], [-1, -1, 1], [1, -1, 1]]) / np.sqrt(3)
    assert np.linalg.norm(speeds[-1] @ pyramid) < 0.3 * np.linalg.norm(speeds[0] @ pyramid)


def test_nggm_cancels_drag_and_shakes_with_the_studys_spectrum(fly):
    commands = [{"at": 3000, "command": "mode", "mode": "shaking"}]
    flight = fly({"duration": 23000, "commands": commands}, "nggm")
    felt = flight.stack("fsw_input", "accelerometer_linear_")
    drag = flight.packet("truth")["truth_force_drag_x"] / 1000
    assert np.abs(felt[500:3000, 0]).mean() < 0.02 * np.abs(drag).mean()
    hertz, power = welch(np.c_[felt, flight.stack("fsw_input", "accelerometer_angular_")][3100:], nperseg=2048, axis=0)
    assert np.sqrt(power[(hertz > 6.6e-3) & (hertz < 9.4e-3)].mean(axis=0)) == pytest.approx(5.43e-6, rel=0.15)
    assert flight.summary["final_mode"] == "shaking"
    assert max(flight.summary["pointing_max_mrad"]) < 2
