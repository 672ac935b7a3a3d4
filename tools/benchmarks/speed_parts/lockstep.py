"""A lockstep cycle against one bare round trip over each of the bench's links."""

import multiprocessing
import os
import time
import tty
from collections import Counter

import zmq

from speed_parts.command import run
from speed_parts.figures import Figure, ratios

CYCLES, TRIPS = 3000, 5000
MESSAGE = bytes(48)


def _read(descriptor):
    data = b""
    while len(data) < len(MESSAGE):
        data += os.read(descriptor, len(MESSAGE) - len(data))
    return data


def _trip_us(echo, make_trip):
    """The mean, as for a cycle. `echo` runs in another process, as the emulators do."""
    child = multiprocessing.get_context("fork").Process(target=echo, daemon=True)
    child.start()
    try:
        trip = make_trip()
        for count in (100, TRIPS):
            started_s = time.perf_counter()
            for _ in range(count):
                trip()
        return (time.perf_counter() - started_s) / TRIPS * 1e6
    finally:
        child.terminate()
        child.join()


def _serial_us():
    device, host = os.openpty()
    tty.setraw(host)

    def echo():
        while True:
            os.write(device, _read(device))

    try:
        return _trip_us(echo, lambda: lambda: (os.write(host, MESSAGE), _read(host)))
    finally:
        os.close(device)
        os.close(host)


def _zeromq_us(url):
    def echo():
        router = zmq.Context().socket(zmq.ROUTER)
        router.bind(url)
        while True:
            peer, message = router.recv(), router.recv()
            router.send(peer, zmq.SNDMORE)
            router.send(message)

    def make_trip():
        dealer = context.socket(zmq.DEALER)
        dealer.connect(url)
        return lambda: (dealer.send(MESSAGE), dealer.recv())

    context = zmq.Context()
    try:
        return _trip_us(echo, make_trip)
    finally:
        context.destroy(linger=0)


def measure(options, folder):
    from gse import load_bench
    from gse.wiring.plan import plan_lines

    bench = load_bench("grace")
    links = Counter(plan.link.kind for plan in plan_lines(bench.active_devices, bench.period_ns))
    serial, zeromq, cycle = [], [], []
    for _ in range(options.rounds):
        serial.append(_serial_us())
        zeromq.append(_zeromq_us(f"ipc://{folder}/bare"))
        cycle.append(run(folder, "lockstep", CYCLES)["loop_wall_s"] / CYCLES * 1e6)
    bare = [links["serial"] * one + links["zeromq"] * other for one, other in zip(serial, zeromq, strict=True)]
    yield Figure("Bare round trip, pseudo-terminal", serial, "µs")
    yield Figure("Bare round trip, ZeroMQ", zeromq, "µs")
    yield Figure(f"Sum over {links['serial']} serial and {links['zeromq']} ZeroMQ links", bare, "µs")
    yield Figure("A cycle, with its recording", cycle, "µs")
    yield Figure("  over the sum", ratios(cycle, bare), most=3)
