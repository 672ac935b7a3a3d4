"""Decoding speed beside ccsdspy, space_packet_parser and a plain NumPy copy: warm, framing included, in CPU time.

python tools/benchmarks/decoding.py FOLDER_OF_REFERENCE_PACKETS
"""

import logging
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import ccsdspy
import numpy as np
import space_packet_parser as spp

import telemetry

ROUNDS = 5
JPSS_PACKET_BYTES = 71


def best_times(*jobs: Callable[[], object]) -> list[float]:
    """The least CPU time of each job. They take turns, so that a busy machine slows all alike."""
    times: list[list[float]] = [[] for _ in jobs]
    for _ in range(1 + ROUNDS):
        for job, taken in zip(jobs, times, strict=True):
            start = time.process_time()
            job()
            taken.append(time.process_time() - start)
    return [min(taken[1:]) for taken in times]


def report(case: str, ours_s: float, other: str, other_s: float, target: str) -> None:
    print(
        f"{case:28} {ours_s * 1e3:8.2f} ms   {other:20} {other_s * 1e3:8.1f} ms   {other_s / ours_s:7.2f} x   {target}"
    )


def blocked_copy(path: Path, columns: dict[str, Any]) -> None:
    """Reads the file and copies columns of the same types out of it, with no framing, checks or bit fields."""
    rows = np.fromfile(path, np.uint8).reshape(-1, JPSS_PACKET_BYTES)
    copies = [np.empty(len(rows), column.dtype) for column in columns.values()]
    offsets = [0, 0, 0, 0, 2, 2, 4, *(6 + np.cumsum([0, *(copy.itemsize for copy in copies[7:-1])]))]
    fields = [
        rows[:, at : at + copy.itemsize].view(copy.dtype.newbyteorder(">"))[:, 0]
        for at, copy in zip(offsets, copies, strict=True)
    ]
    for first in range(0, len(rows), 8192):
        for copy, field in zip(copies, fields, strict=True):
            copy[first : first + 8192] = field[first : first + 8192]


def against_ccsdspy(packets: Path, xtce: Path, csv: Path) -> None:
    dictionary, peer = telemetry.load_dictionary(xtce), ccsdspy.FixedLength.from_file(csv)
    (columns,) = telemetry.decode(packets, dictionary).values()
    with tempfile.TemporaryDirectory() as folder:
        large = Path(folder) / "large.ccsds"
        large.write_bytes(packets.read_bytes() * round(100e6 / packets.stat().st_size))
        ours_s, peer_s, copy_s = best_times(
            lambda: telemetry.decode(large, dictionary),
            lambda: peer.load(str(large), include_primary_header=True),
            lambda: blocked_copy(large, columns),
        )
    report("JPSS, 100 MB", ours_s, "ccsdspy", peer_s, "at least 3")
    report("JPSS, 100 MB", ours_s, "blocked NumPy copy", copy_s, "aim 0.5")


def against_space_packet_parser(name: str, packets: Path, xtce: Path, root: str, target: int) -> None:
    data, dictionary = packets.read_bytes(), telemetry.load_dictionary(xtce)
    peer, decoder = spp.load_xtce(xtce), telemetry.Decoder(dictionary)

    def one_at_a_time() -> None:
        for packet in telemetry.Framer(decoder.expected).finish(data):
            decoder.packet(packet)

    def with_peer() -> None:
        for packet in spp.ccsds_generator(data):
            peer.parse_bytes(packet, root_container_name=root)

    bulk_s, single_s, peer_s = best_times(lambda: telemetry.decode(data, dictionary), one_at_a_time, with_peer)
    report(f"{name}, columns", bulk_s, "space_packet_parser", peer_s, f"at least {target}")
    report(f"{name}, one packet at a time", single_s, "space_packet_parser", peer_s, "at least 20")


def main(folder: Path) -> None:
    warnings.simplefilter("ignore")
    logging.disable()
    jpss, ctim = folder / "jpss", folder / "ctim"
    packets, xtce = next(jpss.glob("*.DAT1")), next(jpss.glob("*.xml"))
    against_ccsdspy(packets, xtce, next(jpss.glob("*.csv")))
    against_space_packet_parser("JPSS", packets, xtce, "CCSDSPacket", 100)
    against_space_packet_parser("CTIM", next(ctim.glob("ccsds*")), next(ctim.glob("*.xml")), "CCSDSTelemetryPacket", 30)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
