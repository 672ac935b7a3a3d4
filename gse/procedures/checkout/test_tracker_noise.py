import numpy as np
import pytest

from gse.procedures.checkout.measuring import OPEN_LOOP, in_loop, valid_readings
from gse.procedures.driver import BenchDriver
from telemetry.products import quaternions

SOLUTIONS = 200
_AXES = ("across the boresight, first axis", "across the boresight, second axis", "about the boresight")


@pytest.mark.bench_needs("star_tracker")
@pytest.mark.bench(OPEN_LOOP)
def test_tracker_noise(bench: BenchDriver) -> None:
    """Each head's scatter from one solution to the next is within `camera.white_urad`, and is not zero.

    Second differences remove any smooth motion, so it needs no truth: a real tracker may simply watch the sky.
    """
    period_s = bench.config.period_s
    bench.run_for(SOLUTIONS * max(1.0, period_s))
    for slot in in_loop(bench, "star_tracker"):
        for _ in range(30):
            times, q = valid_readings(bench, slot, "q")
            steps = np.diff(times)
            is_even = (abs(np.diff(steps)) < period_s / 2) & (steps[1:] < 1.5 * max(1.0, period_s))
            if is_even.sum() >= SOLUTIONS / 2:
                break
            bench.run_for(SOLUTIONS * max(1.0, period_s))
        else:
            pytest.fail(
                f"{slot.name} gave too few solutions in a row; its status is {bench.value(f'{slot.stem}_status')}"
            )
        wobble = np.diff(quaternions.difference(q[:-1], q[1:]), axis=0)[is_even]
        optical = quaternions.rotate(np.array(slot.mounting), wobble) @ slot.camera_axes.T
        noise_urad = optical.std(axis=0) / np.sqrt(6) * 1e6
        for axis, noise, stated in zip(_AXES, noise_urad, slot.device.camera.white_urad, strict=True):
            bench.check(f"{slot.name} noise {axis}", noise, stated / 20, stated * 1.4, "µrad")
