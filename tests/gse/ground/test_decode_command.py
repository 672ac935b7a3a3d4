import csv
import json

import numpy as np
import pytest

from telemetry import Field, Limit, PacketType, Recorder, decode
from tests.telemetry import naive

ALARM = '<DefaultAlarm><StaticAlarmRanges><CriticalRange maxInclusive="5"/></StaticAlarmRanges></DefaultAlarm>'
XTCE = naive.xtce([f'<IntegerParameterType name="a"><IntegerDataEncoding/>{ALARM}</IntegerParameterType>'])


def test_jpss_with_junk_exports_every_packet(invoke, reference_data, tmp_path):
    xtce, data = (
        next(reference_data.glob("packets/jpss/*.xml")),
        next(reference_data.glob("packets/jpss/J*")).read_bytes(),
    )
    (tmp_path / "p").write_bytes(data[:7100] + b"\1\2\3" + data[7100:])
    result = invoke("decode", tmp_path / "p", "--dictionary", xtce, "--out", tmp_path / "out", "--json")
    report = json.loads(result.stdout)
    assert [report[key] for key in ("packets", "unknown_packets", "skipped_bytes")] == [7200, 0, 3]
    assert "3 bytes at offset 7100" in result.stderr
    with (tmp_path / "out/JPSS_ATT_EPHEM.csv").open() as file:
        rows = [{name: float(cell) for name, cell in row.items()} for row in csv.DictReader(file)]
    assert rows == naive.rows(decode(data, xtce)["JPSS_ATT_EPHEM"])


def test_prefixes_unknown_packets_and_limits(invoke, tmp_path):
    packets = [naive.packet(b"\1"), naive.packet(b"??", 9), naive.packet(b"\7", 1, 3)]
    (tmp_path / "p").write_bytes(b"".join(b"\x1a\xcf\xfc\x1d" + packet for packet in packets))
    (tmp_path / "d.xml").write_text(XTCE)
    options = ("--dictionary", tmp_path / "d.xml", "--skip-bytes", 4, "--out", tmp_path, "--json")
    report = json.loads(invoke("decode", tmp_path / "p", *options).stdout)
    assert [report[key] for key in ("packets", "unknown_packets", "skipped_bytes")] == [3, 1, 0]
    assert report["gaps"] == [{"apid": 1, "offset": 27, "lost": 2}]
    assert [event["text"] for event in report["limit_events"]] == ["a is red at 7 (was nominal)"]
    assert (tmp_path / "undecoded.ccsds").read_bytes() == packets[1]


def test_without_a_dictionary_it_lists_the_apids(invoke, tmp_path):
    (tmp_path / "p").write_bytes(naive.packet(b"a", 300, 16383) + naive.packet(b"abc", 300, 1))
    row = invoke("decode", tmp_path / "p").stdout.splitlines()[1]
    assert " ".join(row.split()) == "300 0x12C 2 7 9 1 1 0 1 0"
    (tmp_path / "p").write_bytes(b"")
    assert invoke("decode", tmp_path / "p").stdout == "0 packets, 0 bytes skipped\n"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--out", "out"], "--out needs --dictionary"),
        (["--dictionary", "absent.xml"], "cannot read absent.xml"),
        (["--dictionary", "p"], "p is not a text file"),
        (["--dictionary", "d.xml", "--time", "b:s"], "no packet type has all of b:s"),
        (["--dictionary", "d.xml", "--time", "a:fortnight"], "NAME:UNIT"),
        (["--dictionary", "d.xml", "--packet", "PP"], "did you mean 'P'"),
        (["--skip-bytes", "-1"], "--skip-bytes must be"),
        (["--apid", "5000"], "from 0 to 2047"),
    ],
)
def test_bad_input_is_named(invoke, tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "p").write_bytes(naive.packet(b"\1"))
    (tmp_path / "d.xml").write_text(XTCE)
    with pytest.raises(ValueError, match=message):
        invoke("decode", "p", *options)


@pytest.mark.parametrize("options", [[], ["--force"]])
def test_a_sheet_is_never_replaced_by_the_table_that_is_named_after_it(invoke, tmp_path, options):
    (tmp_path / "p").write_bytes(naive.packet(b"\1"))
    (tmp_path / "hk.csv").write_text(sheet := "name,data_type,bit_length\na,uint,8\n")
    with pytest.raises(ValueError, match="is an input"):
        invoke("decode", tmp_path / "p", "--dictionary", tmp_path / "hk.csv", "--out", tmp_path, *options)
    assert (tmp_path / "hk.csv").read_text() == sheet


def test_a_value_that_apid_leaves_out_is_not_called_stale(invoke, tmp_path):
    first, second = PacketType("first", 16, [Field("a", "u1")]), PacketType("second", 17, [Field("b", "f8")])
    with Recorder(tmp_path, [first, second], bench_toml="", limits={"a": Limit(stale_s=5)}) as out:
        times = np.arange(400_000.0)  # Several blocks.
        out.add_columns(first, times, {"a": 0})
        out.add_columns(second, times, {"b": 0})
    assert json.loads(invoke("decode", tmp_path, "--apid", 17, "--json").stdout)["limit_events"] == []
