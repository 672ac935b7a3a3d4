"""The fast pace against Basilisk's rods-and-jets case at 1 Hz."""

import os
import subprocess
from pathlib import Path

from speed_parts.command import run
from speed_parts.figures import Figure, ratios

_SHARED = Path(os.environ.get("BORESIGHT_REFERENCE_DATA", Path(__file__).resolve().parents[4] / "shared" / "data"))
SCENARIO = _SHARED.parent / "peers" / "basilisk_baseline.py"
_PEER = """
import runpy, statistics, sys
run = runpy.run_path(sys.argv[1])["run"]
print(statistics.median(run(1.0, 5650.0, "mtq+jets", None, None)[0] for _ in range(5)))
"""


def _basilisk(options):
    done = subprocess.run([options.basilisk, "-c", _PEER, options.scenario], capture_output=True, text=True)
    if done.returncode:
        cause = done.stderr.strip().rpartition("\n")[2]
        raise SystemExit(f"Basilisk did not run ({cause}); pip install bsk, and give --basilisk and --scenario")
    return float(done.stdout.split()[-1])


def _ours(folder, duration, settings=None):
    summary = run(folder, "fast", duration, settings)
    return summary["simulated_s"] / summary["loop_wall_s"]


def measure(options, folder):
    rounds = [
        (
            _basilisk(options),
            _ours(folder, "2d"),
            _ours(folder, "2d", {"recording.every": 60}),
            _ours(folder, "12h", {"fsw.control": "predictive"}),
        )
        for _ in range(options.rounds)
    ]
    peer, reactive, thinned, predictive = map(list, zip(*rounds, strict=True))
    yield Figure("Basilisk", peer, "s/s")
    yield Figure("Reactive, every cycle recorded", reactive, "s/s")
    yield Figure("  over Basilisk", ratios(reactive, peer), least=2)
    yield Figure("Reactive, one cycle in 60 recorded", thinned, "s/s")
    yield Figure("  over Basilisk", ratios(thinned, peer))
    yield Figure("Predictive, every cycle recorded", predictive, "s/s")
    yield Figure("  over Basilisk", ratios(predictive, peer), least=0.1)
