import numpy as np
import pytest

from gse.procedures.checkout.measuring import emulated
from gse.procedures.driver import BenchDriver
from telemetry.products import quaternions

pytestmark = [pytest.mark.bench_needs("truth", "star_tracker"), pytest.mark.bench({"truth.blinding": False})]
BLIND_S = 60.0


def _worst_knowledge_mrad(bench: BenchDriver, since_s: float) -> float:
    truth, estimate = (bench.history(name, since=since_s).values for name in ("truth_q", "estimate_q"))
    return float(np.linalg.norm(quaternions.difference(truth, estimate[: len(truth)]), axis=1).max()) * 1e3


def test_one_head_blinded(bench: BenchDriver) -> None:
    """With another head in view of stars, science goes on, and the blinded head is used again afterwards."""
    cameras = emulated(bench, "star_tracker")
    if len(cameras) < 2:
        pytest.skip("it needs two trackers")
    bench.wait_until("fsw_mode", "science", timeout="1h")
    bench.run_for("60s")
    start_s = bench.time_s
    bench.inject(cameras[0].name, "blinding", BLIND_S)
    bench.wait_until(f"{cameras[0].stem}_status", "invalid", timeout="5s")
    bench.run_for(BLIND_S)
    bench.wait_until(f"{cameras[0].stem}_status", "valid", timeout="30min")
    modes = bench.history("fsw_mode", since=start_s).values
    bench.check("time in science mode", 100 * float(np.mean(modes == "science")), low=100, unit="%")
    bench.check("worst knowledge error", _worst_knowledge_mrad(bench, start_s), high=1.5, unit="mrad")


def test_all_heads_blinded(bench: BenchDriver) -> None:
    """The estimate coasts through a minute without stars, and science resumes."""
    cameras = emulated(bench, "star_tracker")
    bench.wait_until("fsw_mode", "science", timeout="1h")
    bench.run_for("120s")
    start_s = bench.time_s
    for slot in cameras:
        bench.inject(slot.name, "blinding", BLIND_S)
    bench.run_for(BLIND_S)
    bench.check("worst knowledge error", _worst_knowledge_mrad(bench, start_s), high=3, unit="mrad")
    took_s = bench.wait_until(
        lambda: bench.value("fsw_mode") == "science" and bench.value("estimate_cameras"), timeout="30min"
    )
    bench.check("time back to science with stars", took_s, high=300, unit="s")
