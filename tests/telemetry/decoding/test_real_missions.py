import csv
import math

import ccsdspy
import numpy as np
import pytest
import space_packet_parser as spp

from telemetry import Decoder, Scan, TimeRule, decode, load_dictionary, to_xtce
from telemetry.dictionary.xtce_reader import read_xtce
from telemetry.packets.segments import Joiner
from telemetry.timescales import utc_text
from tests.telemetry import naive

pytestmark = pytest.mark.filterwarnings("ignore:Number of bits parsed")


@pytest.fixture(scope="module")
def find(reference_data):
    return lambda pattern: next((reference_data / "packets").glob(pattern))


@pytest.mark.parametrize(
    ("packets", "xtce", "root", "count"),
    [
        ("jpss/*.DAT1", "jpss/*.xml", "CCSDSPacket", 7200),
        ("ctim/ccsds*", "ctim/*.xml", "CCSDSTelemetryPacket", 1499),
        ("idex/sci*", "idex/*.xml", "CCSDSPacket", 78),
        ("imap_hit/*.pkts", "imap_hit/*.xml", "CCSDSPacket", 88),
        ("imap_hit/*.ccsds", "imap_hit/*.xml", "CCSDSPacket", 1740),
        ("imap_swapi/*.pkts", "imap_swapi/*.xml", "CCSDSPacket", 323),
    ],
)
def test_values_are_those_of_space_packet_parser(find, packets, xtce, root, count):
    dictionary, peer = load_dictionary(find(xtce)), spp.load_xtce(find(xtce))
    decoder, data = Decoder(dictionary), find(packets).read_bytes()
    tables = {name: iter(naive.rows(columns)) for name, columns in decode(data, dictionary).items()}
    compared = 0
    for packet in naive.split(data):
        if decoded := decoder.packet(packet):
            expected, row = dict(peer.parse_bytes(packet, root_container_name=root)), next(tables[decoded[0]])
            assert row == decoded[1] or row == naive.plain(decoded[1])
            row.pop("SPARE_8#1", None)  # The peer keeps only the last of a repeated parameter.
            if row != expected:
                assert row == pytest.approx(naive.plain(expected), rel=1e-14)
            compared += 1
    assert compared == count


def test_jpss_by_its_csv_has_the_values_of_ccsdspy(find):
    packets, sheet = find("jpss/*.DAT1"), find("jpss/*.csv")
    expected = ccsdspy.FixedLength.from_file(sheet).load(str(packets), include_primary_header=True)
    assert naive.plain(decode(packets, sheet)[sheet.stem]) == naive.plain(expected)


def test_jpss_times_count_days_from_1958(find):
    (columns,) = decode(find("jpss/*.DAT1"), find("jpss/*.xml")).values()
    times = TimeRule("DOY:d,MSEC:ms,USEC:us", "1958-01-01").times(columns)
    assert utc_text(times[0], 0) == "2021-04-09T00:00:00Z"  # As in the file's name.
    assert np.diff(times) == pytest.approx(1, abs=0.1)


def test_swapi_science_is_the_instrument_teams_own(find):
    scan = Scan(find("imap_swapi/*.pkts"), load_dictionary(find("imap_swapi/*.xml")))
    columns = scan.decode(raw=True)["P_SWP_SCI"]
    with find("imap_swapi/*SCI*.csv").open() as file:
        expected = list(csv.DictReader(file))
    shared = expected[0].keys() & columns.keys()
    assert len(shared) >= 35
    assert {name: columns[name].tolist() for name in shared} == {n: [int(row[n]) for row in expected] for n in shared}
    assert scan.unknown == {1187: 140}


def test_every_byte_order_gives_the_supplied_values(find, tmp_path):
    sets = sorted(find("byte_order_synthetic").glob("*.bin"))
    assert len(sets) == 14
    for path in sets:
        order, sheet = path.stem.partition("_")[2], tmp_path / "p.csv"
        sheet.write_text(f"name,data_type,bit_length,byte_order\nv,uint(80),{8 * len(order)},{order}\n")
        expected = np.loadtxt(path.with_suffix(".csv"), np.uint64, delimiter=",")
        assert decode(path, sheet)["p"]["v"].tolist() == expected.tolist()


def test_cygnss_has_the_bits_that_its_spreadsheets_name(find):
    packets, tables = (
        naive.split(find("cygnss/*.tlm").read_bytes()),
        decode(find("cygnss/*.tlm"), find("cygnss/defs"), True),
    )
    with find("cygnss/defs/Overview.csv").open(encoding="cp1252") as file:
        apids = {row[0]: row[-1] for row in csv.reader(file)}
    assert sum(len(naive.rows(columns)) for columns in tables.values()) == 101
    for name, columns in tables.items():
        own = [naive.bits_of(packet) for packet in packets if str(int.from_bytes(packet[:2]) & 0x7FF) == apids[name]]
        with find(f"cygnss/defs/{name}.csv").open(encoding="cp1252") as file:
            for mnemonic, _, kind, _, _, _, byte, bit, size, *_ in list(csv.reader(file))[1:]:
                start, size = 8 * int(byte) + int(bit), int(size)
                form = {"U": "unsigned", "I": "twosComplement", "F": "IEEE754"}[kind[0]] if size <= 64 else "binary"
                order = range(size // 8) if kind[1] != "1" else ()
                expected = [naive.value(bits[start : start + size], form, order) for bits in own]
                assert naive.plain(columns[mnemonic.strip()]) == naive.plain(expected)


def test_cygnss_engineering_values_are_physical(find):
    tables = decode(find("cygnss/*.tlm"), find("cygnss/defs"))
    quaternion = [tables["ENG_ADCSIO"][f"ADCS_NST_Q{index}"] for index in (1, 2, 3, 4)]
    assert np.linalg.norm(quaternion, axis=0) == pytest.approx(1, abs=1e-3)
    # The header's UTC against the receiver's GPS week and second, which are a fraction of a second older.
    fix = tables["ENG_PVT"]
    header = TimeRule("*_HDR_YEAR:year,*_HDR_DAY:doy,*_HDR_HOUR:h,*_HDR_MIN:min,*_HDR_SEC:s,*_HDR_USEC:us")
    receiver = TimeRule("DDMI_PVT_GPS_WEEK:week,DDMI_PVT_GPS_SEC", "1980-01-06 GPS")
    assert header.times(fix) - receiver.times(fix) == pytest.approx(0.5, abs=0.5)


def test_hit_science_frames_are_twenty_segments(find):
    segments = naive.split(find("imap_hit/*.ccsds").read_bytes())
    scan = Scan(find("imap_hit/*.ccsds"), load_dictionary(find("imap_hit/*.xml")), joiner=Joiner(4))
    frames = list(scan.decode()["HIT_SCIENCE"].values())[-1]
    first = next(index for index, segment in enumerate(segments) if segment[2] >> 6 == 1)
    assert frames[0] == b"".join(segment[10:] for segment in segments[first : first + 20])
    assert 20 * len(frames) + scan.joiner.orphans == len(segments)
    assert len(frames) == 86


def test_europa_clipper_needs_no_dictionary_for_an_inventory(find):
    scan = Scan(find("europa_clipper/*.bin"))
    scan.decode()
    expected = ccsdspy.utils.split_by_apid(str(find("europa_clipper/*.bin")))
    assert {apid: tally.bytes for apid, tally in scan.inventory.apids.items()} == {
        apid: len(stream.getvalue()) for apid, stream in expected.items()
    }
    assert (scan.inventory.packets, scan.framer.skipped_bytes) == (1030, 0)


def test_any_namespace_spelling_gives_the_same_values(find):
    variants = sorted(find("xtce_variants").glob("*.xml"))
    data = find("jpss/*.DAT1").read_bytes()[: 71 * 50]
    results = [naive.plain(decode(data, path)) for path in variants]
    assert results == [naive.plain(decode(data, find("jpss/*.xml")))] * 3


def test_libera_reads_made_up_packets_as_space_packet_parser_does(find):
    dictionary, peer = load_dictionary(find("libera/*.xml")), spp.load_xtce(find("libera/*.xml"))
    decoder, random = Decoder(dictionary), np.random.default_rng(1)
    for name, line in dictionary.packets.items():
        bits = "".join(
            f"{item.states[-1].low:0{item.fixed_bits}b}"
            if item.states
            else "01000001" * (item.fixed_bits // 8)
            if item.encoding.form == "string"
            else "".join(random.choice(["0", "1"], item.fixed_bits))
            for item in (entry.parameter for container in line[1:] for entry in container.entries)
        )
        size = math.ceil(len(bits) / 8)
        packet = naive.packet(int(bits.ljust(8 * size, "0"), 2).to_bytes(size), line[-1].criteria.terms[0].right)
        found, values = decoder.packet(packet)
        assert found == name
        values = {name: value for name, value in values.items() if "#" not in name}
        expected = peer.parse_bytes(packet).items()
        assert values == {
            k: pytest.approx(v, rel=1e-9, nan_ok=True) if isinstance(v, float) else v for k, v in expected
        }


@pytest.mark.parametrize("pattern", ["idex/*.xml", "imap_hit/*.xml", "libera/*.xml", "cygnss/defs", "jpss/*.csv"])
def test_real_dictionaries_survive_being_written_as_xtce(find, pattern):
    dictionary = load_dictionary(find(pattern))
    assert read_xtce(to_xtce(dictionary), "written.xml") == dictionary
