import csv
import json

import numpy as np

from telemetry.products import read_attitude, read_product


def test_csv_has_a_file_for_each_input_and_a_row_for_each_record(boresight, reference_data, tmp_path):
    done = boresight(
        "convert",
        reference_data / "grace",
        reference_data / "attitude-messages" / "valid",
        "--to",
        "csv",
        "--out",
        tmp_path,
        "--json",
    )
    assert done.returncode == 0, done.stderr
    assert len(json.loads(done.stdout)["files"]) == len(list(tmp_path.iterdir())) == 32 + 13
    with (tmp_path / "ACC1B_2003-09-14_A_00.csv").open() as file:
        first = next(csv.DictReader(file))
    assert (first["time_gps_s"], first["lin_accl_x"], first["flags"]) == (
        "116769600.0",
        "1.211359188507761e-06",
        "filled_beyond_15s",
    )
    with (tmp_path / "AEMExample08.csv").open() as file:
        assert {(row["ref_frame_a"], row["ref_frame_b"]) for row in csv.DictReader(file)} == {("STARTRACKER_2", "GTOD")}


def test_a_bad_file_stops_no_other_and_nothing_is_replaced_unasked(boresight, reference_data, tmp_path):
    good, bad = (
        reference_data / "grace" / "SCA1B_2003-09-14_A_00.dat",
        reference_data / "grace" / "THR1B_2003-09-14_A_00.dat",
    )
    done = boresight("convert", bad, good, "--to", "aem", "--out", tmp_path)
    assert done.returncode == 2 and "THR1B cannot become aem" in done.stderr and "Traceback" not in done.stderr
    (written,) = tmp_path.iterdir()
    np.testing.assert_allclose(read_attitude(written).quaternion, read_product(good).quaternion, atol=1e-15)
    written.write_text("mine")
    done = boresight("convert", good, "--to", "aem", "--out", tmp_path)
    assert done.returncode == 2 and "--force" in done.stderr
    assert list(tmp_path.iterdir()) == [written] and written.read_text() == "mine"
    assert boresight("convert", good, "--to", "aem", "--out", tmp_path, "--force").returncode == 0
    assert len(read_product(written)) == 60


def test_a_table_in_utc_becomes_daily_sca1b_across_a_leap_second_and_midnight(boresight, tmp_path):
    """GPS midnight fell at 23:59:43 UTC that night."""
    clock = [f"2016-12-31 23:59:{second}" for second in range(40, 61)] + ["2017-01-01 00:00:00"]
    rows = [f"{text},{np.cos(k / 100)},{np.sin(k / 100)},0,0\n" for k, text in enumerate(clock)]
    (tmp_path / "night.csv").write_text("utc,qw,qx,qy,qz\n" + "".join(rows))
    assert boresight("convert", tmp_path / "night.csv", "--to", "sca1b", "--out", tmp_path / "out").returncode == 0
    old, new = (read_product(tmp_path / "out" / f"SCA1B_{day}_C_00.txt") for day in ("2016-12-31", "2017-01-01"))
    assert (len(old), len(new), new.time_gps_s[0] % 86400) == (3, 19, 43200)
    np.testing.assert_allclose(read_attitude(tmp_path / "out").rates()[1], [[0.02, 0, 0]] * 21, atol=1e-12)


def test_real_sca1a_becomes_sca1b(boresight, reference_data, tmp_path):
    done = boresight(
        "convert",
        reference_data / "grace-fo",
        "--to",
        "sca1b",
        "--out",
        tmp_path,
        "--combine",
        "boresights",
        "--head",
        1,
        "--head",
        3,
    )
    assert done.returncode == 0, done.stderr
    product = read_product(tmp_path / "SCA1B_2023-06-01_C_00.txt")
    assert set(product["sca_id"]) == {5} and "processed from SCA1A of NASA/JPL" in product.origin


def test_the_satellite_may_be_spelled_in_any_case(boresight, reference_data, tmp_path):
    (tmp_path / "ja3qbody.001").write_text("2023/06/01 00:00:00.000 1 0 0 0\n")
    inputs = tmp_path / "ja3qbody.001", reference_data / "grace-fo" / "SCA1B_2023-06-01_C_04.txt"
    for typed, chosen in zip(("jason3", "c"), inputs, strict=True):
        done = boresight("convert", *inputs, "--to", "csv", "--satellite", typed, "--out", tmp_path / typed)
        assert done.returncode == 0, done.stderr
        assert [path.stem for path in (tmp_path / typed).iterdir()] == [chosen.stem]
