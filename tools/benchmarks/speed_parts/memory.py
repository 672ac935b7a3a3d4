"""The peak memory of a long run against that of a day."""

import subprocess
import time

import psutil

from speed_parts.command import run, run_command
from speed_parts.figures import Figure

THINNED = {"recording.every": 600}


def _peak_mb(folder, days):
    peak = 0
    with psutil.Popen(run_command(folder, "fast", f"{days}d", THINNED), stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            peak = max(peak, process.memory_info().rss)
            time.sleep(0.05)
    if process.returncode:
        raise SystemExit(f"the run of {days:g} days failed")
    return peak / 1e6


def _recording_mb(folder):
    return (folder / "recording" / "packets.ccsds").stat().st_size / 1e6


def measure(options, folder):
    run(folder, "fast", "1d")  # Also compiles, if need be.
    yield Figure("Recording of a day, every cycle", _recording_mb(folder), "MB")
    day, long = _peak_mb(folder, 1), _peak_mb(folder, options.days)
    yield Figure(f"Recording of {options.days:g} days, one cycle in 600", _recording_mb(folder), "MB")
    yield Figure("Peak resident memory, a day", day, "MB")
    yield Figure(f"Peak resident memory, {options.days:g} days", long, "MB")
    yield Figure("  over a day's", long / day, most=1.1)
