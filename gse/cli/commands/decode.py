import json
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from gse.ground.options import DictionaryPath, Epoch, Force, Json, Root, SkipBytes, TimeFields


class Format(StrEnum):
    CSV = "csv"
    PARQUET = "parquet"


def decode(
    source: Annotated[Path, Argument(help="A recording, or a file of CCSDS space packets.")],
    dictionary: DictionaryPath = None,
    out: Annotated[Path | None, Option(help="Write a file for each packet type to this folder.")] = None,
    file_format: Annotated[Format, Option("--format", case_sensitive=False, help="Of the files.")] = Format.CSV,
    raw: Annotated[bool, Option("--raw", help="Values as sent, without calibration or labels.")] = False,
    skip_bytes: SkipBytes = 0,
    apid: Annotated[list[str] | None, Option(help="Decode only this APID. May be repeated.")] = None,
    packet: Annotated[list[str] | None, Option(help="Decode only this packet type. May be repeated.")] = None,
    join_segments: Annotated[bool, Option("--join-segments", help="Join segmented packets before decoding.")] = False,
    segment_header_bytes: Annotated[
        int, Option(min=0, help="Join segments, dropping this secondary header from all but the first.")
    ] = 0,
    time: TimeFields = None,
    epoch: Epoch = None,
    root: Root = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Decode packets to CSV or Parquet, or list what a file holds."""
    from gse.ground.compiling import compile_notice
    from gse.ground.decoding import Decoding, parse_apid
    from gse.ground.terminal import load_with_notes, warn
    from telemetry.packet_times import TimeRule
    from telemetry.packets.segments import Joiner

    with compile_notice():
        decoding = Decoding(
            source,
            load_with_notes(dictionary, root),
            raw=raw,
            skip_bytes=skip_bytes,
            apids=[parse_apid(text) for text in apid or ()],
            names=packet or None,
            joiner=Joiner(segment_header_bytes) if join_segments or segment_header_bytes else None,
            rule=TimeRule.from_options(time, epoch),
        )
        if out:
            decoding.export_to(out, file_format, force, dictionary)
        decoding.run()
    warn(decoding.scan.warnings())
    if as_json:
        print(json.dumps(decoding.report()))
    else:
        decoding.print_report()
