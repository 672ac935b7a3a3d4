"""The realtime pace with BDP devices, against a bare timed loop that runs beside it."""

import json
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack

import numpy as np

from speed_parts.command import endpoint, run_command
from speed_parts.figures import Figure

ALL_BDP = {
    "devices.tracker1.model": "bdp-star-tracker",
    "devices.tracker2.model": "bdp-star-tracker",
    "devices.magnetometer.model": "bdp-magnetometer",
    "devices.rods.model": "bdp-rods",
}
RATES_HZ = (150, 200, 300, 400, 500, 600, 800, 1000, 1500, 2000)
RATE_TRIAL_S = 10
MOST_LATENESS_RATIO, MOST_DRIFT_MS = 2, 10
_BARE_LOOP = """
import sys, time
period_s, count = float(sys.argv[1]), int(sys.argv[2])
lateness, first_s = [], time.monotonic()
for cycle in range(1, count + 1):
    due_s = first_s + cycle * period_s
    time.sleep(max(0, due_s - time.monotonic()))
    lateness.append(time.monotonic() - due_s)
print(lateness)
"""


def _loop_packets(folder):
    from telemetry import Recording

    return Recording(folder / "recording").decode(["loop"])["loop"]


def _beside_bare_loop(folder, rate_hz, seconds):
    """Gives the bench's summary and loop packets, then its lateness and the bare loop's, in µs."""
    packets = folder / "recording" / "packets.ccsds"
    packets.unlink(missing_ok=True)
    command = run_command(folder, "realtime", seconds, ALL_BDP | {"rate_hz": rate_hz})
    with subprocess.Popen(command, stdout=subprocess.PIPE) as bench:
        while bench.poll() is None and not (packets.exists() and packets.stat().st_size):
            time.sleep(0.01)
        beside = [sys.executable, "-c", _BARE_LOOP, str(1 / rate_hz), str(round(seconds * rate_hz))]
        bare = 1e6 * np.array(json.loads(subprocess.run(beside, stdout=subprocess.PIPE, check=True).stdout))
        summary = json.loads(bench.stdout.read())
    loop = _loop_packets(folder)
    return summary, loop, 1e6 * loop["loop_lateness"].astype(float), bare


def _at_100_hz(options, folder):
    seconds = options.minutes * 60
    summary, loop, ours, bare = _beside_bare_loop(folder, 100, seconds)
    for name, share in (("median", 50), ("99th percentile", 99), ("worst", 100)):
        yield Figure(f"Lateness, {name}: bare loop", np.percentile(bare, share), "µs")
        yield Figure(f"Lateness, {name}: bench", np.percentile(ours, share), "µs")
    yield Figure(
        "  99th percentile over the bare loop's",
        np.percentile(ours, 99) / np.percentile(bare, 99),
        most=MOST_LATENESS_RATIO,
    )
    first, *_, last = np.array_split(ours, 10)
    yield Figure("Drift: median lateness of the last tenth less the first", np.median(last) - np.median(first), "µs")
    yield Figure(
        "Drift: wall clock less bench time", 1e3 * abs(summary["loop_wall_s"] - seconds), "ms", most=MOST_DRIFT_MS
    )
    yield Figure("Deadline to demands sent, 99th percentile", 1e6 * np.percentile(loop["loop_busy"], 99), "µs")
    yield Figure("Cycles recorded", len(ours), least=round(seconds * 100))
    yield Figure("Deadline misses", summary["deadline_misses"])
    yield Figure("Lost packets", summary["lost_packets"], most=0)


def alone(options, folder):
    return _at_100_hz(options, folder)


def with_monitor(options, folder):
    """The monitor's first page is open in Chromium, on the same machine."""
    from playwright.sync_api import sync_playwright

    with ExitStack() as stack:
        command = [sys.executable, "-m", "gse.cli", "monitor", "--endpoint", endpoint(folder), "--port", "0"]
        monitor = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        stack.callback(monitor.terminate)
        browser = stack.enter_context(sync_playwright()).chromium.launch(
            executable_path=shutil.which("chromium"),
            args=["--disable-background-networking", "--enable-unsafe-swiftshader"],
        )
        page = browser.new_page()
        page.goto(monitor.stdout.readline().strip(), timeout=120_000)
        page.locator(".clock").wait_for(state="attached", timeout=120_000)
        page.evaluate(_COUNT_UPDATES)
        yield from _at_100_hz(options, folder)
        yield Figure("Updates of the page's clock", page.evaluate("updates"), least=options.minutes * 30)


_COUNT_UPDATES = """() => {
    window.updates = 0;
    new MutationObserver(() => updates++)
        .observe(document.querySelector('.clock'), {subtree: true, childList: true, characterData: true});
}"""


def highest_rate(options, folder):
    """A rate is held by the tests for 100 Hz: lateness, drift and lost packets. Two failures running end it."""
    held = failures = 0
    for rate_hz in RATES_HZ:
        summary, _, ours, bare = _beside_bare_loop(folder, rate_hz, RATE_TRIAL_S)
        ratio = np.percentile(ours, 99) / np.percentile(bare, 99)
        drift_ms = 1e3 * abs(summary["loop_wall_s"] - RATE_TRIAL_S)
        yield Figure(f"{rate_hz} Hz: 99th percentile of lateness over the bare loop's", ratio)
        yield Figure("  drift", drift_ms, "ms")
        yield Figure("  deadline misses", 100 * summary["deadline_misses"] / summary["cycles"], "%")
        yield Figure("  lost packets", summary["lost_packets"])
        if ratio <= MOST_LATENESS_RATIO and drift_ms <= MOST_DRIFT_MS and not summary["lost_packets"]:
            held, failures = rate_hz, 0
        elif (failures := failures + 1) == 2:
            break
    yield Figure(f"Highest rate held for {RATE_TRIAL_S} s", held, "Hz")
