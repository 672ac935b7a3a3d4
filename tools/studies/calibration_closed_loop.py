"""Flies the preset nggm for a day of shaking with each seed, and calibrates from the recording alone.

python tools/studies/calibration_closed_loop.py [SEEDS] [KEY=VALUE of the bench]...
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

import gse
from gse.calibration import calibrate
from gse.calibration.report import error_sigmas


def main(count: int, changes: list[str]) -> None:
    rows = []
    for seed in range(1, count + 1):
        bench = gse.load_bench("nggm", ["fsw.mode=shaking", "duration=24h", "pace=fast", f"seed={seed}", *changes])
        with tempfile.TemporaryDirectory() as scratch:
            with gse.Session(bench, Path(scratch) / "run") as session:
                session.run()
            report = calibrate(Path(scratch) / "run")
        rows.append(error_sigmas(report))
        summary = session.summary()
        print(
            f"seed {seed}: {np.sqrt(np.mean(rows[-1] ** 2)):.2f} sigma RMS, {np.abs(rows[-1]).max():.2f} at most;",
            f"gas {summary['gas_g']:.0f} g; pointing {max(summary['pointing_rms_mrad']):.2f} mrad RMS;",
            "sigma of xx, xy and xz: {:.1e}, {:.1e}, {:.1e}".format(*np.array(report["sigma"][:3], float)),
            flush=True,
        )
    sigmas = np.abs(rows)
    print(
        f"All: {np.sqrt(np.mean(sigmas**2)):.2f} sigma RMS, {sigmas.max():.2f} at most,",
        f"{100 * (sigmas < 3).mean():.1f} % within 3 sigma",
    )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 10, sys.argv[2:])
