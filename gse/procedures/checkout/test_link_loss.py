import numpy as np
import pytest

from gse.procedures.driver import BenchDriver

_SENSORS = ("star_tracker", "magnetometer", "gyro", "accelerometer", "gnss", "coarse_sensor")


@pytest.mark.bench_needs("truth")
def test_link_loss(bench: BenchDriver) -> None:
    """Each emulated sensor is unplugged in turn. The flight software notices, flies on, and takes it back."""
    config = bench.config
    slots = {s.name: s for s in config.slots if s.capability in _SENSORS and s.device.emulated}
    slots = {name: slot for name, slot in slots.items() if slot.place == 0 or slot.capability == "star_tracker"}
    if not slots:
        pytest.skip("only an emulated sensor can be unplugged")
    notice_s = max(config.fsw.silence_s, 3 * config.period_s) + 3 * config.period_s
    bench.run_for("30s")
    for name, slot in slots.items():
        health, end_s = f"{slot.stem}_health", bench.time_s + 2 * notice_s
        bench.inject(name, "silence" if config.pace == "fast" else "unplug", 2 * notice_s)
        bench.check(f"{name}: loss noticed", bench.wait_until(health, "silent"), high=notice_s, unit="s")
        bench.run_for(max(0.0, end_s - bench.time_s))
        bench.check(f"{name}: back in use", bench.wait_until(health, "good", timeout="5min"), high=60, unit="s")
    shares = abs(bench.history("truth_pointing").values) / bench.value("target_deadband")
    bench.check("worst pointing error", float(np.max(shares)), high=1.5, unit="deadbands")
