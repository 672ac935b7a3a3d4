"""CPU time and peak memory of a calibration, beside one SciPy FFT filtering of its design matrix.

OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 python tools/benchmarks/calibration.py

Each duration is flown with the preset nggm, and calibrated in a process of its own with EGM2008 to degree 120.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from scipy.signal import fftconvolve

import gse
from gse.calibration import calibrate, measurements

CHANNELS, PARAMETERS, TAPS = 6, 47, 10001
HOURS = (12, 24, 48)


def filtering_s(samples: int) -> float:
    """The best of three, for a matrix of the same shape. Its values make no difference."""
    random = np.random.default_rng(0)
    design, taps = random.standard_normal((CHANNELS, PARAMETERS, samples)), random.standard_normal((CHANNELS, 1, TAPS))
    times = []
    for _ in range(3):
        start_s = time.process_time()
        fftconvolve(design, taps, "valid", axes=2)
        times.append(time.process_time() - start_s)
    return min(times)


def calibration_cost(folder: Path) -> tuple[float, float, float]:
    """CPU seconds from recording to report (best of three), those of the least squares alone, and peak megabytes."""
    estimate, spent_s = measurements.estimate, []

    def timed(*arguments: object) -> object:
        start_s = time.process_time()
        solution = estimate(*arguments)
        spent_s.append(time.process_time() - start_s)
        return solution

    measurements.estimate = timed
    times = []
    for _ in range(3):
        spent_s.clear()
        start_s = time.process_time()
        calibrate(folder, {"gravity": "egm2008"})
        times.append((time.process_time() - start_s, sum(spent_s)))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return *min(times), peak


def fly(hours: int, folder: Path) -> None:
    bench = gse.load_bench("nggm", {"fsw.mode": "shaking", "duration": f"{hours}h", "pace": "fast"})
    with gse.Session(bench, folder) as session:
        session.run()


def main() -> None:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        for hours in HOURS:
            with tempfile.TemporaryDirectory() as scratch:
                pool.submit(fly, hours, Path(scratch) / "run").result()
                whole_s, fit_s, peak_mb = pool.submit(calibration_cost, Path(scratch) / "run").result()
            reference_s = pool.submit(filtering_s, hours * 3600).result()
            print(
                f"{hours} h: {whole_s:.2f} s, of which least squares {fit_s:.2f} s; {peak_mb:.0f} MB peak.",
                f"One filtering {reference_s:.2f} s. Ratio {whole_s / reference_s:.1f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
