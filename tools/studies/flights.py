"""Flies a bench at the fast pace for a study, and keeps what the study needs of it."""

import tempfile
from dataclasses import dataclass

import numpy as np

from gse import Session, load_bench
from telemetry import Recording

AXES = ("roll", "pitch", "yaw")


@dataclass
class Flight:
    session: Session
    summary: dict
    columns: dict
    events: list
    """Pairs of seconds from the start and text."""

    def stack(self, prefix, suffixes="xyz"):
        return np.stack([self.columns[prefix + suffix] for suffix in suffixes], axis=1)


def fly(settings, preset="grace", packets=(), every=1, each_day=None):
    """`each_day` is called with the session after every day. Without `packets`, next to nothing is recorded."""
    bench = load_bench(preset, {"pace": "fast", "recording.every": every if packets else 10**6} | settings)
    with tempfile.TemporaryDirectory() as folder:
        with Session(bench, folder) as session:
            while not session.is_over:
                session.run(86400)
                if each_day:
                    each_day(session)
        decoded = Recording(folder).decode(["event", *packets])
    told = decoded.pop("event")
    events = list(zip(told["time_gps_s"] - bench.start_ns / 1e9, told["event_text"], strict=True))
    columns = {name: column for packet in packets[::-1] for name, column in decoded.get(packet, {}).items()}
    return Flight(session, session.summary(), columns, events)


def triple(values, digits=0):
    return " / ".join(f"{value:.{digits}f}" for value in values)


def print_table(title, headings, rows):
    """As Markdown."""
    print(f"\n### {title}\n\n| {' | '.join(headings)} |\n|{'---|' * len(headings)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
