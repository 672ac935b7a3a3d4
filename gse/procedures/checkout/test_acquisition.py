import numpy as np
import pytest

from gse.procedures.driver import BenchDriver


@pytest.mark.bench_needs("truth", "star_tracker")
@pytest.mark.bench(
    {"fsw.mode": "coarse", "truth.initial_error_rad": [0.4, -0.3, 0.5], "truth.initial_rate_rad_s": [2e-3, -2e-3, 1e-3]}
)
def test_acquisition(bench: BenchDriver) -> None:
    """From 40° off and turning at 0.17°/s, the bench reaches science mode within about an orbit, and stays in it."""
    bench.check("time to science", bench.wait_until("fsw_mode", "science", timeout="2h") / 60, high=90, unit="min")
    bench.run_for("5min")
    shares = abs(bench.history("truth_pointing", last="5min").values) / bench.value("target_deadband")
    bench.check("worst pointing error afterwards", float(np.max(shares)), high=1.2, unit="deadbands")
