"""The work of `boresight decode`."""

from collections.abc import Collection
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from gse.ground.reports import print_inventory, stream_report
from gse.ground.terminal import print_table, progress_bar
from telemetry.decoding.decoder import Decoded, Decoder
from telemetry.decoding.scan import Scan, Tables
from telemetry.dictionary.loading import files_of
from telemetry.dictionary.model import Dictionary
from telemetry.dictionary.xml_tree import parse_number
from telemetry.errors import TelemetryError
from telemetry.export.exporter import UNDECODED, Exporter
from telemetry.limits import Change, LimitChecker
from telemetry.packet_times import PacketClock, TimeRule, Times
from telemetry.packet_types import TIME_NAME
from telemetry.packets.batch import Batch
from telemetry.packets.framer import MAX_LISTED
from telemetry.packets.header import IDLE_APID
from telemetry.packets.segments import Joiner
from telemetry.recording.reader import locate

RECEIVED_NAME = "received_gps_s"
_CHANGES_SHOWN = 10


def parse_apid(text: str) -> int:
    apid = parse_number(text)
    if not isinstance(apid, int) or not 0 <= apid <= IDLE_APID:
        raise TelemetryError(f"--apid {text}: give a number from 0 to {IDLE_APID}, such as 393 or 0x189")
    return apid


class Decoding:
    def __init__(
        self,
        source: Path,
        dictionary: Dictionary | None,
        *,
        raw: bool = False,
        skip_bytes: int = 0,
        apids: Collection[int] = (),
        names: Collection[str] | None = None,
        joiner: Joiner | None = None,
        rule: TimeRule | None = None,
    ) -> None:
        if raw and rule:
            raise TelemetryError("--time uses engineering values, so it cannot go with --raw")
        self._path, recording = locate(source)
        dictionary = dictionary or (recording.dictionary if recording and recording.has_dictionary else None)
        if names:
            Decoder.of(self._require(dictionary, "--packet")).check_names(names)
        self.scan = Scan(self._path, dictionary, skip_bytes=skip_bytes, apids=apids, joiner=joiner)
        self._raw, self._names = raw, names
        self._sees_all = not (names or apids)
        self._receiver = recording if recording and recording.is_foreign and not joiner else None
        self._clock = PacketClock(dictionary, recording, rule, has_offsets=not joiner)
        limits = dictionary.limits if dictionary and not raw else {}
        if self._clock.basis == "number":
            limits = {name: replace(limit, stale_s=None) for name, limit in limits.items()}
        self._limits = LimitChecker(limits) if limits else None
        self.changes: list[Change] = []
        self.change_count = 0
        self._exporter: Exporter | None = None

    @staticmethod
    def _require(dictionary: Dictionary | None, option: str) -> Dictionary:
        if dictionary is None:
            raise TelemetryError(f"{option} needs --dictionary; without one, decode only lists the APIDs")
        return dictionary

    def export_to(self, folder: Path, file_format: str, force: bool, dictionary_path: Path | None) -> None:
        dictionary = self._require(self.scan.dictionary, "--out")
        inputs = [self._path, *(files_of(dictionary_path) if dictionary_path else ())]
        self._exporter = Exporter(folder, dictionary, file_format, raw=self._raw, force=force, inputs=inputs)
        self.scan.keep = self._exporter.keep

    def run(self) -> None:
        with self._exporter or nullcontext(), progress_bar("Decoding", self._path.stat().st_size or None) as advance:
            for batch, decoded in self.scan.steps(self._names, self._raw):
                times = self._clock(batch, decoded)
                self._check_limits(decoded, times)
                if self._exporter:
                    self._exporter.add(self._with_times(batch, decoded))
                advance(self.scan.framer.offset)

    def _check_limits(self, decoded: Decoded, times: Times) -> None:
        if self._limits and len(times):
            changes = self._limits.check_packets((times[decoded.rows[n]], c) for n, c in decoded.columns.items())
            changes += self._limits.expire(float(times[-1])) if self._sees_all else []
            self.changes += changes[: MAX_LISTED - len(self.changes)]
            self.change_count += len(changes)

    def _with_times(self, batch: Batch, decoded: Decoded) -> Tables:
        received = self._receiver.receive_times(batch) if self._receiver else None
        rule, tables = None if self._raw else self._clock.rule, {}
        for name, columns in decoded.columns.items():
            added = {}
            if rule and TIME_NAME not in columns and (own := rule.times(columns)) is not None:
                added[TIME_NAME] = own
            if received is not None:
                added[RECEIVED_NAME] = received[decoded.rows[name]]
            tables[name] = added | columns
        return tables

    def report(self) -> dict[str, Any]:
        scan = self.scan
        report = stream_report(scan.framer, scan.inventory) | {
            "unknown_packets": scan.unknown.total(),
            "unknown_apids": dict(scan.unknown),
            "short_packets": scan.misfits.total(),
            "long_packets": scan.overlong.total(),
            "packet_types": dict(scan.decoded),
            "limit_changes": self.change_count,
            "limit_events": [
                {"time": None if np.isnan(c.time_s) else c.time_s, "parameter": c.parameter}
                | {"level": c.level.name.lower(), "text": c.text}
                for c in self.changes
            ],
        }
        if scan.joiner:
            report |= {"joined_packets": scan.joiner.joined, "orphan_segments": scan.joiner.orphans}
        return report

    def print_report(self) -> None:
        scan = self.scan
        print_inventory(scan.inventory)
        if scan.decoded:
            print()
            print_table(("packet type", "packets"), sorted(scan.decoded.items()))
        if self.changes:
            print(f"\n{self.change_count} changes of limit state")
            at = "packet" if self._clock.basis == "number" else TIME_NAME
            print_table((at, "change"), ((f"{c.time_s:.15g}", c.text) for c in self.changes[:_CHANGES_SHOWN]))
        print("\n" * bool(scan.inventory.packets), end="")
        unknown = f", {scan.unknown.total()} unknown" if scan.dictionary else ""
        print(f"{scan.inventory.packets} packets{unknown}, {scan.framer.skipped_bytes} bytes skipped")
        if self._exporter:
            kept = (self._exporter.folder / UNDECODED).exists()
            note = f"; the packets that were not decoded are in {UNDECODED}" if kept else ""
            print(f"Wrote {len(scan.decoded)} packet types to {self._exporter.folder}{note}")
