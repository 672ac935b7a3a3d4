import numpy as np
import pytest

from telemetry.products import quaternions

AXES = ("roll", "pitch", "yaw")
ORBIT_S = 5646


def errors(flight, name="estimate_q"):
    return quaternions.difference(flight.stack("truth", "truth_q", "0123"), flight.stack("estimate", name, "0123"))


def consistency(flight):
    """RMS of the error over the filter's own standard deviation, which should be 1."""
    return np.sqrt(np.mean((errors(flight) / flight.stack("estimate", "estimate_sigma_", AXES))[100:] ** 2, axis=0))


def test_on_white_noise_the_filter_is_three_times_better_than_the_cameras_and_knows_its_error(fly):
    flight = fly({"duration": 2 * ORBIT_S, "truth.camera_errors": "white"})
    assert (np.divide(flight.summary["cameras_rms_urad"], flight.summary["knowledge_rms_urad"]) > 3).all()
    assert consistency(flight) == pytest.approx(1, abs=0.25)
    assert flight.summary["filter_sigma_urad"] == pytest.approx(flight.summary["knowledge_rms_urad"], rel=0.3)


def test_two_heads_combine_as_their_weight_matrices_predict(fly):
    # Heads at ±45° with 30 and 240 µrad (Bandikova 5.2.1): roll has 30/√2, and pitch and yaw 1/√(1/30² + 1/240²).
    flight = fly({"duration": ORBIT_S, "truth.camera_errors": "white", "truth.blinding": False})
    assert flight.summary["cameras_rms_urad"] == pytest.approx([21.2, 29.8, 29.8], rel=0.04)


def test_with_the_flown_errors_knowledge_beats_the_ground_product_and_stays_consistent(fly):
    flight = fly({"duration": "12h"})
    assert flight.summary["all_cameras_fraction"] < 0.75
    assert (np.array(flight.summary["knowledge_std_urad"]) < [17, 101, 104]).all()  # Inácio table 2, with gaps.
    assert consistency(flight) == pytest.approx(1, abs=0.3)


def test_losing_a_misaligned_head_makes_no_jump(fly):
    bench = {
        "duration": 4000,
        "truth.blinding": False,
        "devices.tracker1.camera.alignment_urad": [1000, 0, 0],
        "faults": [{"device": "tracker1", "kind": "blinding", "at": 3000}],
    }
    roll = errors(fly(bench))[:, 0] * 1e6
    assert roll[2000:3000].mean() == pytest.approx(500, abs=50)
    assert abs(roll[3000:].mean() - roll[2000:3000].mean()) < 30


def test_a_late_solution_counts_at_its_time_tag(fly):
    late = {f"devices.tracker{head}.camera.latency_s": 0.9 for head in (1, 2)}
    flight = fly(late | {"duration": 2000, "truth.camera_errors": "white", "truth.blinding": False})
    assert np.sqrt(np.mean(errors(flight)[20:, 1] ** 2)) < 10e-6  # Pitch moves 1000 µrad in that time.


def test_the_filter_finds_the_residual_dipole_despite_the_rods_stray_field(fly):
    flight = fly({"duration": 2 * ORBIT_S})
    assert flight.stack("estimate", "estimate_dipole_")[-1] == pytest.approx([1.0, -0.13, -1.0], abs=0.2)
    field_error = flight.stack("estimate", "estimate_field_") - flight.stack("truth", "truth_field_")
    stray = np.abs(flight.stack("truth", "truth_rod_dipole_")[:, 2]).max() * 60e-9
    assert field_error.std(axis=0).max() < min(60e-9, stray / 4)


def test_the_primary_camera_faces_away_from_the_sun(fly):
    for beta, head in ((40, 1), (-40, 2)):
        flight = fly({"duration": 300, "fsw.cameras": "primary", "truth.orbit.beta_deg": beta, "truth.blinding": False})
        assert set(flight.packet("estimate")["estimate_cameras"][5:]) == {head}
