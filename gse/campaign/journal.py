"""A campaign's folder, and its journal: a line for each case that has ended, appended as it ends."""

import fcntl
import json
from collections.abc import Collection
from pathlib import Path

from gse.campaign.jobs import Outcome
from gse.errors import BenchError

JOURNAL, TABLE, DAYS, REPORT = "cases.jsonl", "table.csv", "days.csv", "report.html"


def read_journal(folder: Path) -> dict[str, Outcome]:
    """By case key, the cases that ran to their end. A line that a crash cut short is a case still to fly."""
    outcomes = {}
    for line in (folder / JOURNAL).read_bytes().splitlines() if (folder / JOURNAL).is_file() else ():
        try:
            entry = json.loads(line)
            if entry["error"] is None:
                outcomes[str(entry["key"])] = Outcome(dict(entry["figures"]), dict(entry["days"]))
        except (ValueError, KeyError, TypeError):
            continue
    return outcomes


class Journal:
    """Holds the folder against a second campaign until it is closed."""

    def __init__(self, folder: Path, keys: Collection[str], force: bool) -> None:
        if folder.exists() and not folder.is_dir():
            raise BenchError(f"{folder} is a file; --out takes a folder")
        for name in () if force or (folder / JOURNAL).exists() else (TABLE, DAYS, REPORT):
            if (folder / name).exists():
                raise BenchError(f"{folder / name} exists; use --force to replace it, or another --out")
        folder.mkdir(parents=True, exist_ok=True)
        self._file = (folder / JOURNAL).open("ab")
        try:
            self._claim(folder, keys, force)
        except BaseException:
            self.close()
            raise

    def _claim(self, folder: Path, keys: Collection[str], force: bool) -> None:
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise BenchError(f"another campaign is running in {folder}; wait for it, or use another --out") from None
        if force:
            self._file.truncate(0)
            for name in (TABLE, DAYS, REPORT):
                (folder / name).unlink(missing_ok=True)
        self.outcomes = read_journal(folder)
        if strangers := sum(key not in keys for key in self.outcomes):
            raise BenchError(
                f"{folder} holds {strangers} cases that this campaign lacks, as its file, its bench or Boresight's "
                "version has changed; use --force to start again, or another --out"
            )
        if (folder / JOURNAL).read_bytes()[-1:] not in (b"", b"\n"):
            self._file.write(b"\n")

    def add(self, key: str, outcome: Outcome) -> None:
        self.outcomes[key] = outcome
        self._file.write(json.dumps({"key": key, **outcome._asdict()}).encode() + b"\n")
        self._file.flush()

    def close(self) -> None:
        self._file.close()
