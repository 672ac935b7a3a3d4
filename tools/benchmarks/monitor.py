"""The monitor under load: a recording bench held to 10,000 packets a second, and five pages in Chromium.

    python tools/benchmarks/monitor.py [--seconds 120] [--pace fast|lockstep] [--rate 10000]

Lag is the age of the time on a page's clock at the moment when the next frame replaces it, so it is the worst that a
viewer sees. The bench runs in a process of its own, alone first, so that what the pages cost it is a ratio.
"""

import argparse
import multiprocessing
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np
import psutil
from playwright.sync_api import sync_playwright

import gse
from telemetry import Publisher
from telemetry.timescales import parse_time

TABS = ("Overview", "Plots", "Parameters", "Packets", "Alarms")
STEP_S = 0.1
WATCH_CLOCK = """() => {
    const clock = document.querySelector('.clock');
    window.shown = [];
    new MutationObserver(() => shown.push([Date.now() / 1000, clock.textContent]))
        .observe(clock, {subtree: true, childList: true, characterData: true});
}"""


def fly(folder, endpoint, pace, rate, pipe):
    """Sends back a row for each step: wall time, bench time, packets, CPU time."""
    bench, rows = gse.load_bench("grace", {"pace": pace, "duration": "300d"}), []
    with Publisher(endpoint, name="benchmark") as publisher, gse.Session(bench, folder, sinks=[publisher]) as session:
        session.run(20)
        cycles = round(rate * STEP_S * 20 / publisher.sent)
        pipe.send("ready")
        start_s, first = time.time(), publisher.sent
        while not pipe.poll(max(0, start_s + (publisher.sent - first) / rate - time.time())):
            rows.append((time.time(), session.time_gps_s + cycles - 1, publisher.sent, time.process_time()))
            session.run(cycles)
    pipe.send((np.array(rows), publisher.sent, session.recorder.written_packets))


def lags(page, rows, start_s, end_s):
    walls, texts = zip(*page.evaluate("shown"), strict=True)
    made = rows[np.searchsorted(rows[:, 1], [parse_time(text.removesuffix(" UTC")) - 0.5 for text in texts]), 0]
    replaced = np.minimum(np.append(walls[1:], end_s), end_s)
    return (replaced - made)[(replaced > start_s) & (np.array(walls) < end_s)]


def cpu_seconds(monitor):
    """Of the monitor, of the browser, and of the whole machine."""
    browser = 0
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            browser += sum(child.cpu_times()[:2]) * ("chrom" in child.name())
    machine = psutil.cpu_times()
    return np.array([sum(monitor.cpu_times()[:2]) if monitor else 0, browser, sum(machine) - machine.idle])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--pace", default="fast")
    parser.add_argument("--rate", type=float, default=10_000)
    options, phases = parser.parse_args(), {}

    def measure(name, seconds, process=None):
        start_s, before, memory = time.time(), cpu_seconds(process), []
        while time.time() < start_s + seconds:
            time.sleep(1)
            memory.append(process.memory_info().rss / 1e6 if process else 0)
        phases[name] = start_s, time.time(), memory, (cpu_seconds(process) - before) / (time.time() - start_s)

    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        endpoint, (pipe, other) = f"ipc://{folder}/t", multiprocessing.Pipe()
        arguments = folder / "r", endpoint, options.pace, options.rate, other
        bench = multiprocessing.get_context("spawn").Process(target=fly, args=arguments)
        bench.start()
        stack.callback(bench.terminate)
        pipe.recv()
        measure("no monitor", options.seconds / 6)

        command = [sys.executable, "-m", "gse.cli", "monitor", "--endpoint", endpoint, "--port", "0"]
        monitor = stack.enter_context(psutil.Popen(command, stdout=subprocess.PIPE, text=True))
        stack.callback(monitor.terminate)
        stack.callback(monitor.resume)
        address = monitor.stdout.readline().strip()
        browser = stack.enter_context(sync_playwright()).chromium.launch(
            executable_path=shutil.which("chromium"),
            args=["--disable-background-networking", "--enable-unsafe-swiftshader"],
        )
        pages = [browser.new_page() for _ in TABS]
        for page, tab in zip(pages, TABS, strict=True):
            page.goto(address, timeout=120_000)
            page.get_by_role("tab", name=tab).click(timeout=120_000)
            page.evaluate(WATCH_CLOCK)
        time.sleep(10)
        measure("five pages", options.seconds, monitor)

        debugger = pages[-1].context.new_cdp_session(pages[-1])
        debugger.send("Debugger.enable")
        debugger.send("Debugger.pause")
        measure("one page stalled", options.seconds / 4, monitor)
        monitor.suspend()
        measure("monitor stalled", options.seconds / 6, monitor)
        pipe.send("stop")
        rows, sent, written = pipe.recv()
        bench.join()

        heading = "packets/s  bench CPU µs/packet   lag s: median   99 %   worst   cores: monitor browser machine"
        print(f"{'':17}{heading}  monitor MB by quarter")
        for name, (start_s, end_s, memory, cores) in phases.items():
            own = rows[(rows[:, 0] > start_s) & (rows[:, 0] < end_s)]
            wall_s, _, packets, cpu_s = own[-1] - own[0]
            line = f"{name:17}{packets / wall_s:9.0f}{cpu_s / packets * 1e6:21.2f}"
            if "page" in name:
                each = [lags(page, rows, start_s, end_s) for page in pages[:-1]]
                if name == "five pages":
                    debugger.send("Debugger.disable")
                    each.append(lags(pages[-1], rows, start_s, end_s))
                line += "{:16.2f}{:7.2f}{:8.2f}".format(*np.percentile(np.concatenate(each), [50, 99, 100]))
                line += "{:17.2f}{:8.2f}{:8.2f}  ".format(*cores)
                line += " ".join(f"{part.max():.0f}" for part in np.array_split(memory, 4))
            print(line)
        print(f"{written} of {sent} packets are in the recording; load average {psutil.getloadavg()[0]:.1f}")


if __name__ == "__main__":
    main()
