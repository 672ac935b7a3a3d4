import json
import shutil
import tomllib

import numpy as np
import pytest
import tomli_w

from gse import Session, load_bench
from gse.errors import BenchError
from gse.products import CameraSettings, open_products, run_products
from gse.products.cameras.fusion import gyro_angles
from gse.products.runs.run import stacked
from telemetry import Recording
from telemetry.products import Attitude, ProductSet, attitude_of, quaternions

SLOTS_OF_AXES = ((5, 6), (2, 4), (1, 3))  # Branch 1's thrusters for roll, pitch and yaw, from JPL's table.


def fly(folder, preset, **changes):
    with Session(load_bench(preset, {"pace": "fast", **changes}), folder) as session:
        session.run()
    return session.summary()


def error_urad(sca1b, truth):
    true = Attitude(truth["time_gps_s"], stacked(truth, "truth_q", "0123"))
    return 1e6 * quaternions.difference(true.at(sca1b.time_gps_s), sca1b.quaternion)


@pytest.fixture(scope="module")
def night(boresight, tmp_path_factory):
    """A run through GPS midnight and the leap second that followed it, as files."""
    folder = tmp_path_factory.mktemp("night")
    summary = fly(folder / "run", "grace-fo", start="2016-12-31T23:30:00", duration=3605)
    done = boresight("products", folder / "run", "--out", folder / "out", "--json")
    assert (done.returncode, done.stderr) == (0, "")
    assert len(json.loads(done.stdout)["files"]) == len(list((folder / "out").iterdir()))
    return folder, summary, ProductSet.read(folder / "out"), Recording(folder / "run").decode(["truth"])["truth"]


def test_each_day_has_every_product_marked_as_from_a_bench(night):
    folder, _, products, _ = night
    names = "SCA1A SCA1B ACC1A ACC1B AHK1B IMU1B MAG1B THR1B TNK1B MAS1B IHK1B GNV1B CLK1B QSA1B VKB1B"
    for name in names.split():
        for day in ("2016-12-31", "2017-01-01"):
            assert "test bench, not flight data" in (folder / "out" / f"{name}_{day}_C_00.txt").read_text()[:1000]
    old, new = (each for each in products if each.name == "SCA1B")
    assert (len(old), new.time_gps_s[0] % 86400) == (1800 - 17, 43200)  # GPS was 17 s ahead of UTC.
    for name in ("SCA1B", "ACC1B", "GNV1B", "MAG1B", "THAD"):
        assert set(np.diff(products.get(name, "C").time_gps_s)) == {1}


def assert_gas_matches(products, summary):
    firings, mass = products.get("THR1B"), products.get("MAS1B")
    on_time_ms = [firings.stack(*(f"on_time_{slot}" for slot in slots)) for slots in SLOTS_OF_AXES]
    assert [np.count_nonzero(each) for each in on_time_ms] == summary["firings"] and sum(summary["firings"]) > 5
    assert [sum(firings[f"thrust_count_{slot}"][-1] for slot in slots) for slots in SLOTS_OF_AXES] == summary["firings"]
    assert [each.sum() / 1e3 for each in on_time_ms] == pytest.approx(summary["firing_time_s"], abs=1e-3)
    assert firings["accum_dur_1"][-1] == firings.stack(*(f"on_time_{slot}" for slot in range(1, 13))).sum()
    assert 1e3 * (mass["mass_tnk"][0] - mass["mass_tnk"][-1]) == pytest.approx(summary["gas_g"], abs=1e-8)


def test_firings_and_loss_of_mass_match_the_summary(night):
    assert_gas_matches(night[2], night[1])


def test_pulses_that_last_many_cycles_are_single_firings(tmp_path):
    summary = fly(tmp_path, "grace", duration=595, **{"truth.initial_rate_rad_s": [1e-3, 1e-3, -2e-3]})
    products = open_products(tmp_path)
    assert_gas_matches(products, summary)
    assert products.get("THR1B").stack(*(f"on_time_{slot}" for slot in range(1, 7))).max() > 5000
    assert products.find("IMU1B") is None


def test_the_sensors_products_follow_the_truth(night):
    _, _, products, truth = night
    assert np.sqrt((error_urad(products.get("SCA1B"), truth) ** 2).mean(axis=0)).max() < 45
    field_t = 1e-6 * products.get("MAG1B").vector("Mfv{}_RAW")
    assert np.abs(field_t - stacked(truth, "truth_field_")).max() < 2e-6
    time_s, angle = gyro_angles(products.get("IMU1B"))
    rate = stacked(truth, "truth_rate_")
    assert time_s.tolist() == truth["time_gps_s"].tolist()
    assert np.abs(np.diff(angle, axis=0) - (rate[1:] + rate[:-1]) / 2).max() < 5e-6
    raw, filtered = products.get("ACC1A").vector("lin_accl_{}"), products.get("ACC1B").vector("lin_accl_{}")
    assert np.argmax(np.abs(filtered.mean(axis=0))) == 1 and np.argmax(np.abs(raw.mean(axis=0))) == 0  # As in JPL's.
    onboard = products.get("THAD").stack("roll_rad", "pitch_rad", "yaw_rad")
    assert (
        np.abs(onboard - np.column_stack([truth[f"truth_pointing_{a}"] for a in ("roll", "pitch", "yaw")])).max() < 3e-4
    )


def test_the_orbits_and_the_attitude_point_the_antenna_at_the_partner(night):
    products = night[2]
    own, other = (products.get("GNI1B", letter) for letter in "CD")
    q = attitude_of(products.get("SCA1B")).at(own.time_gps_s[:-1])
    sight = quaternions.rotate(
        quaternions.conjugate(q), quaternions.normalised(other.vector("{}pos") - own.vector("{}pos"))[:-1]
    )
    assert np.linalg.norm(sight - products.get("VKB1B").vector("cos{}")[0], axis=1).max() < 7e-3
    fixed = products.get("GNV1B", "C")
    slip = np.abs(np.gradient(fixed.vector("{}pos"), axis=0) - fixed.vector("{}vel"))[1:-1].max(axis=1)
    assert np.sort(slip)[-3] < 0.01  # UTC stands in for UT1, so the Earth steps back in the leap second.


def test_camera_choices_reach_a_recording(tmp_path):
    fly(tmp_path, "grace", duration=1500, **{"truth.camera_errors": "white", "truth.blinding": False})
    truth = Recording(tmp_path).decode(["truth"])["truth"]

    def noise(fusion="none", **settings):
        products = ProductSet(product for _, product in run_products(tmp_path, "C", CameraSettings(**settings), fusion))
        return error_urad(products.get("SCA1B"), truth).std(axis=0)

    weighted = noise()
    assert (noise(kappa=1) / weighted)[1:] == pytest.approx(4, abs=0.4)
    assert noise(method="boresights") == pytest.approx(weighted, rel=0.03)
    fused = noise("accelerometer") / weighted
    assert fused.max() < 0.55 and fused[1] < 0.3  # SuperSTAR is 25 times quieter in pitch.
    with pytest.raises(BenchError, match="no gyro"):
        noise("gyro")


def test_a_faulty_camera_stays_out_of_sca1b(tmp_path):
    faults = [
        {"device": "tracker1", "kind": kind, "at": at, "duration": 40}
        for kind, at in (("frozen", 100), ("non_finite", 300))
    ]
    fly(tmp_path, "grace", duration=600, faults=faults, **{"truth.blinding": False})
    combined = open_products(tmp_path).get("SCA1B")
    assert np.abs(error_urad(combined, Recording(tmp_path).decode(["truth"])["truth"])).max() < 800
    assert combined.flag("one_head")[[110, 310]].all() and not combined.flag("one_head")[50]


def test_a_bench_without_a_truth_gives_its_demands_and_the_receivers_orbit(night, tmp_path):
    folder, _, simulated, _ = night
    shutil.copytree(folder / "run", tmp_path / "run")
    table = tomllib.loads((tmp_path / "run" / "bench.toml").read_text())
    del table["truth"]
    table["devices"] = {name: device | {"url": f"/dev/{name}"} for name, device in table["devices"].items()}
    (tmp_path / "run" / "bench.toml").write_text(tomli_w.dumps(table | {"pace": "realtime"}))
    products = open_products(tmp_path / "run")
    assert products.find("MAS1B") is None and products.satellites("GNI1B") == ["C"]
    assert products.get("THR1B").time_s.tolist() == simulated.get("THR1B").time_s.tolist()
    fixes, true = products.get("GNI1B"), simulated.get("GNI1B", "C")
    true = true.select(np.isin(true.time_s, fixes.time_s))
    assert (fixes.vector("{}pos") - true.vector("{}pos")).std() == pytest.approx(5, rel=0.1)
