import json

import numpy as np
import pytest

from gse import Session, load_bench
from gse.errors import BenchError
from gse.products.replaying import as_recording
from gse.products.runs.run import stacked
from telemetry import Recording
from telemetry.products import quaternions, read_attitude, read_product

FED = ("tracker1", "tracker2", "tracker3", "accelerometer", "magnetometer")
FIELD_T = [12.32833957672119e-6, 7.117527008056641e-6, -31.84239959716797e-6]  # The first record of MAG1B.


@pytest.fixture(scope="module")
def folder(reference_data):
    return reference_data / "grace-fo"


def test_real_measurements_cross_the_wires_and_the_flight_software_finds_jpls_attitude(folder, tmp_path):
    bench = load_bench("grace-fo", {"duration": 18} | {f"devices.{name}.feed": str(folder) for name in FED})
    assert bench.start_ns == 738849601 * 10**9
    with Session(bench, tmp_path) as session:
        session.run()
    tables = Recording(tmp_path).decode(["fsw_input", "estimate"])
    inputs, estimate = tables["fsw_input"], tables["estimate"]
    flown = read_attitude(folder / "SCA1B_2023-06-01_C_04.txt").at(estimate["time_gps_s"])
    off_rad = quaternions.difference(flown, stacked(estimate, "estimate_combined_q", "0123"))[3:15]
    assert np.abs(off_rad).max() < 1e-3  # The preset's mountings are from before launch.
    assert inputs["tracker2_status"].tolist() == ["valid"] * 17 + ["silent"]
    np.testing.assert_allclose(stacked(inputs, "magnetometer_field_")[0], FIELD_T, atol=1e-7)
    level_1b = read_product(folder / "ACT1B_2023-06-01_C_04.txt").vector("lin_accl_{}")
    np.testing.assert_allclose(stacked(inputs, "accelerometer_linear_")[1:8], level_1b[1:8], atol=3e-9)


def test_a_real_gyros_angles_cross_the_wire_as_rates(folder, tmp_path):
    """Apart from the trackers: GRACE-FO's gyros do not lie along x, y and z, so the two would contradict each other."""
    bench = load_bench("grace-fo", {"duration": 2, "devices.gyro.feed": str(folder)})
    assert bench.start_ns == 738849601 * 10**9
    with Session(bench, tmp_path) as session:
        session.run()
    inputs = Recording(tmp_path).decode(["fsw_input"])["fsw_input"]
    gyro = read_product(folder / "IMU1B_2023-06-01_C_04.txt")
    first = gyro.select((gyro["gyro_id"] == 1) & (gyro.time_s < 738849601))
    slope_deg_s = np.polyfit(first.time_s - 738849600, first["FiltAng"], 1)[0]
    assert inputs["gyro_rate_x"][0] == pytest.approx(np.radians(slope_deg_s), rel=0.01)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"pace": "fast"}, "lockstep or realtime"),
        ({"devices.tracker1.feed_head": 4}, "no head 4"),
        ({"devices.rods.feed": "."}, "only a tracker"),
        ({"devices.gyro.feed": "nowhere.txt"}, "no file or folder"),
    ],
)
def test_a_feed_that_cannot_work_is_refused(folder, changes, message):
    with pytest.raises(BenchError, match=message):
        load_bench("grace-fo", {"devices.tracker1.feed": str(folder / "SCA1A_2023-06-01_C_04.txt")} | changes)


def test_replay_publishes_real_products_under_the_benchs_names(boresight, folder, tmp_path):
    with as_recording(folder, "c") as recording:
        tables = Recording(recording).decode()
    assert tables["tracker1"]["tracker1_q0"][0] == -0.2800946131535094
    assert tables["tracker1"]["time_gps_s"][0] == pytest.approx(738849600.029992 - 0.01667117, abs=1e-6)
    assert stacked(tables["magnetometer"], "magnetometer_field_")[0] == pytest.approx(FIELD_T)
    assert tables["accelerometer"]["accelerometer_linear_y"][0] == -1.064995712362181e-05
    done = boresight("replay", folder, "--speed", "max", "--json", "--endpoint", f"ipc://{tmp_path}/replay")
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["packets"] == sum(len(table["time_gps_s"]) for table in tables.values()) > 400
