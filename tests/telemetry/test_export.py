import csv
import gc
import json
import struct
import weakref

import pyarrow.parquet as pq
import pytest

from telemetry import Dictionary, TelemetryError, decode
from telemetry.dictionary.conditions import Ref
from telemetry.dictionary.model import Container, Dynamic, Encoding, Entry, Parameter, State, header_entries
from telemetry.export import exporter
from tests.telemetry import naive

PARAMETERS = [
    Parameter("=name", Encoding("unsigned", 8), states=(State(1, 1, '=HYPERLINK("x")'), State(2, 2, "-5"))),
    Parameter("speed", Encoding("IEEE754", 32), unit="m/s"),
    Parameter("big", Encoding("unsigned", 64)),
    Parameter("blob", Encoding("binary", 16)),
    Parameter("text", Encoding("string", 32)),
    Parameter("pair", Encoding("twosComplement", 8), (2,)),
    Parameter("list", Encoding("unsigned", 8), (Dynamic(Ref("=name", raw=True), 1, -1),)),
]
DICTIONARY = Dictionary("d", (Container("../up", (*header_entries(), *map(Entry, PARAMETERS))),))
PACKETS = [
    naive.packet(struct.pack(">BfQ2s4s2b", 1, 0.1, 2**64 - 1, b"\xab", b"a,\x1b", -1, 2)),
    naive.packet(struct.pack(">BfQ2s4s3b", 2, float("nan"), 0, b"", b"", 3, 4, 5)),
]


@pytest.fixture
def export(tmp_path, monkeypatch):
    monkeypatch.setattr(exporter, "_BUFFER_BYTES", 0)  # A write for each packet.

    def run(file_format, **options):
        with exporter.Exporter(tmp_path, DICTIONARY, file_format, **options) as out:
            for packet in PACKETS:
                out.add(decode(packet, DICTIONARY))
        return sorted(tmp_path.iterdir())

    return run


def test_csv_is_exact_and_its_text_stays_text(export):
    table, units = export("csv")
    assert table.name == "_._up.csv"
    assert [row[7:] for row in csv.reader(table.read_text().splitlines())] == [
        ["'=name", "speed", "big", "blob", "text", "pair[0]", "pair[1]", "list"],
        ['\'=HYPERLINK("x")', "0.10000000149011612", "18446744073709551615", "ab00", "a,\\x1b", "-1", "2", "[]"],
        ["-5", "NaN", "0", "0000", "", "3", "4", "[5]"],
    ]
    assert json.loads(units.read_text())["parameters"]["speed"]["unit"] == "m/s"


def test_parquet_holds_the_decoded_values_and_units(export):
    table = pq.read_table(*export("parquet"))
    assert naive.plain(table.to_pydict()) == naive.plain(decode(b"".join(PACKETS), DICTIONARY)["../up"])
    assert table.schema.field("speed").metadata[b"unit"] == b"m/s"


def test_a_blocks_columns_are_freed_without_the_garbage_collector():
    gc.disable()
    try:
        column = weakref.ref(decode(PACKETS[0], DICTIONARY)["../up"]["speed"])
        assert column() is None
    finally:
        gc.enable()


def test_earlier_results_need_force(export):
    first = export("csv")[0].read_bytes()
    with pytest.raises(TelemetryError, match="--force"):
        export("csv")
    assert export("csv", force=True)[0].read_bytes() == first


def test_file_names_differ_on_any_file_system(tmp_path):
    names = ["hk", "HK", "a/b", "a:b", "NUL", "manifest", "x" * 999]
    dictionary = Dictionary("d", tuple(Container(name, ()) for name in names))
    stems = list(exporter.Exporter(tmp_path, dictionary).stems.values())
    assert stems == ["hk", "HK_2", "a_b", "a_b_2", "_NUL", "manifest_2", "x" * 150]
