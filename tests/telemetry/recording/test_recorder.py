import errno
import json
import os
from pathlib import Path

import numpy as np
import pytest
import space_packet_parser as spp
from lxml import etree

from telemetry import Field, Limit, PacketType, Recorder, Recording, TelemetryError, decode
from telemetry.recording import folder as files
from tests.telemetry import naive

CODES = ["u1", "u2", "u4", "u8", "i1", "i2", "i4", "i8", "f4", "f8"]
NUMBERS = PacketType("numbers", 0x10, [Field(code, code, "m") for code in CODES])
STATUS = PacketType("status", 0x11, [Field("mode", "u1", states={0: "safe", 1: "science"}), Field("volts", "f8")])
WIRE = PacketType("wire", 0x12, [Field("wire_bytes", "bytes")])


def recorder(folder, **options):
    return Recorder(folder, [NUMBERS, STATUS, WIRE], bench_toml="seed = 1\n", **options)


@pytest.fixture
def run(tmp_path):
    with recorder(tmp_path) as out:
        for second in range(20):
            out.add(WIRE, second + 0.5, b"\r\0" * second)
            out.add(NUMBERS, second, 255, 65535, 2**32 - 1, 2**64 - 1, -128, -1, -(2**31), -(2**63), 0.5, 1 / 3)
            out.add(STATUS, second, second % 2, second / 7)
            out.event(second, "warning", "test", "5 µrad")
            out.flush()
    return tmp_path


@pytest.fixture
def full_disk(monkeypatch):
    """While `room` is a number, the disk takes only that many more bytes."""
    state, write = {"room": None}, os.write

    def limited(descriptor, data):
        if state["room"] is None:
            return write(descriptor, data)
        if not state["room"]:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        count = write(descriptor, data[: state["room"]])
        state["room"] -= count
        return count

    monkeypatch.setattr(files.os, "write", limited)
    return state


def test_space_packet_parser_reads_the_same_values(run):
    peer, packets = spp.load_xtce(run / "dictionary.xml"), naive.split((run / "packets.ccsds").read_bytes())
    expected = [dict(peer.parse_bytes(packet)) for packet in packets]
    ours = [row for columns in decode(run).values() for row in naive.rows(columns)]
    assert ours == sorted(expected, key=lambda row: row["PKT_APID"])
    assert len(ours) == 80
    assert [row["time_gps_s"] for row in expected] == sorted(row["time_gps_s"] for row in expected)


def test_the_dictionary_is_valid_by_the_schema_of_xtce(run):
    schema = etree.parse(Path(spp.__file__).parent / "xtce/schemas/SpaceSystem.xsd")
    for element in schema.xpath("//*[local-name() = 'import'] | //*[starts-with(@ref, 'xml:')]"):
        element.getparent().remove(element)  # The schema of XML itself would come from the network.
    etree.XMLSchema(schema).assertValid(etree.parse(run / "dictionary.xml"))


def test_values_come_back_exactly(run):
    recording = Recording(run)
    tables = recording.decode(["numbers", "wire"])
    assert list(tables) == ["numbers", "wire"]
    assert [tables["numbers"][code][0] for code in ("u8", "i8", "f8")] == [2**64 - 1, -(2**63), 1 / 3]
    assert tables["wire"]["wire_bytes"].tolist() == [b"\r\0" * count for count in range(20)]
    assert (recording.manifest["outcome"], recording.bench_toml) == ("finished", "seed = 1\n")
    with pytest.raises(TelemetryError, match="did you mean 'status'"):
        recording.decode(["statos"])


def test_strided_rows_and_columns_span_blocks_and_count_wraps(tmp_path):
    rows = np.zeros(400_000, [("volts", "f8"), ("other", "u2"), ("mode", "u1")])[::2]
    rows["volts"] = times = np.arange(len(rows))
    with recorder(tmp_path) as out:
        out.add_rows(STATUS, times[1::2], rows[1::2])
        out.add_columns(STATUS, times[::2], {"mode": rows["mode"][::2], "volts": rows["volts"][::2]})
    blocks = [block["status"] for block in Recording(tmp_path).blocks(["status"])]
    assert len(blocks) == 2
    assert np.array_equal(np.concatenate([block["volts"] for block in blocks]), times)
    assert np.array_equal(decode(tmp_path)["status"]["SRC_SEQ_CTR"], times % 16384)


def test_a_cut_or_damaged_recording_gives_every_whole_packet(run):
    dictionary, data = Recording(run).dictionary, (run / "packets.ccsds").read_bytes()
    sizes = [len(packet) for packet in naive.split(data)]

    def count(content):
        return sum(len(columns["PKT_LEN"]) for columns in decode(content, dictionary).values())

    for at in range(sum(sizes[:8])):
        assert count(data[:at]) == np.searchsorted(np.cumsum(sizes), at, "right")
        assert count(data[:at] + bytes([data[at] ^ 0x10]) + data[at + 1 :]) == 79
    (run / "manifest.json").write_text('{"form')
    assert len(Recording(run).decode()["status"]["mode"]) == 20


def test_it_is_readable_while_it_grows_and_says_how_it_ended(tmp_path):
    with pytest.raises(KeyboardInterrupt), recorder(tmp_path) as out:
        out.add(STATUS, 0, 1, 2.0)
        out.flush()
        assert decode(tmp_path)["status"]["mode"].tolist() == ["science"]
        assert Recording(tmp_path).manifest["outcome"] == "unfinished"
        raise KeyboardInterrupt
    assert Recording(tmp_path).manifest["outcome"] == "interrupted"


def test_a_full_disk_raises_an_alarm_and_the_loop_goes_on(tmp_path, full_disk, caplog):
    class Sink:
        data = b""

        def describe(self, xtce):
            pass

        def publish(self, batch, times):
            self.data += bytes(batch.joined())

    with recorder(tmp_path, sinks=[sink := Sink()]) as out:
        for second in range(6):
            full_disk["room"] = 10 if second in (2, 3) else None
            out.add(STATUS, second, 1, 0.0)
            out.flush()
    recording = Recording(tmp_path)
    assert recording.decode()["status"]["time_gps_s"].tolist() == [0, 1, 4, 5]
    assert recording.manifest["lost_packets"] == 3  # The alarm itself is one.
    live = decode(sink.data, recording.dictionary)
    assert (len(live["status"]["mode"]), live["event"]["event_severity"].tolist()) == (6, ["error", "warning"])
    assert "No space left" in caplog.text
    assert "skipped" not in caplog.text


def test_each_change_of_limit_state_is_an_event(tmp_path):
    limits = {"volts": Limit(yellow_low=0, stale_s=5), "mode": Limit(red_states=("safe",))}
    with recorder(tmp_path, limits=limits) as out:
        for second, (mode, volts) in enumerate([(1, 0), (1, -1), (0, 1)]):
            out.add(STATUS, second, mode, volts)
            out.flush()
        out.add(WIRE, 10, b"")
    assert decode(tmp_path)["event"]["event_text"].tolist() == [
        "limits: volts is yellow at -1 (was nominal)",
        "limits: mode is red at safe (was nominal)",
        "limits: volts is nominal at 1 (was yellow)",
        "limits: volts is stale (was nominal)",
    ]
    assert Recording(tmp_path).dictionary.limits == limits


def test_nothing_is_overwritten_unasked_and_a_newer_format_is_refused(run):
    (run / "notes.txt").write_text("mine")
    with pytest.raises(TelemetryError, match="--force"):
        recorder(run)
    recorder(run, force=True).close()
    assert (decode(run), (run / "notes.txt").read_text()) == ({}, "mine")
    (run / "manifest.json").write_text(json.dumps({"format": 2}))
    with pytest.raises(TelemetryError, match="newer Boresight"):
        Recording(run)


def test_force_spares_a_bench_file_that_is_not_part_of_a_recording(tmp_path):
    (tmp_path / "bench.toml").write_text("# mine")
    with pytest.raises(TelemetryError, match="belongs to no recording"):
        recorder(tmp_path, force=True)
    assert (tmp_path / "bench.toml").read_text() == "# mine"
