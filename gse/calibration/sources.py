"""Calibration from a recording or from tables."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from gse.calibration.measurements import calibrate_measurements
from gse.calibration.recording import read_recording
from gse.calibration.report import Report
from gse.calibration.settings import DataSettings, Overrides, settings_from
from gse.calibration.tables import read_tables
from gse.errors import BenchError
from telemetry.recording.reader import locate


def calibrate(
    source: str | PathLike[str], overrides: Overrides = (), attitude: Sequence[Path] = (), orbit: Sequence[Path] = ()
) -> Report:
    """The object that `calibrate SOURCE --json` prints."""
    settings = settings_from(DataSettings, overrides)
    path, recording = locate(source)
    if recording is None:
        return calibrate_measurements(read_tables(path, attitude, orbit), settings)
    if attitude or orbit:
        raise BenchError("--attitude and --orbit go with a table; a recording has its own")
    return calibrate_measurements(read_recording(recording.folder), settings)
