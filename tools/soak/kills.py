"""A signal to the runner, the emulators or the monitor, while rods are driven and a thruster burns.

The actuators are emulated in this process, so to the bench they are real, and their outputs can be seen afterwards.
"""

import re
import socket
import time
from contextlib import ExitStack, contextmanager
from itertools import cycle
from signal import SIGHUP, SIGINT, SIGKILL, SIGSTOP, SIGTERM, Signals
from typing import NamedTuple

import tomli_w
from jobs import Job, open_recording, wait_until

from drivers import Context, RodLoad, Switching, find_model
from drivers.clocks import running_clock
from tests.gse.wiring.harness import fake_port

BLOWS = [
    *[("runner", SIGKILL)] * 3,
    *(("runner", number) for number in (SIGTERM, SIGINT, SIGHUP)),
    ("emulators", SIGKILL),
    ("emulators", SIGSTOP),
    ("monitor", SIGKILL),
    ("planner", SIGKILL),
    ("demo", SIGKILL),
]
ACTUATORS = [("vmt35", "bdp-valves"), ("motoron", "modbus-valves"), ("bdp-rods", "bdp-valves")]
NO_WATCHDOG = {"vmt35"}
WATCHDOGS_S = 10


class Trial(NamedTuple):
    victim: str
    signal: Signals
    models: tuple[str, str]
    is_early: bool
    """While the devices start, and not in flight."""
    delay_s: float


def trials(count, draw):
    for index, (victim, number), models in zip(range(count), cycle(BLOWS), cycle(ACTUATORS)):
        is_early = index // len(BLOWS) % 2 == 1
        yield Trial(victim, number, models, is_early, draw.uniform(0, 2) ** (3 if is_early else 1) / (1 + is_early))


class Actuator:
    def __init__(self, name):
        self.name, model, self._clock = name, find_model(name), running_clock()
        self._emulator = model.emulator(model.settings(), Context(self._clock))
        self._emulator.feed(RodLoad((1.0, 1.0, 1.0)) if "rods" in model.traits.capabilities else None)
        self._open_until_ns = {}

    def respond(self, data):
        emulator = self._emulator
        emulator.advance()
        emulator.receive(data)
        for output in emulator.outputs:
            if isinstance(output, Switching):
                ends = {valve: output.time_ns + 1e9 * seconds for valve, seconds in output.on_time_s.items()}
                self._open_until_ns = self._open_until_ns | ends
        frames, emulator.sent, emulator.outputs = [sent.frame for sent in emulator.sent], [], []
        return b"".join(frames)

    def is_on(self):
        return any(self._emulator.rod_current_a) or max(self._open_until_ns.values(), default=0) > self._clock()


def _free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def _held_ports(ports):
    for port in ports:
        try:
            socket.create_server(("127.0.0.1", port)).close()
        except OSError:
            yield f"port {port} is still held"


@contextmanager
def _bench(folder, actuators):
    with ExitStack() as stack:
        devices = {
            name: {"model": each.name, "timeout_s": 0.5}
            | {"url": stack.enter_context(fake_port(folder / name, each.respond))}
            for name, each in zip(("rods", "thrusters"), actuators, strict=True)
        }
        commands = [
            {"command": "rod_test", "x_ma": 50, "duration_s": 3600},
            {"command": "orbit_burn", "duration_s": 3600, "at": 2},
        ]
        table = {"preset": "grace", "fsw": {"control": "predictive"}, "devices": devices, "commands": commands}
        (folder / "bench.toml").write_text(tomli_w.dumps(table))
        yield folder / "bench.toml"


def _kill_demo(trial, folder):
    """Its monitor is a child, which must end with it."""
    port = _free_port()
    with Job(folder, "demo", "--out", "recording", "--endpoint", f"tcp://127.0.0.1:{port}") as demo:
        if not wait_until(lambda: demo.child("monitor" if trial.is_early else "emulators"), 600):
            return "", [f"it did not start: {demo.errors}"]
        time.sleep(trial.delay_s)
        demo.family()
        demo.process.send_signal(trial.signal)
        problems = demo.leftovers()
        problems += _held_ports([port, *map(int, re.findall(r"http://127.0.0.1:(\d+)", demo.errors))])
    if not (folder / "recording").exists():
        return "nothing recorded yet", problems
    manifest, _, wrong = open_recording(folder / "recording", ["event"])
    return manifest.get("outcome"), problems + wrong


def _kill_in_run(trial, folder):
    actuators, ports = [Actuator(name) for name in trial.models], (_free_port(), _free_port())
    endpoint, problems = f"tcp://127.0.0.1:{ports[0]}", []
    with ExitStack() as stack:
        bench = stack.enter_context(_bench(folder, actuators))
        if trial.victim == "monitor":
            monitor = stack.enter_context(Job(folder, "monitor", "--endpoint", endpoint, "--port", ports[1]))
            wait_until(monitor.output.read_text)
        run = stack.enter_context(Job(folder, "run", bench, "--arm", "--out", "recording", "--endpoint", endpoint))
        in_flight = (lambda: True) if trial.is_early else lambda: all(each.is_on() for each in actuators)
        if not wait_until(lambda: run.has_ended() or (run.child("emulators") and in_flight()), 600) or run.has_ended():
            return "", [f"it did not start: {run.errors}"]
        time.sleep(trial.delay_s)
        children = {"emulators": run.child("emulators"), "planner": run.child("planning"), "runner": run.process}
        (monitor.process if trial.victim == "monitor" else children[trial.victim]).send_signal(trial.signal)
        if trial.victim in ("monitor", "planner"):
            packets = folder / "recording" / "packets.ccsds"
            for _ in range(4):
                if not wait_until(lambda size=packets.stat().st_size: packets.stat().st_size > size):  # noqa: B008
                    problems.append("the run did not go on")
                    break
                time.sleep(1)
            run.process.terminate()
        problems += run.leftovers()
        is_outright = (trial.victim, trial.signal) == ("runner", SIGKILL)
        wait_until(lambda: not any(each.is_on() for each in actuators), WATCHDOGS_S if is_outright else 0)
        still_on = {each.name for each in actuators if each.is_on()}
    problems += [f"{name} is still on" for name in still_on - (NO_WATCHDOG if is_outright else set())]
    manifest, _, wrong = open_recording(folder / "recording", ["event"])
    expected = "unfinished" if is_outright else "failed" if trial.victim == "emulators" else "interrupted"
    if manifest.get("outcome") != expected:
        problems.append(f"the outcome should be {expected}")
    outputs = f"{', '.join(still_on)} stays on" if still_on else "outputs off"
    result = f"{' and '.join(trial.models)}: exit {run.process.returncode}, {manifest.get('outcome')}, {outputs}"
    return result, [*problems, *wrong, *_held_ports(ports)]


def kill_once(trial, folder):
    folder.mkdir(parents=True)
    result, problems = (_kill_demo if trial.victim == "demo" else _kill_in_run)(trial, folder)
    moment = f"{trial.delay_s:.2f} s into {'start-up' if trial.is_early else 'flight'}"
    return f"{trial.signal.name} to the {trial.victim}, {moment}; {result}", problems
