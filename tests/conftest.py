import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference_data():
    """The folder of public reference files. Without it a test skips, or fails in CI."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("BORESIGHT_REFERENCE_DATA", default))
    if not folder.is_dir():
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop(f"no reference data at {folder}; set BORESIGHT_REFERENCE_DATA")
    return folder


@pytest.fixture(scope="session")
def boresight():
    """Runs the command as a user does, and returns the finished process."""

    def run(*arguments, **options):
        command = [sys.executable, "-m", "gse.cli", *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True, check=False, **options)

    return run


class Flight:
    """A finished run: its summary by key, its recorded columns by name, and its events."""

    def __init__(self, session):
        from telemetry import Recording

        self.session, self.summary, self.folder = session, session.summary(), session.folder
        self._recording, self._packets = Recording(session.folder), {}

    def packet(self, name):
        if name not in self._packets:
            self._packets |= self._recording.decode([name])
        return self._packets[name]

    def stack(self, packet, prefix, suffixes="xyz"):
        import numpy as np

        return np.stack([self.packet(packet)[prefix + suffix] for suffix in suffixes], axis=1).astype(float)

    @property
    def events(self):
        """Seconds from the start, and text."""
        told = self.packet("event")
        return list(zip(told["time_gps_s"] - self.session.bench.start_ns / 1e9, told["event_text"], strict=True))


@pytest.fixture(scope="session")
def fly(tmp_path_factory):
    """Runs a bench, at the fast pace unless the settings say otherwise."""

    def run(settings, bench="grace"):
        from gse import Session, load_bench

        with Session(load_bench(bench, {"pace": "fast"} | settings), tmp_path_factory.mktemp("flight")) as session:
            session.run()
        return Flight(session)

    return run
