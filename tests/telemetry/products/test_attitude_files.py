import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from telemetry.errors import TelemetryError
from telemetry.products import (
    Attitude,
    attitude_of,
    jason_file_name,
    parse_product,
    quaternions,
    read_attitude,
    read_product,
    write_product,
)

START = 738849600 + 24 * 86400 + 18.0  # 2023-06-25T00:00:00 UTC
ROWS = [[0.8, 0.6, 0, 0], [0.8, 0, 0.6, 0]]


def attitude(text, encoding="utf-8"):
    return attitude_of(parse_product(text.encode(encoding), "saved.csv"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "time_gps_s,q0,q1,q2,q3\n740923218,0.8,0.6,0,0\n740923218.5,0.8,0,0.6,0",
        "Lage über der Erde;;;;\r\n\r\nZeit (UTC);qx;qy;qz;qw\r\n25.06.2023 00:00:00,0;0,6;0;0;0,8\r\n;;;;\r\n"
        "25.06.2023 00:00:00,5;0;0,6;0;0,8\r\n",
        "Date\tTime\tQ1\tQ2\tQ3\tQC\n6/25/2023\t12:00:00 AM\t.6\t0\t0\t.8\n6/25/2023\t12:00:00.5 AM\t0\t.6\t0\t.8\n",
        "# epoch_tai q_w q_x q_y q_z\n2023-06-25 00:00:37 0.8 0.6 0 0\n2023-06-25 00:00:37.5  0.8 0 0.6 0\n",
        'sep=,\n"unix_ms","q[0]","q[1]","q[2]","q[3]"\nms,-,-,-,-\n1687651200000,"0,8","0,6",0,0\n'
        "1687651200500,.8,0,.6,0\n",
        "time_gps_s|x|y|z|truth_q1|truth_q2|truth_q3|truth_q0|valid\n740,923,218.5|1|2|3|0|-.6|0|-.8|TRUE\n"
        "740 923 218|1|2|3|.6|0|0|.8|1\n740923219|1|2|3|0|0|0|1|false\n740923220|1|2|3|||||1\n"
        "740923221|1|2|3|0|0|0|0|1\n",
    ],
)
def test_tables_as_people_save_them(text, encoding):
    read = attitude(text, encoding)
    assert read.time_gps_s.tolist() == [START, START + 0.5]
    np.testing.assert_allclose(read.quaternion, ROWS, atol=1e-15)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time_gps_s,q1,q2,q3,q4\n1,0,0,0,1\n", "which is the scalar part"),
        ("time,q0,q1,q2,q3\n1,1,0,0,0\n", "does not say from when it counts"),
        ("gps_time,q0,q1,q2,q3\n1369612818,1,0,0,0\n", "seems not to count from 2000"),
        ("utc,q0,q1,q2,q3\n01/02/2023 00:00,1,0,0,0\n", "line 2: .*either way round"),
        ("time_gps_s,q0,q1,q2,q3\n1,1,0,0,0\n\n2,1,O,0,0\n", "line 4: q1 is 'O'"),
        ("time_gps_s,q0,q1,q2,q3\n1,0,8,0,6,0,0\n", "line 2: 7 cells under 5"),
        ("time_gps_s,q0,q1,q2,q3\n#REF!,1,0,0,0\n2,1,0,0,0\n", "line 2: time_gps_s is '#REF!'"),
        ("time_gps_s,q0,q1,q2,q3\n", "no valid row"),
        ("time_gps_s,aq0,aq1,aq2,aq3,bq0,bq1,bq2,bq3\n1,1,0,0,0,1,0,0,0\n", "several quaternions"),
        ("1,1,0,0,0\n", "a header such as"),
        ("", "is empty"),
    ],
)
def test_what_a_table_leaves_open_is_asked_for(text, message):
    with pytest.raises(TelemetryError, match=f"saved.csv.*{message}"):
        attitude(text)


def test_a_foreign_parquet_table(tmp_path):
    import pyarrow as pa
    import pyarrow.parquet as pq

    times = np.array(["2023-06-25T00:00:00", "2023-06-25T00:00:00.5"], "datetime64[us]")
    pq.write_table(pa.table([times, *np.array(ROWS).T], ["time", "qw", "qx", "qy", "qz"]), tmp_path / "a.parquet")
    assert read_attitude(tmp_path / "a.parquet").time_gps_s.tolist() == [START, START + 0.5]


def test_grace_fo_points_at_its_twin(reference_data):
    """The line of sight in body axes checks the quaternions' convention against the two orbits."""
    folder = reference_data / "grace-fo"
    own, other = (read_product(folder / f"GNI1B_2023-06-01_{letter}_04.txt").vector("{}pos")[0] for letter in "CD")
    q = read_attitude(folder / "SCA1B_2023-06-01_C_04.txt").quaternion[0]
    sight = quaternions.rotate(quaternions.conjugate(q), quaternions.normalised(other - own))
    np.testing.assert_allclose(sight, [0.999999852, 1.28946e-5, -5.43980e-4], atol=1e-9)
    with pytest.raises(TelemetryError, match="--to sca1b"):
        read_attitude(folder / "SCA1A_2023-06-01_C_04.txt")
    with pytest.raises(TelemetryError, match="one satellite's files"):
        read_attitude(folder)


JASON_3 = """# QISLEST1 QISLEST2 QISLEST3 QISLEST4
2016/12/31 23:59:28.250\t1234567890\t0.8\t2007\t1234567890\t0.6\t2007\t1234567890\t0\t2007\t1234567890\t0\t2007
Q
2016/12/31 23:59:60.250\t1234567890\t0\t2007\t1234567890\t0\t2007\t1234567890\t0\t2007\t1234567890\t0\t2007
2017/01/01 00:00:31.250\t1234567890\t0.8\t2007\t1234567890\t0\t2007\t1234567890\t0.6\t2007\t1234567890\t0\t2007
"""


def test_jason_files_keep_their_faults_and_cross_a_leap_second(tmp_path):
    body = parse_product(JASON_3.encode(), "ja3qbody20161231220000_20170102020000.001")
    assert (body.name, body.satellite, body.skipped_lines) == ("qbody", "Jason-3", 1)
    assert np.diff(body.time_gps_s).tolist() == [32, 32]
    assert attitude_of(body).quaternion.tolist() == ROWS
    again = read_product(write_product(body, tmp_path / jason_file_name(body)))
    assert again.source.endswith("ja3qbody20161231235928_20170101000031.001")
    np.testing.assert_array_equal(again.stack(*again.columns), body.stack(*body.columns))


@pytest.mark.parametrize(
    ("values", "name", "expected"),
    [
        ("0.8 0.6 0 0", "qbody", ROWS[0]),
        ("-1.5 1.5", "qsolp", [-1.5, 1.5]),
        ("9 -1.5 2007 9 1.5 2007", "qsolp", [-1.5, 1.5]),
    ],
)
def test_the_other_jason_forms(values, name, expected):
    product = parse_product(f"2023/06/25 00:00:00.000 {values}\n".encode(), "download")
    assert (product.name, product.stack(*product.columns)[0].tolist()) == (name, [START, *expected])


VECTORS = st.lists(st.floats(-1.8, 1.8), min_size=3, max_size=3).map(np.array)


@given(VECTORS, VECTORS)
def test_the_algebra_agrees_with_scipy(a, b):
    p, q = quaternions.from_rotation_vector(a), quaternions.from_rotation_vector(b)
    product = Rotation.from_rotvec(a) * Rotation.from_rotvec(b)
    np.testing.assert_allclose(
        quaternions.rotate(quaternions.multiply(p, q), [1, 2, 3]), product.apply([1, 2, 3]), atol=1e-12
    )
    np.testing.assert_allclose(quaternions.difference(-p, quaternions.turned(p, b)), b, atol=1e-12)


def test_neighbours_of_opposite_sign_interpolate_smoothly_but_never_across_a_gap():
    times = np.array([0.0, 1, 2, 3, 60, 61])
    spin = quaternions.from_rotation_vector(np.outer(times, [0, 0, 0.1])) * [[1], [-1], [1], [-1], [1], [1]]
    series = Attitude.from_rows(times, spin, "spin")
    np.testing.assert_allclose(series.rates(max_gap_s=5)[1], [[0, 0, 0.1]] * 4, atol=1e-12)
    np.testing.assert_allclose(quaternions.rotation_vector(series.at([0.5, 2.5, 3], 5))[:, 2], [0.05, 0.25, 0.3])
    assert np.isnan(series.at([-1, 30, 62], 5)).all()
