"""A STIM300 at 2000 Hz beside the rest of the grace bench, in real time. Exits 1 if a sample is lost.

The datagram's counter wraps every 128 ms, so the samples are also counted against the time that has passed.
"""

import argparse
import sys
import tempfile
import time

import numpy as np

import gse
import telemetry

RATE_HZ = 2000


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=60)
    seconds = parser.parse_args().seconds
    imu = {"model": "stim300", "rate_hz": RATE_HZ, "paced": True}
    bench = gse.load_bench("grace", {"pace": "realtime", "duration": seconds + 2, "devices.imu": imu})
    with tempfile.TemporaryDirectory() as folder:
        with gse.Session(bench, folder) as session:
            cpu_s = time.process_time()
            session.run()
            cpu_s = time.process_time() - cpu_s
        packets = telemetry.Recording(folder).decode()

    readings, link, summary = packets["imu_reading"], packets["imu_link"], session.summary()
    elapsed_s = (readings["imu_reading_time_ns"] - bench.start_ns) / 1e9
    counted = np.count_nonzero((elapsed_s >= 0.5) & (elapsed_s < seconds + 0.5))
    gaps = np.count_nonzero(np.diff(readings["imu_reading_counter"]) % 256 != 1)
    bad = link["imu_link_bad_checksums"][-1]
    print(f"samples recorded in {seconds} s   {counted} of {seconds * RATE_HZ}")
    print(f"gaps in the counter        {gaps}")
    print(f"bad checksums              {bad}")
    print(f"deadline misses            {summary['deadline_misses']} of {summary['cycles']} cycles")
    print(f"runner's share of a core   {cpu_s / summary['loop_wall_s']:.0%}")
    # The ends of the window are known to a few milliseconds; a loss that the counter hides is at least 256 samples.
    return int(gaps > 0 or bad > 0 or abs(counted - seconds * RATE_HZ) >= 128)


if __name__ == "__main__":
    sys.exit(main())
