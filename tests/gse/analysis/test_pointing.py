import csv
import json

import numpy as np
import pytest
from scipy.signal import firwin
from scipy.spatial.transform import Rotation

import telemetry
from gse import BenchError
from gse.analysis import analyze_pointing
from gse.products import run_products
from telemetry.products import LAYOUTS, Product, quaternions, read_product, write_product

PLANTED_RAD = np.array([0.4e-3, 1.2e-3, -1.55e-3])  # 2 mrad in all.


@pytest.fixture(scope="module")
def run(fly):
    """The antenna is on the x axis, and no camera sees for five minutes."""
    blind = [{"device": f"tracker{head}", "kind": "blinding", "at": 2000, "duration": 300} for head in "12"]
    return fly("grace", duration=5640, truth__antenna_m=[1.5, 0, 0], truth__blinding=False, faults=blind)


def test_the_antenna_correction_is_jpls(reference_data, command, tmp_path):
    folder = reference_data / "grace-fo"
    files = [path for name in ("SCA1B", "GNI1B", "VKB1B") for path in folder.glob(name + "*")]
    ours = command("analyze", "pointing", *files, "--out", tmp_path)
    theirs = read_product(folder / "KBR1B_2023-06-01_Y_04.txt")
    _, own, jpl = np.intersect1d(ours["time_gps_s"], theirs.time_gps_s, return_indices=True)
    difference = np.array(ours["antenna_correction_m"])[own] - theirs["ant_centr_corr"][jpl]
    assert len(difference) == 20
    assert np.abs(difference).max() < 10e-6
    assert np.abs(difference - difference.mean()).max() < 1e-9
    for our_name, their_name in (("rate_m_s", "rate"), ("acceleration_m_s2", "accl")):
        # KBR1B has a record every 5 s, so it holds nothing above 0.1 Hz.
        slow = np.convolve(np.array(ours[f"antenna_correction_{our_name}"], float), firwin(31, 0.1, fs=1), "same")
        expected = theirs[f"ant_centr_{their_name}"][jpl]
        assert np.nanstd(slow[own] - expected) < 0.3 * expected.std()

    assert json.loads((tmp_path / "numbers.json").read_text()) == ours
    with (tmp_path / "antenna_correction.csv").open() as file:
        assert [float(row["antenna_correction_m"]) for row in csv.DictReader(file)] == ours["antenna_correction_m"]
    with pytest.raises(BenchError, match="--force"):
        command("analyze", "pointing", *files, "--out", tmp_path)


def test_the_angles_are_the_true_ones(run):
    result = analyze_pointing(run)
    angles, truth = result.series["angles"], telemetry.Recording(run).decode(["truth"])["truth"]
    rows = np.isin(truth["time_gps_s"], angles["time_gps_s"])
    assert 5300 < rows.sum() < 5345
    for axis in ("roll", "pitch", "yaw"):
        assert np.std(angles[f"ground_C_{axis}_mrad"] - 1e3 * truth[f"truth_pointing_{axis}"][rows]) < 0.06
    off_axis = np.hypot(truth["truth_pointing_pitch"], truth["truth_pointing_yaw"])[rows]
    assert result.numbers["degraded_fraction"] == pytest.approx((off_axis > 4e-3).mean(), abs=0.02)
    # Inácio eq. 21: the range errs by the antenna's length times the pointing angle times that angle's error.
    error = result.numbers["attitude_error"]
    expected = 1.5 * np.sqrt(np.mean(off_axis**2)) * 1e-6 * error["rms_urad"][1:].mean()
    assert error["range_m"]["rms"] == pytest.approx(expected, rel=0.4)


def test_a_planted_disagreement_of_qks_is_recovered(run, tmp_path):
    qsa = next(product for _, product in run_products(run, only=["QSA1B"]))
    turned = Rotation.from_quat(np.roll(qsa.quaternion, -1, axis=1)) * Rotation.from_rotvec(PLANTED_RAD)
    values = {"sca_id": qsa["sca_id"], **quaternions.as_columns(np.roll(turned.as_quat(), 1, axis=1))}
    qks = Product.build(LAYOUTS["GRACE-FO"]["QKS1B"], qsa.time_s, values, "C")
    numbers = analyze_pointing(run, write_product(qks, tmp_path / "QKS1B_2008-04-05_C_00.txt")).numbers
    for head in (1, 2):
        assert numbers["bias_mrad"][head] == pytest.approx(1e3 * PLANTED_RAD, abs=0.002)
        assert numbers["observed_bias_mrad"][head] == pytest.approx(1e3 * PLANTED_RAD, abs=0.02)


def test_graces_own_calibrations_disagree_by_milliradians(reference_data):
    result = analyze_pointing(reference_data / "grace")
    first, second = result.numbers["bias_mrad"].values()
    assert 2 < np.linalg.norm(first) < 5
    assert first == pytest.approx(second, abs=0.15)  # The fault lies in the frames, not in one head.
    assert "the orbit of B" in result.notes[0]


@pytest.mark.parametrize(
    ("patterns", "message"),
    [
        (["GNI1B*"], "SCA1B is missing"),
        (["SCA1B*", "GNI1B*"], "VKB1B of C"),
        (["SCA1B*", "VKB1B*", "GNI1B*C*"], "the orbit of D"),
    ],
)
def test_a_missing_input_is_named(reference_data, patterns, message):
    with pytest.raises(BenchError, match=message):
        analyze_pointing(*(path for pattern in patterns for path in (reference_data / "grace-fo").glob(pattern)))


def test_an_option_of_another_topic_is_refused(command):
    with pytest.raises(BenchError, match="--threshold does not apply"):
        command("analyze", "pointing", "anything", "--threshold", 30)
