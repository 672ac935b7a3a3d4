import gzip
import math
import tarfile

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from telemetry.errors import TelemetryError
from telemetry.products import (
    FORMATS,
    LAYOUTS,
    Product,
    ProductSet,
    event_values,
    gps_time,
    parse_product,
    read_product,
    read_products,
    write_product,
)
from telemetry.products.grace import text
from telemetry.products.grace.headers import read_header, yaml_header


@pytest.fixture(scope="module")
def real(reference_data):
    return list(read_products(reference_data / "grace", reference_data / "grace-fo"))


@pytest.fixture(scope="module")
def follow_on(real):
    return ProductSet(product for product in real if product.layout.mission != "GRACE")


def assert_same(ours, theirs):
    assert (ours.name, ours.satellite, list(ours.columns)) == (theirs.name, theirs.satellite, list(theirs.columns))
    for name in ours.columns:
        np.testing.assert_array_equal(ours[name], theirs[name], f"{name} of {ours.source}", strict=True)


def body(path):
    data = path.read_bytes()
    return data[read_header(data, path.name).size :]


def test_every_real_file_reads_whatever_its_name(real, reference_data):
    paths = sorted([*(reference_data / "grace").iterdir(), *(reference_data / "grace-fo").iterdir()])
    assert len(real) == len(paths) == 68
    for product, path in zip(real, paths, strict=True):
        assert product.name == (path.name[:5] if path.name[3] == "1" else "SOE")
        assert_same(parse_product(path.read_bytes(), "download"), product)


def test_each_binary_equals_its_text_twin(reference_data):
    binaries = sorted((reference_data / "grace").glob("*.dat"))
    assert len(binaries) == 16
    for path in binaries:
        binary, twin = read_product(path), read_product(path.with_suffix(".asc"))
        assert len(binary) > 0 and list(binary.columns) == list(twin.columns)
        for name, column in binary.columns.items():
            if binary.layout.by_name[name].type == "f8":  # JPL's text has 16 digits, and a double needs 17.
                column = np.array([float(f"{value:.16g}") for value in column])
            np.testing.assert_array_equal(column, twin[name], f"{name} of {path.name}")


def test_our_binary_records_are_jpls_byte_for_byte(reference_data, tmp_path):
    for path in (reference_data / "grace").glob("*.dat"):
        ours = write_product(read_product(path), tmp_path / path.name, "binary")
        assert body(ours) == body(path)
        assert f"FILESIZE (BYTES)              : {ours.stat().st_size} ".encode() in ours.read_bytes()


@pytest.mark.parametrize("format", ["text", "binary", "csv", "parquet"])
def test_writing_and_reading_again_changes_no_value(real, format, tmp_path):
    for number, product in enumerate(filter(FORMATS[format].takes, real)):
        path = write_product(product, tmp_path / f"{number}" / product.source.rsplit("/")[-1], format)
        assert_same(read_product(path), product)


def test_our_yaml_headers_load_and_name_the_columns_as_jpl_does(follow_on, reference_data):
    def variables(header):
        return [next(iter(each)) for each in yaml.safe_load(header)["header"]["variables"]]

    for name in ("SCA1A", "SCA1B", "ACT1B", "THR1B", "MAG1B", "TNK1B", "MAS1B", "IHK1B", "IMU1B", "GNV1B", "CLK1B"):
        theirs = (reference_data / "grace-fo" / f"{name}_2023-06-01_C_04.txt").read_text().split("# End of YAML")[0]
        assert variables(yaml_header(follow_on.get(name, "C"))) == variables(theirs)


def test_values_as_printed_in_the_files(follow_on):
    field = follow_on.get("MAG1A")
    assert field.time_s[1] == 738849600.6
    assert field.vector("Mfv{}_RAW")[0].tolist() == [12.32833957672119, 7.117527008056641, -31.84239959716797]
    housekeeping = follow_on.get("AHK1B")
    assert housekeeping["TFEEU_X"][1] == 26.0137372493744 and math.isnan(housekeeping["TFEEU_X"][0])
    assert follow_on.get("LSM1B").time_s[0] == pytest.approx(738849600.101131761, abs=2e-7)
    assert follow_on.get("IHK1B")["sensorname"][0] == "21"
    assert follow_on.get("THR1B").flag("branch_2").all() and not follow_on.get("THR1B").flag("no_on_time").any()
    assert follow_on.get("SCA1A").flag("valid").all() and not follow_on.get("SCA1A").flag("invalid").any()
    assert event_values(follow_on.get("SOE"), "MANV", "D")[0] == (580431375.598931, [126.0, 0.0988, 0.0, 0.0])
    assert event_values(follow_on.get("SOE"), "VGN", "C") == []  # Withdrawn.


def test_clock_correction_reproduces_jpls_level_1b_tags(follow_on):
    for name in ("MAG", "TNK"):
        ours = gps_time(follow_on.get(f"{name}1A"), follow_on.get("CLK1B"), follow_on.get("TIM1B"))
        np.testing.assert_allclose(ours, follow_on.get(f"{name}1B").time_gps_s, rtol=0, atol=1.5e-6)
    with pytest.raises(TelemetryError, match="onboard time"):
        _ = follow_on.get("MAG1A").time_gps_s


def test_a_clock_reset_is_not_interpolated_across():
    records = {"eps_time": [0.01, 0.01, 0.5, 0.5], "qualflg": [2, 1, 2, 1]}
    clock = Product.build(LAYOUTS["GRACE-FO"]["CLK1B"], [0, 10, 20, 30], records, "C")
    raw = Product.build(LAYOUTS["GRACE-FO"]["MAG1A"], [12, 19], {}, "C")
    assert gps_time(raw, clock).tolist() == [12.01, 19.5]


def test_a_wrong_record_count_gives_all_records_and_a_warning(reference_data, caplog):
    assert len(read_product(reference_data / "grace-fo" / "QSA1B_2018-05-22_D_04.txt")) == 3
    assert "declares 1 records, but it holds 3" in caplog.text


@pytest.mark.parametrize("name", ["SCA1B", "AHK1B", "IHK1B", "TNK1B"])
def test_a_binary_cut_anywhere_keeps_its_whole_records(reference_data, name):
    data = (reference_data / "grace" / f"{name}_2003-09-14_A_00.dat").read_bytes()
    whole, start = parse_product(data, name), read_header(data, name).size
    for end in (*range(start, start + 60), *range(len(data) - 12, len(data))):
        cut = parse_product(data[:end], name)
        assert len(cut) < len(whole)
        np.testing.assert_array_equal(cut.time_s, whole.time_s[: len(cut)])
    assert len(cut) == len(whole) - 1


def test_damaged_text_is_refused_with_its_line_and_a_cut_record_is_left_out(reference_data, caplog):
    data = (reference_data / "grace-fo" / "SCA1B_2023-06-01_C_04.txt").read_bytes()
    line = data[: data.index(b"0.1637291119203296")].count(b"\n") + 1
    with pytest.raises(TelemetryError, match=f"day.txt, line {line}: q1 is '0.16x', not a number"):
        parse_product(data.replace(b"0.1637291119203296", b"0.16x"), "day.txt")
    assert len(parse_product(data[:-4], "day.txt")) == 99
    assert "cut short" in caplog.text


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("ascii", "\r")])
def test_text_saved_by_an_editor(reference_data, encoding, newline):
    for path in (
        reference_data / "grace/IHK1B_2003-09-14_A_00.asc",
        reference_data / "grace-fo/AHK1B_2023-06-01_C_04.txt",
    ):
        saved = path.read_text().replace("\n", newline).encode(encoding)
        assert_same(parse_product(saved, "saved"), read_product(path))


def test_the_daily_archive(reference_data, tmp_path, caplog):
    source = reference_data / "grace-fo" / "SCA1B_2023-06-01_C_04.txt"
    members = {
        source.name: source.read_bytes(),
        f"._{source.name}": b"\0\5\26\7",
        "GPS1B_2023-06-01_C_04.txt": b"header:\n",
        "SCA1B_2023-06-01_C_04.rpt": b"SCA1B_2023-06-01_C_04.txt 738849600 0\n",
        "VKB1B_2018-05-22_C_04.txt.gz": gzip.compress(source.with_name("VKB1B_2018-05-22_C_04.txt").read_bytes()),
    }
    with tarfile.open(tmp_path / "day.tgz", "w:gz") as archive:
        for name, content in members.items():
            (tmp_path / name).write_bytes(content)
            archive.add(tmp_path / name, f"./{name}")
    attitude, vector = read_products(tmp_path / "day.tgz")
    assert_same(attitude, read_product(source))
    assert_same(vector, read_product(tmp_path / "VKB1B_2018-05-22_C_04.txt.gz"))
    assert "GPS1B is not a product" in caplog.text and ".rpt" in caplog.text and "._" not in caplog.text
    packed = (tmp_path / "day.tgz").read_bytes()
    for size in (20, len(packed) // 2, len(packed) - 4):
        (tmp_path / "cut.tgz").write_bytes(packed[:size])
        with pytest.raises(TelemetryError, match="damaged or cut short"):
            list(read_products(tmp_path / "cut.tgz"))


def test_days_that_overlap_at_midnight_join_once(follow_on):
    whole = follow_on.get("TNK1B")
    assert_same(ProductSet([whole.select(slice(40, None)), whole.select(slice(60))]).get("TNK1B"), whole)
    with pytest.raises(TelemetryError, match="C and D"):
        follow_on.get("SCA1B")
    with pytest.raises(TelemetryError, match="QKS1B of C is missing"):
        follow_on.get("QKS1B", "C")


def scanned(data):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(text, "COMPILED_FROM_BYTES", 0)
        return parse_product(data, "scanned")


def test_the_compiled_scanner_reads_real_files_as_python_does(real):
    for product in (each for each in real if each.source.endswith((".txt", ".asc"))):
        with open(product.source, "rb") as file:  # noqa: PTH123
            assert_same(scanned(file.read()), product)


SPELLED = st.builds(str.format, st.sampled_from(["{!r}", "{:.16g}", "{:.10E}", "{:+.20e}"]), st.floats(-1e70, 1e70))
DIGITS = st.builds("{}e{}".format, st.integers(0, 10**19), st.integers(-70, 70))
HALFWAY = st.builds(lambda odd, shift: f"{(2**53 + 2 * odd + 1) << shift}", st.integers(0, 2**40), st.integers(0, 6))


@given(st.lists(SPELLED | DIGITS | HALFWAY | st.sampled_from(["nan", "-0", "1.", ".5"]), min_size=20, max_size=40))
def test_the_scanner_rounds_every_number_as_python_does(numbers):
    header = yaml_header(Product.build(LAYOUTS["GRACE-FO"]["IMU1B"], [], {}, "C"))
    lines = "".join(f"1 0 G C 1 {number} 00000000\n" for number in numbers)
    assert scanned(header + lines.encode())["FiltAng"].tobytes() == np.array(list(map(float, numbers))).tobytes()


@given(st.integers(0, 400), st.binary(min_size=1, max_size=2) | st.sampled_from([b" ", b"\n", b"1", b"e", b"-", b""]))
def test_the_scanner_refuses_what_python_refuses(reference_data, place, junk):
    def outcome(read):
        try:
            return {name: column.tobytes() for name, column in read(data).columns.items()}
        except TelemetryError as error:
            return str(error)

    data = (reference_data / "grace-fo" / "ACC1A_2023-06-01_C_04.txt").read_bytes()
    start = read_header(data, "").size
    data = data[: start + place] + junk + data[start + place + 1 : start + 900]
    assert outcome(scanned) == outcome(lambda data: parse_product(data, "scanned"))
