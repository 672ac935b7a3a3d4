import json

import numpy as np
import pyarrow
import pyarrow.parquet
import pytest
from scipy.spatial.transform import Rotation

from gse.calibration import calibrate, read_calibration
from gse.calibration.tables import read_tables
from gse.errors import BenchError
from gse.truth.sky import to_earth_fixed
from telemetry.products import LAYOUTS, Product, write_product
from tests.gse.calibration.flight import LAYOUT, error_sigmas, fly, write_csv


def without(columns, *words):
    return {name: column for name, column in columns.items() if not any(word in name for word in words)}


def only(columns, *words):
    return {name: column for name, column in columns.items() if name.startswith(("time", *words))}


def assert_recovered(report, planted):
    sigmas = error_sigmas(report, planted)
    assert report["converged"]
    assert np.abs(sigmas).max() < 4
    assert report["sigma"][report["names"].index("fore.matrix.xx")] < 1e-5


def test_the_command_recovers_a_flight_written_in_closed_form(tmp_path, flight, boresight):
    columns, planted = flight
    changes = [f"--set={key}={value}" for key, value in LAYOUT.items()]
    arguments = ["calibrate", write_csv(tmp_path / "day.csv", columns), *changes, "--out", tmp_path / "out"]
    done = boresight(*arguments, "--json")
    assert done.returncode == 0, done.stderr
    report = json.loads(done.stdout)
    assert_recovered(report, planted)
    assert "planted" not in report
    assert "fore+aft.offset_m.z" in (tmp_path / "out" / "calibration.html").read_text(encoding="utf-8")
    assert read_calibration(tmp_path / "out").units["aft"].matrix[0][0] == report["estimated"][18]
    again = boresight(*arguments)
    assert (again.returncode, "--force" in again.stderr) == (2, True)


def test_gaps_saturation_and_blind_cameras_are_masked_or_bridged(tmp_path, flight):
    columns, planted = {name: column.copy() for name, column in flight[0].items()}, flight[1]
    columns["q0"][1000:1900] = np.nan
    columns["fore_linear_x"][np.r_[2500:2800, 100:8000:400]] = np.nan
    columns["middle_angular_y"][3000:4000] = np.nan
    columns["position_x"][4200:4400] = np.nan
    limit = np.sort(columns["aft_linear_z"])[-12]
    columns["aft_linear_z"] = np.minimum(columns["aft_linear_z"], limit)
    cut = {name: np.delete(column, np.r_[5000, 6000:6100]) for name, column in columns.items()}
    report = calibrate(write_csv(tmp_path / "day.csv", cut), LAYOUT)
    assert_recovered(report, planted)
    assert report["masked"]["without a reading"] == 300 + 20 - 1 + 101
    assert 8 <= report["masked"]["saturated"] <= 12


def test_spikes_and_a_hung_unit_cost_only_their_own_samples(tmp_path, flight):
    columns, planted = {name: column.copy() for name, column in flight[0].items()}, flight[1]
    columns["aft_linear_y"][[700, 3100, 3101, 6500]] += [3e-7, -1e-7, 5e-8, 1e-9]
    for name in columns:
        if name.startswith("fore"):
            columns[name][4000:4300] = columns[name][4000]
    report = calibrate(write_csv(tmp_path / "day.csv", columns), LAYOUT)
    assert_recovered(report, planted)
    assert report["masked"] == {"frozen": 300, "at spikes": 10}


def test_a_tenth_in_scale_is_found_and_a_wrong_layout_is_flagged(tmp_path, flight):
    columns = {name: column[:4000] * (1.1 if "fore_linear" in name else 1) for name, column in flight[0].items()}
    table = write_csv(tmp_path / "day.csv", columns)
    scale = 1 + calibrate(table, LAYOUT)["estimated"][0]
    assert scale == pytest.approx(1.1 * (1 + flight[1]["fore"]["matrix"][0, 0]), abs=3e-5)
    swapped = {"units.fore.position_m": [0, 0, 0], "units.middle.position_m": [0.3, 0, 0]}
    assert not calibrate(table, LAYOUT | swapped)["converged"]


def test_turned_units_slow_samples_and_separate_files(tmp_path):
    turn = Rotation.from_euler("x", 180, degrees=True)
    columns, planted = fly(2400, step_s=5.0, mountings={"aft": turn})
    pyarrow.parquet.write_table(pyarrow.table(without(columns, "q", "position")), tmp_path / "day.parquet")
    attitude = write_csv(tmp_path / "attitude.csv", only(columns, "q"))
    orbit = write_csv(tmp_path / "orbit.csv", {name: each[::3] for name, each in only(columns, "position").items()})
    places = {f"units.{name}.position_m": [x, 0, 0] for name, x in (("fore", 0.3), ("middle", 0), ("aft", -0.3))}
    changes = {**without(LAYOUT, "axis", "arm_m"), **places, "units.aft.mounting": [0, 1, 0, 0]}
    assert_recovered(calibrate(tmp_path / "day.parquet", changes, [attitude], [orbit]), planted)


def test_an_earth_fixed_orbit_product_becomes_inertial(tmp_path):
    columns = fly(50)[0]
    time_s, inertial = columns["time_gps_s"], np.column_stack([columns[f"position_{axis}"] for axis in "xyz"])
    fixed = dict(zip(("xpos", "ypos", "zpos"), np.einsum("nij,nj->in", to_earth_fixed(time_s), inertial), strict=True))
    product = Product.build(LAYOUTS["GRACE-FO"]["GNV1B"], time_s, {**fixed, "coord_ref": "E"}, "C")
    orbit = write_product(product, tmp_path / "GNV1B_2024-01-31_C_04.txt")
    read = read_tables(write_csv(tmp_path / "day.csv", without(columns, "position")), orbit=[orbit])
    np.testing.assert_allclose(read.position_m, inertial, atol=1e-3, rtol=0)


def test_an_exact_attitude_serves_without_angular_accelerometers(tmp_path, caplog):
    columns, planted = fly(4000, noise=0)
    report = calibrate(write_csv(tmp_path / "day.csv", without(columns, "angular")), LAYOUT)
    assert np.abs(error_sigmas(report, planted)).max() < 4
    assert report["estimated"][0] == pytest.approx(planted["fore"]["matrix"][0, 0], abs=1e-6)
    assert "no angular accelerations" in caplog.text


def test_a_european_spreadsheet_reads_the_same(tmp_path):
    plain = write_csv(tmp_path / "plain.csv", fly(30)[0])
    header, rows = plain.read_text().replace(",", ";").replace(".", ",").split("\n", 1)
    header = header.replace("fore_linear_x", "Fore Linear X [m/s²]")
    (tmp_path / "saved.csv").write_text(f"Shaking\n\n{header}\n{rows}", "utf-16", newline="\r\n")
    first, second = read_tables(plain), read_tables(tmp_path / "saved.csv")
    np.testing.assert_array_equal(first.accelerometers[0].linear, second.accelerometers[0].linear)


@pytest.mark.parametrize(
    ("change", "settings", "message"),
    [
        (lambda c: c, {}, "where is fore"),
        (lambda c: c, {**LAYOUT, "units.four.enabled": False}, "did you mean 'fore'"),
        (lambda c: c, {**LAYOUT, "duration": "5min"}, "300 samples"),
        (lambda c: without(c, "fore", "aft"), LAYOUT, "found middle"),
        (lambda c: without(c, "aft_linear_z"), LAYOUT, "no column aft_linear_z"),
        (lambda c: without(c, "q"), LAYOUT, "--attitude"),
        (lambda c: without(c, "position"), LAYOUT, "--orbit"),
        (lambda c: without(c, "linear", "angular"), LAYOUT, "neither a recording nor a table"),
        (lambda c: c | {f"position_{a}": c[f"position_{a}"] / 1e3 for a in "xyz"}, LAYOUT, "in metres"),
        (lambda c: c | {"time_gps_s": c["time_gps_s"] + 0.2 * np.sin(c["time_gps_s"])}, LAYOUT, "evenly spaced"),
        (lambda c: without(c, "aft_linear_x") | {"aft_linear_x [µm/s2]": c["aft_linear_x"]}, LAYOUT, "must be in m/s2"),
        (lambda c: c | {"aft_linear_x": 0 * c["aft_linear_x"]}, LAYOUT, "1200 saturated"),
    ],
)
def test_bad_input_is_explained(tmp_path, flight, change, settings, message):
    columns = change({name: column[:1200] for name, column in flight[0].items()})
    with pytest.raises(BenchError, match=message):
        calibrate(write_csv(tmp_path / "day.csv", columns), settings)
