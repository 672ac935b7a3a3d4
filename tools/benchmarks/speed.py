"""The figures of docs/performance.md: Boresight and what it is measured against, side by side.

    python tools/benchmarks/speed.py [PART]... [--basilisk PYTHON --scenario FILE] [--minutes 10] [--days 322]

The parts are fast, lockstep, start, rates, realtime, monitor and memory. All of them take about 35 minutes, and want a
quiet machine. The exit status is 1 if a target is missed.
"""

import argparse
import os
import platform
import sys
import tempfile
from pathlib import Path

os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}

from speed_parts import fast, lockstep, memory, realtime, start

PARTS = {
    "fast": fast.measure,
    "lockstep": lockstep.measure,
    "start": start.measure,
    "rates": realtime.highest_rate,
    "realtime": realtime.alone,
    "monitor": realtime.with_monitor,
    "memory": memory.measure,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART")
    parser.add_argument("--basilisk", default=sys.executable, help="a Python that has the package bsk")
    parser.add_argument("--scenario", type=Path, default=fast.SCENARIO, help="basilisk_baseline.py")
    parser.add_argument("--minutes", type=float, default=10, help="of each run at 100 Hz")
    parser.add_argument("--days", type=float, default=322, help="of the long run whose memory is watched")
    parser.add_argument("--rounds", type=int, default=5, help="of each comparison; the median is reported")
    parser.add_argument("--no-cold", action="store_true", help="leave out the cold start")
    options = parser.parse_args()
    if unknown := set(options.parts) - PARTS.keys():
        parser.error(f"no part {min(unknown)!r}; choose from {', '.join(PARTS)}")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    verdicts = []
    for part in options.parts or PARTS:
        print(f"\n{part} (load average {os.getloadavg()[0]:.1f})", flush=True)
        with tempfile.TemporaryDirectory(prefix="speed-") as folder:
            for figure in PARTS[part](options, Path(folder)):
                print(f"  {figure}", flush=True)
                verdicts.append(figure.is_met)
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
