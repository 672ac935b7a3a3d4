"""What tools/fuzz has found in the readers of files."""

import numpy as np
import pytest
from lxml import etree

from telemetry import Field, PacketType, Recorder, Recording, Scan, TelemetryError, TimeRule, timescales
from telemetry.products import FORMATS, attitude_of, parse_product
from tests.telemetry.naive import integer, load, packet, xtce

pytestmark = pytest.mark.filterwarnings("error")

AEM = """CCSDS_AEM_VERS = 2.0
COMMENT {comment}
CREATION_DATE = 2023-06-01T00:00:00
ORIGINATOR = TEST
META_START
REF_FRAME_A = EME2000
REF_FRAME_B = SC_BODY_1
TIME_SYSTEM = GPS
ATTITUDE_TYPE = EULER_ANGLE
EULER_ROT_SEQ = ZXZ
META_STOP
DATA_START
2023-06-01T00:00:00 {angle} 0 0
DATA_STOP
"""


def product(text):
    return parse_product(text.encode(), "file")


def test_an_infinite_slope_gives_no_size():
    size = '<DynamicValue><ParameterInstanceRef parameterRef="n"/><LinearAdjustment slope="inf"/></DynamicValue>'
    blob = f'<BinaryParameterType name="b"><BinaryDataEncoding><SizeInBits>{size}</SizeInBits></BinaryDataEncoding>'
    scan = Scan(packet(b"\0\1"), load(xtce([integer("n", 8), blob + "</BinaryParameterType>"])))
    assert (scan.decode(), scan.misfits) == ({}, {"P": 1})


@pytest.mark.parametrize("fields", ["COUNT:week", "YEAR:year,COUNT:ms"])
def test_a_count_that_overflows_is_no_time(fields):
    columns = {"YEAR": np.array([2023]), "COUNT": np.array([1e308])}
    assert np.isnan(TimeRule(fields, "2000-01-01 00:00:00 TDB").times(columns)).all()


@pytest.mark.parametrize("text", ["9999-938", "9999-12-31T24:00:00", "0001-01-01T00:00:00+02:00"])
def test_a_date_beyond_the_calendar_is_refused(text):
    with pytest.raises(TelemetryError, match="cannot read the time"):
        timescales.parse_time(text)


def test_a_huge_quaternion_is_left_out():
    assert attitude_of(product("time_gps_s,q0,q1,q2,q3\n1,1e200,0,0,0\n2,1,0,0,0\n")).time_gps_s.tolist() == [2]


@pytest.mark.parametrize(("name", "value"), [("time_gps_s", "1e39"), ("unix_s", "-1e39"), ("mjd_utc", "1e39")])
def test_a_time_beyond_any_date_is_refused(name, value):
    with pytest.raises(TelemetryError, match=f"line 2: {name} is beyond any date"):
        product(f"{name},q0,q1,q2,q3\n{value},1,0,0,0\n")


def test_a_huge_angle_is_still_a_rotation():
    assert np.linalg.norm(product(AEM.format(comment="", angle="1e200")).quaternion) == pytest.approx(1)


def test_a_control_character_in_an_aem_does_not_stop_its_xml():
    written = b"".join(FORMATS["aem-xml"].chunks(product(AEM.format(comment="a\x07b", angle=0)), "file"))
    assert etree.fromstring(written).findtext("header/COMMENT") == r"a\x07b"


def test_a_value_beyond_single_precision_is_recorded_as_infinite(tmp_path):
    single = PacketType("single", 0x10, [Field("x", "f4")])
    with Recorder(tmp_path, [single], bench_toml="") as recorder:
        recorder.add_rows(single, [0.0], np.array([(1e60,)], [("x", "f8")]))
    assert Recording(tmp_path).decode()["single"]["x"].tolist() == [np.inf]
