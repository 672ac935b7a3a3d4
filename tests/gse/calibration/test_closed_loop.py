import json
import shutil
import tomllib

import numpy as np
import pytest
import tomli_w

import gse
from gse.calibration import calibrate, read_calibration
from gse.calibration.parameters import KINDS
from gse.calibration.report import error_sigmas
from gse.errors import BenchError
from gse.products import run_products
from telemetry import Recording


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    folder = tmp_path_factory.mktemp("nggm") / "run"
    with gse.Session(gse.load_bench("nggm", {"fsw.mode": "shaking", "duration": "4h", "pace": "fast"}), folder) as run:
        run.run()
    return folder


@pytest.fixture(scope="module")
def report(recording):
    return calibrate(recording)


def test_shaking_through_the_control_loop_recovers_the_planted_errors(report):
    assert report["converged"]
    assert len(report["names"]) == 47
    assert np.abs(error_sigmas(report)).max() < 4
    assert np.median(np.abs(report["planted"]) / report["sigma"]) > 20
    assert "J2" in report["gravity"]


def test_the_estimate_owes_nothing_to_the_planted_values(tmp_path, recording, report):
    copy = shutil.copytree(recording, tmp_path / "run")
    bench = tomllib.loads((copy / "bench.toml").read_text(encoding="utf-8"))
    for device in bench["devices"].values():
        for key in (*KINDS, "bias_m_s2", "angular_bias_rad_s2"):
            device.get("accelerometer", {}).pop(key, None)
    (copy / "bench.toml").write_text(tomli_w.dumps(bench), encoding="utf-8")
    blind = calibrate(copy)
    assert blind["estimated"] == pytest.approx(report["estimated"], rel=1e-9)
    assert not any(blind["planted"])


def test_two_of_the_units_serve_as_a_pair(recording):
    pair = calibrate(recording, {"units.accelerometer.enabled": False, "start": "10min"})
    assert (len(pair["names"]), pair["samples"]) == (29, 4 * 3600 - 600)
    assert np.abs(error_sigmas(pair)).max() < 4


def test_the_file_brings_acc1b_to_the_true_acceleration(tmp_path, recording, report):
    (tmp_path / "calibration.json").write_text(json.dumps(report))
    truth = Recording(recording).decode(["truth"])["truth"]
    forces = [name[:-1] for name in truth if "force" in name and name.endswith("_x")]
    force_n = sum(truth[name + "x"] for name in forces)

    def error(calibration):
        (product,) = (p for _, p in run_products(recording, calibration=calibration) if p.name == "ACC1B")
        rows = np.searchsorted(truth["time_gps_s"], product.time_s[5:-5])
        true = (force_n[rows] + force_n[rows + 1]) / 2 / 1000
        return np.std(product["lin_accl_x"][5:-5] - true)

    assert error(read_calibration(tmp_path)) < error(None) / 10


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("matrix = 1", "not a calibration file"),
        ("[]", "not in the format"),
        ('{"format": "boresight calibration 1", "units": {"fore": {"matrix": 1}}}', "units.fore.matrix"),
        ('{"format": "boresight calibration 1", "units": {}}', "no accelerometer 'fore'"),
    ],
)
def test_a_bad_calibration_file_is_explained(tmp_path, text, message):
    (tmp_path / "file.json").write_text(text)
    with pytest.raises(BenchError, match=message):
        read_calibration(tmp_path / "file.json").correct("fore", np.zeros((1, 3)))
