import ccsds_ndm
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from telemetry.errors import TelemetryError
from telemetry.products import attitude_of, parse_product, quaternions, read_product, read_products, write_product
from telemetry.timescales import parse_time


@pytest.fixture(scope="module")
def valid(reference_data):
    return reference_data / "attitude-messages" / "valid"


def message(*states, version="1.0", **changes):
    metadata = {
        "REF_FRAME_A": "EME2000",
        "REF_FRAME_B": "SC_BODY_1",
        "TIME_SYSTEM": "UTC",
        "ATTITUDE_TYPE": "QUATERNION",
    }
    metadata |= {"ATTITUDE_DIR": "A2B", "QUATERNION_TYPE": "LAST"} if version == "1.0" else {}
    lines = [f"{keyword} = {value}" for keyword, value in (metadata | changes).items()]
    lines = [f"CCSDS_AEM_VERS = {version}", "META_START", *lines, "META_STOP", "DATA_START", *states, "DATA_STOP"]
    return parse_product("\n".join(lines).encode(), "made.aem")


def angle_between(p, q):
    return np.linalg.norm(quaternions.difference(quaternions.normalised(p), quaternions.normalised(q)), axis=-1).max()


@pytest.mark.parametrize("format", ["aem", "aem-xml", "csv", "parquet"])
def test_every_valid_message_survives_writing(valid, format, tmp_path):
    products = list(read_products(valid))
    assert len(products) == len(list(valid.iterdir())) == 13
    for product in products:
        path = write_product(product, tmp_path / "copy", format, force=True)
        again = read_product(path)
        assert list(again.columns) == list(product.columns)
        for name in product.columns:
            np.testing.assert_array_equal(again[name], product[name], f"{name} of {product.source}")


@pytest.mark.parametrize("format", ["aem", "aem-xml"])
def test_ccsds_ndm_reads_what_we_write(valid, reference_data, format, tmp_path):
    flown = read_product(reference_data / "grace-fo" / "SCA1B_2023-06-01_C_04.txt")
    for product in (*read_products(valid), flown):
        peer = ccsds_ndm.from_file(str(write_product(product, tmp_path / "ours", format, force=True)))
        assert peer.version == "2.0"
        assert sum(len(segment.data.attitude_states) for segment in peer.segments) == len(product)
    (segment,) = peer.segments
    assert (segment.metadata.time_system, segment.data.attitude_states_epochs[0]) == (
        "GPS",
        "2023-06-01T00:00:00.000000",
    )
    np.testing.assert_allclose(segment.data.attitude_states_numpy, np.roll(flown.quaternion, -1, axis=1), atol=1e-15)


def test_we_read_the_xml_that_ccsds_ndm_writes(valid):
    theirs = ccsds_ndm.from_file(str(valid / "AEMExample14.txt")).to_str("xml")
    ours = read_product(valid / "AEMExample14.txt")
    np.testing.assert_array_equal(parse_product(theirs.encode(), "theirs").quaternion, ours.quaternion)


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("AEM-ephemeris-number-format-error", 28), ("AEM-inconsistent-direction", 14),
        ("AEM-inconsistent-quaternion-type", 20), ("AEM-inconsistent-rotation-sequence", 22),
        ("AEM-keyword-within-ephemeris", 29), ("AEM-missing-attitude-type", 23), ("AEM-wrong-keyword", 24),
        ("spurious-metadata", 26),
    ],
)  # fmt: skip
def test_invalid_messages_are_refused_with_their_line(reference_data, name, line):
    with pytest.raises(TelemetryError, match=f"{name}.txt, line {line}: "):
        read_product(reference_data / "attitude-messages" / "invalid" / f"{name}.txt")


def test_the_examples_give_the_same_motion_as_euler_angles_and_as_quaternions(valid):
    table = read_product(valid / "AEMExample14.txt")
    segment = {number: table.select(table["segment"] == number) for number in range(1, 6)}
    assert angle_between(segment[4].quaternion, segment[5].quaternion) < 3e-6
    # The quaternions' own turning must also be the angular velocity that the file states, about body z.
    turn = quaternions.difference(segment[4].quaternion[0], segment[4].quaternion[1])
    assert np.degrees(turn[2]) % 360 == pytest.approx(10 * segment[4]["angvel_z"][0], abs=0.2)


def test_a_spin_axis_points_where_the_file_says_and_the_body_turns_at_its_rate(valid):
    spin = read_product(valid / "AEMExample03.xml")
    x, y, z = quaternions.rotate(spin.quaternion, [0, 0, 1]).T
    np.testing.assert_allclose(
        np.degrees([np.arctan2(y, x) % (2 * np.pi), np.arcsin(z)]).T, spin.stack("spin_alpha", "spin_delta")
    )
    np.testing.assert_allclose(np.degrees(attitude_of(spin).rates()[1][:, 2]), -109.96, atol=0.05)
    np.testing.assert_array_equal(spin.quaternion, read_product(valid / "AEMExample03.txt").quaternion)


@pytest.mark.parametrize("sequence", ["XYZ", "ZXY", "ZXZ", "YXY"])
def test_euler_angles_in_both_directions(sequence):
    expected = np.roll(Rotation.from_euler(sequence, [10, 20, 30], degrees=True).as_quat(), 1)
    digits = sequence.translate(str.maketrans("XYZ", "123"))
    for direction, q in (("A2B", expected), ("B2A", quaternions.conjugate(expected))):
        table = message(
            "2023-06-01T00:00:00 10 20 30", ATTITUDE_TYPE="EULER_ANGLE", EULER_ROT_SEQ=digits, ATTITUDE_DIR=direction
        )
        assert angle_between(attitude_of(table).quaternion, q) < 1e-12


def test_one_attitude_in_every_direction_and_order():
    swapped = {"REF_FRAME_A": "SC_BODY_1", "REF_FRAME_B": "ICRF"}
    for values, changes in (
        ("0.6 0 0 0.8", {}),
        ("0.8 0.6 0 0", {"QUATERNION_TYPE": "FIRST"}),
        ("-0.6 0 0 0.8", {"ATTITUDE_DIR": "B2A"}),
        ("-0.6 0 0 0.8", swapped),
        ("0.6 0 0 0.8", swapped | {"ATTITUDE_DIR": "b2a"}),
        ("0.6 0 0 0.8", {"version": "2.0"}),
    ):
        assert attitude_of(message(f"2023-06-01T00:00:00 {values}", **changes)).quaternion.tolist() == [
            [0.8, 0.6, 0, 0]
        ]


def test_time_systems_and_a_leap_second():
    for system, behind_s in (("GPS", 0), ("UTC", -18), ("TAI", 19), ("TT", 51.184)):
        assert message("2023-152T00:00:00Z 0 0 0 1", TIME_SYSTEM=system).time_gps_s[0] == 738849600 - behind_s
    epochs = ("2016-12-31T23:59:59", "2016-12-31T23:59:60", "2017-01-01T00:00:00")
    assert np.diff(message(*(f"{epoch} 0 0 0 1" for epoch in epochs)).time_gps_s).tolist() == [1, 1]


def test_what_cannot_be_honoured_is_refused_by_name(valid):
    with pytest.raises(TelemetryError, match="line 5: TIME_SYSTEM = SCLK is not supported"):
        message("2023-06-01T00:00:00 0 0 0 1", TIME_SYSTEM="SCLK")
    with pytest.raises(TelemetryError, match="ITRF-93"):
        attitude_of(read_product(valid / "AEMExample09.txt"))
    with pytest.raises(TelemetryError, match="before DATA_STOP"):
        parse_product((valid / "AEMExample04.txt").read_bytes()[:-30], "cut")
    with pytest.raises(TelemetryError, match="entities"):
        parse_product(b'<!DOCTYPE aem [<!ENTITY x "y">]><aem version="2.0"><header>&x;</header></aem>', "entity")


def test_only_the_useable_span_is_an_attitude(valid):
    times = attitude_of(read_product(valid / "AEMExample04.txt")).time_gps_s
    assert (times[0], times[-1]) == (parse_time("2021-12-31T00:00:00.5"), parse_time("2021-12-31T00:00:05.5"))
