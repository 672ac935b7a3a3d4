"""A rig without a bench around it."""

import os
import select
import threading
import tty
from collections import defaultdict
from contextlib import contextmanager

from drivers import Reading, RodLoad
from drivers.clocks import running_clock
from drivers.context import SECOND, Context
from drivers.models import find_model
from gse.faults import Fault
from gse.wiring.config import Connection
from gse.wiring.rig import Rig
from gse.wiring.stand_in import StandIn

START_NS = 250_000_000 * SECOND
SAMPLE = Reading(0, True, (0.5, -0.5, 0.5, 0.5), 9, (1.0, 2.0, 3.0), None, (0.1, 0.2, 0.3), (2e-5, 1e-5, -3e-5))


def connections(devices):
    return {name: Connection(**({"model": keys} if isinstance(keys, str) else keys)) for name, keys in devices.items()}


def samples_for(devices, now_ns):
    return {
        name: RodLoad((1.0, 1.0, 1.0)) if "rods" in device.traits.capabilities else SAMPLE._replace(time_ns=now_ns)
        for name, device in devices.items()
    }


class Flight:
    """Also stands in for the recorder."""

    def __init__(self, devices, period_s=1.0, faults=(), realtime=False, seed=1, **options):
        self.devices, self.period_ns, self.now_ns = connections(devices), round(period_s * SECOND), START_NS
        faults = [Fault(**fault) for fault in faults]
        self.rig = Rig(
            self.devices,
            start_ns=START_NS,
            period_ns=self.period_ns,
            seed=seed,
            realtime=realtime,
            faults=faults,
            **options,
        )
        self.packets, self.events, self.lateness_ns = defaultdict(list), [], []

    def __enter__(self):
        self._opened = self.rig.open(self)
        self._opened.__enter__()
        return self

    def __exit__(self, *error):
        return self._opened.__exit__(*error)

    def add(self, packet_type, time_gps_s, *values):
        packet_type.packer.pack(0, 0, time_gps_s, *values[: len(packet_type.numbers)])
        names = (field.name.removeprefix(packet_type.name + "_") for field in packet_type.fields)
        self.packets[packet_type.name].append(dict(zip(names, values, strict=True), time=time_gps_s))

    def event(self, time_gps_s, severity, source, text):
        self.events.append(f"{source}: {text}")

    def said(self, words):
        return any(words in text for text in self.events)

    def cycle(self, **demands):
        """The readings; `actuation` keeps what the last cycle's demands did."""
        self.lateness_ns.append(self.rig.wait(self.now_ns))
        self.actuation = self.rig.actuation()
        readings = self.rig.sense(self.now_ns, samples_for(self.devices, self.now_ns))
        self.rig.command(self.now_ns, demands)
        self.now_ns += self.period_ns
        return readings

    def until(self, condition, **demands):
        """For real time on a busy machine: the first readings of which the condition holds."""
        for _ in range(20 * SECOND // self.period_ns):
            if condition(readings := self.cycle(**demands)):
                return readings
        raise AssertionError(self.events)


@contextmanager
def standing_in(devices, period_s=0.05):
    """Emulators in a process of their own. Gives their URLs, and a list that grows by each cycle's actuation."""
    devices, period_ns, done = connections(devices), round(period_s * SECOND), []
    stand_in = StandIn(devices, start_ns=START_NS, period_ns=period_ns, seed=1)

    def serve():
        while not done or done[-1] is not None:
            stand_in.feed(samples_for(devices, START_NS + len(done) * period_ns))
            done.append(stand_in.actuation())

    thread = threading.Thread(target=serve)
    thread.start()
    try:
        yield {name: port["url"] for name, port in stand_in.ports.items()}, done
    finally:
        stand_in.stop()
        thread.join()
        stand_in.close()


@contextmanager
def serving(descriptor, respond):
    """Answers a descriptor from a thread. `respond` gets what has arrived, or nothing every 10 ms."""
    stop = threading.Event()

    def serve():
        while not stop.is_set():
            data = os.read(descriptor, 4096) if select.select([descriptor], [], [], 0.01)[0] else b""
            if reply := respond(data):
                os.write(descriptor, reply)

    thread = threading.Thread(target=serve)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


@contextmanager
def fake_port(path, respond, waiting=b""):
    master, slave = os.openpty()
    tty.setraw(slave)
    os.write(master, waiting)
    path.symlink_to(os.ttyname(slave))
    try:
        with serving(master, respond):
            yield str(path)
    finally:
        path.unlink()
        os.close(master)
        os.close(slave)


def responder(name, **keys):
    """An emulator as a function for `serving`."""
    model = find_model(name)
    emulator = model.emulator(model.settings(**keys), Context(running_clock()))
    emulator.feed(SAMPLE)

    def respond(data):
        emulator.advance()
        emulator.receive(data)
        frames, emulator.sent = [sent.frame for sent in emulator.sent], []
        return b"".join(frames)

    return respond
