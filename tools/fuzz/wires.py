"""Targets for what arrives on a wire: device frames, telecommands and the telemetry stream.

A checksum would stop nearly every mutation, so frames are opened, changed and sealed again.
"""

import json
from binascii import crc_hqx
from collections import defaultdict
from functools import cache

from cobs import cobs
from sliplib import slip
from target import Target

from drivers import Reading, RodDemand, ThrustDemand, ValveDemand, WheelDemand, find_model
from drivers.devices.modbus import codec as modbus
from drivers.devices.motoron import codec as motoron
from drivers.devices.sagitta import codec as sagitta
from drivers.devices.st16 import codec as st16
from drivers.devices.stim300 import codec as stim300
from drivers.devices.vmt35 import codec as vmt35
from drivers.devices.vn100 import codec as vn100
from drivers.framing import cobs_wrap
from drivers.models import BUILT_IN
from drivers.outputs import Ledger
from drivers.readings import condense
from gse.commanding.catalogue import TELECOMMANDS, make_request, read_request
from gse.wiring.config import Connection
from gse.wiring.journal import Journal
from telemetry import Subscriber
from telemetry.stream import _HEAD, PACKETS_TOPIC
from tests.drivers.loopback import ST16, Loopback

VECTOR = (1e-5, 2e-5, -3e-5)
SAMPLE = Reading(1, True, (0.5, -0.5, 0.5, 0.5), 9, *[VECTOR] * 8, wheel_speed_rad_s=(1.0, 2.0, 3.0, 4.0))
DEMANDS = {
    "rods": RodDemand((0.01, 0.0, -0.02)),
    "valves": ValveDemand((0.1, 0.1)),
    "proportional_thrusters": ThrustDemand((1e-3,) * 8),
    "wheels": WheelDemand((0.01,) * 4),
}
NEEDED_KEYS = {"st16": ST16, "stim300": {"rate_hz": 125}, "vn100": {"rate_hz": 4}}
BENCHES = [(model, NEEDED_KEYS.get(model, {})) for model in BUILT_IN] + [
    ("sagitta", {"mode": "polled"}),
    ("stim300", {"rate_hz": 125, "gyro_unit": "integrated", "datagram": 0xA7}),
    ("vn100", {"rate_hz": 4, "format": "text"}),
    ("hmr2300", {"mode": "streaming", "format": "text", "rate_hz": 10}),
]


def with_ccsds_length_and_crc(content):
    content = content[:4] + (max(len(content), 5) - 5).to_bytes(2) + content[6:]
    return content + crc_hqx(content, 0xFFFF).to_bytes(2)


def _vmt35(frame, change):
    if len(frame) == vmt35.TELEMETRY_LENGTH:
        content = change(frame[1:30])
        return frame[:1] + content + bytes((vmt35.check_byte(content), 0, 0))
    content = change(frame[:4])
    return content + bytes((vmt35.check_byte(content),))


def _vn100(frame, change):
    if frame[0] != vn100.SYNC:
        return vn100.line(change(frame[1:-5]).decode("ascii", "ignore"))
    content = change(frame[1:-2])
    return frame[:1] + content + crc_hqx(content, 0).to_bytes(2)


def _stim300(frame, change):
    if frame.isascii():
        return stim300.utility_line(change(frame.rpartition(b",")[0]).decode("ascii", "ignore"))
    content = change(frame[:-4])
    return content + stim300.crc(content)


def _split(content, count):
    return *content[:count].ljust(count), content[count:]


RESEAL = {
    "sagitta": lambda frame, change: sagitta.encode(*_split(change(slip.decode(frame[1:-1])[:-4]), 3)),
    "st16": lambda frame, change: st16.encode(st16.Message(*_split(change(slip.decode(frame[1:-1])[:-2]), 3))),
    "stim300": _stim300,
    "vn100": _vn100,
    "hmr2300": lambda frame, change: change(frame),
    "vmt35": _vmt35,
    "motoron": lambda frame, change: motoron.seal(change(frame[:-1])),
    "modbus": lambda frame, change: modbus.encode(*_split(change(frame[:-2]), 2)),
    "bdp": lambda frame, change: cobs_wrap(with_ccsds_length_and_crc(change(cobs.decode(frame[1:-1])[:-2]))),
}


class Tampered(Loopback):
    """Each edit is: which frame, counting both ways; how; where; how many bytes; and those bytes."""

    def __init__(self, model, keys, script):
        super().__init__(model, **keys)
        self._reseal, self._frames, self._edits = RESEAL[model.partition("-")[0]], 0, defaultdict(list)
        while len(script) >= 4:
            end = 4 + script[3] % 24
            self._edits[script[0] % 48].append((script[1], script[2], script[4:end]))
            script = script[end:]
        receive = self.emulator.receive

        def receive_and_tamper(data):
            receive(data)
            self.emulator.sent = [sent._replace(frame=self._tamper(sent.frame)) for sent in self.emulator.sent]

        self.emulator.receive = receive_and_tamper

    def write(self, data):
        super().write(self._tamper(data))

    def _tamper(self, frame):
        edits, self._frames = self._edits.get(self._frames % 48), self._frames + 1
        if not edits or not frame:
            return frame

        def change(content):
            for how, at, new in edits:
                at %= len(content) + 1
                removed = (len(new), len(new), 0, len(content))[how % 4]
                content = content[:at] + new + content[at + removed :]
            return content

        how = edits[0][0]
        return (change(frame) if how & 0x30 == 0x30 else self._reseal(frame, change)) * (2 if how > 0xE0 else 1)


class _Packer:
    """Stands in for a recorder: a reading must fit its packet."""

    @staticmethod
    def add(packet_type, time_gps_s, *values):
        packet_type.packer.pack(0, 0, time_gps_s, *values)


@cache
def _journal(index):
    model, keys = BENCHES[index]
    journal = Journal("device", Connection(model=model, **keys), 0)
    journal.recorder = _Packer
    return journal


def devices(data):
    index = int.from_bytes(data[:1]) % len(BENCHES)
    model, keys = BENCHES[index]
    bench, read_back = Tampered(model, keys, data[1:]).start(), Ledger(10**9)
    demand = next((DEMANDS[each] for each in find_model(model).traits.capabilities if each in DEMANDS), None)
    for _ in range(4):
        if readings := bench.cycle(SAMPLE, demand, 0.1 if model == "stim300" else 1.0):
            _journal(index).readings(readings, 0, bench.now_ns)
            condense(readings)
        while bench.driver.outputs:
            read_back.add(bench.driver.outputs.pop(0))
        read_back.close_cycle()
        bench.ledger.close_cycle()
    bench.device.make_safe()
    bench.run(0.2)


def device_seeds(_):
    edits = (b"".join(bytes((frame + n, 0, 14 + n, 8)) + bytes(8) for n in range(3)) for frame in (1, 7, 16))
    return [bytes((index,)) + script for script in edits for index in range(len(BENCHES))]


def telecommands(data):
    request = read_request(with_ccsds_length_and_crc(data))
    assert request.text
    assert read_request(request.packet())[:2] == request[:2]


def telecommand_seeds(_):
    def example(command):
        given = {item.name: next(iter(item.states or [item.high])) for item in command.arguments}
        return given | ({command.text: "rods"} if command.text else {})

    return [make_request(name, example(each), 1, True).packet()[:-2] for name, each in TELECOMMANDS.items()]


class _Script:
    """Stands in for a socket."""

    def __init__(self, messages):
        self._messages = messages

    def poll(self, _):
        return bool(self._messages)

    def recv_multipart(self):
        return self._messages.pop(0)


@cache
def _subscriber():
    subscriber = Subscriber("ipc://nobody")
    subscriber.close()
    return subscriber


def stream(data):
    subscriber, messages = _subscriber(), [message.split(b"|") for message in data.split(b"||")]
    subscriber._socket, subscriber.origin = _Script(messages), None
    subscriber._early.clear()
    while messages:
        delivery = subscriber.receive(0)
        if delivery:
            assert len(list(delivery.batch)) == len(delivery.times)
            assert isinstance(delivery.origin.name, str)
            assert isinstance(delivery.origin.mode, str)


def stream_seeds(_):
    head, packet = _HEAD.pack(b"identity", 3, 0, False), bytes.fromhex("0801c0000001abcd")
    about = b"|".join([b"about", head, json.dumps({"mode": "live", "name": "grace"}).encode(), b"<SpaceSystem/>"])
    packets = b"|".join([PACKETS_TOPIC, head, bytes(16), packet * 2])
    return [b"||".join(messages) for messages in ([about, packets], [packets, about, packets])]


TARGETS = {
    "devices": Target(devices, device_seeds),
    "telecommands": Target(telecommands, telecommand_seeds),
    "stream": Target(stream, stream_seeds),
}
