import numpy as np
import pytest

from fsw_model.astro.earth import Earth, inertial_field
from fsw_model.astro.vectors import Vec
from gse.truth.sky import moon_position, set_earth
from telemetry.products import quaternions, read_attitude, read_product

ORBIT_S = 5646


def test_the_field_model_predicts_grace_fo_s_magnetometer(reference_data):
    folder = reference_data / "grace-fo"
    orbit, measured = (read_product(folder / f"{name}_2023-06-01_C_04.txt") for name in ("GNI1B", "MAG1B"))
    attitude, times = read_attitude(folder / "SCA1B_2023-06-01_C_04.txt"), measured.time_gps_s
    positions = np.stack([np.interp(times, orbit.time_gps_s, orbit[f"{axis}pos"]) for axis in "xyz"], axis=1)
    earth = Earth.new()
    set_earth(earth, int(times[0] * 1e9))
    inertial = [
        inertial_field(earth, Vec(*place), int(time * 1e9)) for time, place in zip(times, positions, strict=True)
    ]
    predicted = quaternions.rotate(quaternions.conjugate(attitude.at(times)), np.array(inertial))
    field = np.stack([measured[f"Mfv{axis}_RAW"] for axis in "XYZ"], axis=1) * 1e-6
    assert (np.linalg.norm(predicted - field, axis=1) / np.linalg.norm(field, axis=1)).max() < 0.03


def test_a_head_errs_by_inacios_sizes_and_mostly_repeats_each_orbit(fly):
    flight = fly({"duration": 6 * ORBIT_S, "truth.blinding": False, "devices.tracker1.camera.latency_s": 0})
    slot = flight.session.bench.slots_of("star_tracker")[0]
    body = quaternions.multiply(
        flight.stack("fsw_input", "tracker1_q", "0123"), quaternions.conjugate(np.array(slot.mounting))
    )
    error = quaternions.difference(flight.stack("truth", "truth_q", "0123"), body) @ slot.camera_axes.T * 1e6
    assert error.std(axis=0) == pytest.approx([23, 23, 263], rel=0.1)  # Inácio table 1.
    random = (error[ORBIT_S:] - error[:-ORBIT_S]).var(axis=0) / 2
    assert 1 - random / error.var(axis=0) == pytest.approx(0.6, abs=0.1)
    assert flight.packet("fsw_input")["tracker1_stars"].mean() == pytest.approx(30, abs=0.2)


def test_the_sun_and_the_moon_blind_a_head_within_their_angles(fly):
    flight = fly({"start": "2008-01-01", "truth.orbit.node_deg": 69.9, "duration": ORBIT_S})
    q, truth = flight.stack("truth", "truth_q", "0123"), flight.packet("truth")
    to_moon = moon_position(truth["time_gps_s"][::600]).repeat(600, axis=0)[:ORBIT_S] - flight.stack(
        "truth", "truth_position_"
    )
    to_moon /= np.linalg.norm(to_moon, axis=1, keepdims=True)
    first, second = (slot.camera_axes[2] for slot in flight.session.bench.slots_of("star_tracker"))
    from_moon = np.degrees(np.arccos(np.sum(quaternions.rotate(q, first) * to_moon, axis=1)))
    from_sun = np.degrees(np.arccos(flight.stack("truth", "truth_sun_") @ second))
    for name, angle, limit in (("tracker1", from_moon, 12), ("tracker2", from_sun, 40)):
        blind = flight.packet("fsw_input")[f"{name}_status"] == "invalid"
        assert angle[blind].max() == pytest.approx(limit, abs=0.2)
        assert angle[~blind].min() == pytest.approx(limit, abs=0.2)


@pytest.mark.parametrize(
    "change", [{"truth.initial_error_rad": [3.14, 0, 0]}, {"truth.initial_rate_rad_s": [0, 0, 0.02]}]
)
def test_no_head_sees_through_the_earth_or_while_turning_fast(fly, change):
    flight = fly({"duration": 5, "fsw.mode": "standby"} | change)
    assert set(flight.stack("estimate", "estimate_", ["cameras"]).ravel()) == {0}


def test_an_accelerometer_off_the_centre_feels_the_tide_and_the_turning(fly):
    # Pointing at the Earth, a proof mass r below the centre needs 3 n² r upwards; r ahead, nothing; r aside, n² r.
    perfect = {"noise_scale": 0, "bias_m_s2": [0, 0, 0], "matrix": [[0] * 3] * 3, "offset_m": [0, 0, 0]}
    quiet = dict.fromkeys(("truth.drag", "truth.solar_pressure", "truth.albedo", "truth.infrared", "truth.j2"), False)
    quiet |= {"duration": 3, "fsw": {"mode": "standby", "aim": "orbit_frame"}, "truth.orbit.eccentricity": 0}
    quiet |= {"truth.magnetic_field": False, "truth.gravity_gradient": False}
    flight = fly(quiet | {"devices.accelerometer.accelerometer": perfect | {"position_m": [1, 1, 1]}})
    square = 3.986004415e14 / (6378136.3 + 475e3) ** 3
    assert flight.stack("fsw_input", "accelerometer_linear_")[2] / square == pytest.approx([0, 1, -3], abs=0.01)


def test_an_accelerometer_sees_a_pulse_and_stops_at_its_range(fly):
    pulse = [{"at": 5, "command": "thruster_test", "thruster": 2, "duration_s": 0.5}]
    bench = {"duration": 10, "fsw.mode": "standby", "commands": pulse, "devices.thrusters.thrusters.scale_error": 0}
    felt = fly(bench).packet("fsw_input")["accelerometer_linear_z"]
    assert felt[6] - felt[5] == pytest.approx(1.02 * 0.01 * 0.5 / 478, rel=0.005)
    narrow = fly(bench | {"devices.accelerometer.accelerometer.range_m_s2": [5e-5, 5e-4, 2e-6]})
    assert narrow.packet("fsw_input")["accelerometer_linear_z"][6] == 2e-6


def test_gyro_gnss_and_coarse_sensor_err_as_they_are_set(fly):
    flight = fly({"duration": 20000, "devices.gnss.gnss.outages_per_day": 100}, "grace-fo")
    rate = flight.stack("fsw_input", "gyro_rate_")
    error = rate - flight.stack("truth", "truth_rate_")
    assert np.allclose(rate / 1e-7, np.rint(rate / 1e-7))
    assert error.std(axis=0) == pytest.approx(5e-7 / np.sqrt(2), rel=0.05)
    assert error.mean(axis=0) == pytest.approx([4e-7, -6e-7 - 1.1e-7, 3e-7], abs=6e-8)
    fixed = flight.packet("fsw_input")["gnss_status"] == "valid"
    assert 1 - fixed.mean() == pytest.approx(100 * 60 / 86400, rel=0.5)
    assert (flight.stack("fsw_input", "gnss_position_") - flight.stack("truth", "truth_position_"))[
        fixed
    ].std() == pytest.approx(5, rel=0.05)
    assert np.degrees(flight.stack("fsw_input", "coarse_earth_")[:, 1].std()) == pytest.approx(5, rel=0.1)
    assert (flight.stack("fsw_input", "coarse_sun_").any(axis=1) == (flight.packet("truth")["truth_lit"] > 0.5)).all()
