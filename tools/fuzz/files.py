"""Targets for files: packets, dictionaries, products, attitude messages, orbits and gravity fields."""

import gzip
import io
import random
import re
import tarfile
from contextlib import suppress
from pathlib import Path

import numpy as np
from target import OWN_SEEDS, Target, found, saved

from gse.analysis.yaw_steering.orbit_files import read_orbits
from gse.calibration import read_calibration
from gse.calibration.icgem import read_icgem
from gse.calibration.tables import read_tables
from telemetry import Decoder, Framer, Scan, TelemetryError, TimeRule, load_dictionary, timescales, to_xtce
from telemetry.dictionary.xtce_reader import read_xtce
from telemetry.export.exporter import Exporter
from telemetry.packets.segments import Joiner
from telemetry.products import FORMATS, parse_product, read_products
from telemetry.products.grace import text as grace_text

DICTIONARIES = []


def _packet(payload, count=0, apid=1):
    return (0x0800 | apid).to_bytes(2) + (0xC000 | count).to_bytes(2) + (len(payload) - 1).to_bytes(2) + payload


_draw = random.Random(0)
PAYLOADS = [
    bytes(90),
    b"\xff" * 90,
    b"\1" * 90,
    b"\2",
    *(bytes(_draw.choices(b"\0\1\2\3\x7f", k=90)) for _ in range(3)),
]
SAMPLE_PACKETS = b"".join(_packet(payload, count) for count, payload in enumerate(PAYLOADS))


def _decode_both_ways(data, dictionary, **options):
    """In bulk and a packet at a time, which must take the same packets."""
    scan, decoder = Scan(data, dictionary, **options), Decoder.of(dictionary)
    tables = {}
    for batch, decoded in scan.steps():
        singly = [decoder.packet(bytes(packet)) for packet in batch]
        assert sum(map(bool, singly)) == sum(len(batch[rows]) for rows in decoded.rows.values())
        tables = decoded.columns or tables
    scan.warnings()
    return tables


def packets(data):
    choice, data = int.from_bytes(data[:1]), data[1:]
    dictionary, skip_bytes = DICTIONARIES[choice % 8 % len(DICTIONARIES)], 4 * (choice >> 7)
    _decode_both_ways(data, dictionary, skip_bytes=skip_bytes, joiner=Joiner() if choice & 0x40 else None)
    whole, pieces = (Framer(has_crc=choice & 0x38 == 0x38, skip_bytes=skip_bytes) for _ in range(2))
    batches = [*(pieces.feed(data[at : at + 101]) for at in range(0, len(data), 101)), pieces.finish()]
    assert [bytes(each) for batch in batches for each in batch] == [bytes(each) for each in whole.finish(data)]
    live = Framer()
    for at in range(0, len(data), 333):
        live.feed(data[at : at + 333])
        live.settle()


def packet_seeds(reference):
    missions = {"jpss/*.xml": "jpss/*.DAT1", "idex/*.xml": "idex/sci*", "imap_swapi/*.xml": "imap_swapi/*.pkts"}
    DICTIONARIES.append(load_dictionary(OWN_SEEDS / "dictionary.xml"))
    DICTIONARIES.extend(load_dictionary(next(reference.glob(f"packets/{pattern}"))) for pattern in missions)
    samples = [SAMPLE_PACKETS, *(next(reference.glob(f"packets/{name}")).read_bytes() for name in missions.values())]
    return [bytes((index,)) + sample[:size] for index, sample in enumerate(samples) for size in (500, 3500)]


def _use(dictionary):
    tables = _decode_both_ways(SAMPLE_PACKETS, dictionary)
    with Exporter(Path("tables"), dictionary, force=True) as exporter:
        exporter.add(tables)
    written = to_xtce(dictionary)
    try:
        read_xtce(written, "written")
    except TelemetryError as error:
        raise AssertionError(f"what was written cannot be read: {error}") from None


def xtce(data):
    _use(read_xtce(data, "fuzz.xml"))


def sheets(data):
    """A sheet alone, or an overview and a sheet of a folder."""
    overview, mark, sheet = data.partition(b"\n\f")
    Path("sheets").mkdir(exist_ok=True)
    saved(overview, "sheets/Overview.csv")
    saved(sheet, "sheets/HK.csv")
    _use(load_dictionary("sheets" if mark else "sheets/Overview.csv"))


def product(data):
    """Whatever can be read can be written in each format that takes it, or is refused there in words."""
    read = parse_product(data, "fuzz")
    for name, each in FORMATS.items():
        if each.takes(read) and name != "parquet":
            with suppress(TelemetryError):
                b"".join(each.chunks(read, "fuzz"))


def _header_and_records(data):
    """A GRACE file's header, less its long descriptions, and its first records."""
    end = re.search(rb"(End of YAML header|END OF HEADER).*\n", data).end()
    header = re.sub(rb"(?m)^ +(comment|summary|long_name|coverage_content_type|acknowledgement):.*\n", b"", data[:end])
    return header + b"".join(data[end:].splitlines(True)[:4])[:1500]


def grace_seeds(reference):
    return [_header_and_records(data) for data in found("grace/*.asc", "grace/*.dat", "grace-fo/*_04.txt")(reference)]


def scanner(data):
    """The compiled reader of large files gives what the plain one does."""
    results = []
    for grace_text.COMPILED_FROM_BYTES in (0, 1 << 20):
        try:
            results.append({name: column.tobytes() for name, column in parse_product(data, "fuzz").columns.items()})
        except TelemetryError as error:
            results.append(str(error))
    assert results[0] == results[1]


def scanner_seeds(reference):
    """Without most of the header, so that mutations fall on the records."""
    seeds = [_header_and_records(data) for data in found("grace/*.asc")(reference)]
    return [re.sub(rb"(?m)^(PRODUCER|SOFTWARE|REFERENCE|SENSOR|TIME|PRODUCT|INPUT|PROCESS).*\n", b"", s) for s in seeds]


def archives(data):
    list(read_products(saved(data, "fuzz.tar")))


def archive_seeds(_):
    table, file = (OWN_SEEDS / "attitude.csv").read_bytes(), io.BytesIO()
    with tarfile.open(fileobj=file, mode="w") as archive:
        for name, content in ("a.csv", table), ("é" * 60 + ".csv.gz", gzip.compress(table)):
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    tar = file.getvalue().rstrip(b"\0") + bytes(1024)
    return [tar, gzip.compress(tar, 0), gzip.compress(table)]


def times(data):
    first, _, second = data.decode(errors="replace").partition("\n")
    with suppress(TelemetryError):
        timescales.utc_text(timescales.parse_time(first))
    if rule := TimeRule.from_options(second, first):
        rule.times({"DAY": np.array([0, 9000, 2**32 - 1], np.uint32), "MSEC": np.array([0.0, 1e300, np.nan])})


TIME_SEEDS = [
    b"2016-12-31T23:59:60.5Z\nDAY:d,MSEC:ms",
    b"25 June 2023 12:00:00.5 PM GPS\nDAY:year,M*:doy",
    b"2023-176T00:00:00+02:00\nDAY:week,MSEC:1/65536",
    b"25.06.2023 00:00:00,5 TAI\nDAY",
    b"20230625T000000\nMSEC:0.5",
]
_ORBIT_TIMES = timescales.parse_time("2008-09-20") + np.arange(0.0, 300.0, 60.0)

TARGETS = {
    "packets": Target(packets, packet_seeds),
    "xtce": Target(xtce, found("dictionary.xml")),
    "sheets": Target(sheets, found("*.sheet", "packets/jpss/*.csv")),
    "grace": Target(product, grace_seeds),
    "scanner": Target(scanner, scanner_seeds),
    "aem": Target(product, found("attitude-messages/valid/*")),
    "tables": Target(product, found("attitude*.csv", "jason*.001", "grace-fo/TN-01*", most=1500)),
    "archives": Target(archives, archive_seeds),
    "times": Target(times, lambda _: TIME_SEEDS),
    "orbits": Target(lambda data: read_orbits([saved(data, "orbit")], _ORBIT_TIMES), found("orbit.*")),
    "gravity": Target(lambda data: read_icgem(saved(data, "field.gfc"), 4), found("*.gfc")),
    "calibration": Target(
        lambda data: (read_calibration if data.startswith(b"{") else read_tables)(saved(data, "calibration")),
        found("calibration.*"),
    ),
}
