"""Whatever the line does to the bytes."""

import random
from itertools import combinations, pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drivers import Reading, RodDemand, ValveDemand
from drivers.devices.bdp import codec as bdp
from drivers.devices.hmr2300 import codec as hmr2300
from drivers.devices.modbus import codec as modbus
from drivers.devices.motoron import codec as motoron
from drivers.devices.sagitta import codec as sagitta
from drivers.devices.st16 import codec as st16
from drivers.devices.stim300 import codec as stim300
from drivers.devices.vmt35 import codec as vmt35
from drivers.devices.vn100 import codec as vn100
from drivers.framing import LONGEST_FRAME
from tests.drivers.loopback import ST16, Loopback, emulator_of
from tests.drivers.test_published_bytes import STIM300_DATAGRAM, VNYMR

SAMPLE = Reading(1, True, (0.5, -0.5, 0.5, 0.5), 9, (1.0, 2.0, 3.0), None, (0.1, 0.2, 0.3), (2e-5, 1e-5, -3e-5))
# A framer, and its n-th frame as it goes on the wire.
STREAMS = {
    "sagitta": (
        sagitta.framer,
        lambda n: sagitta.encode(0x21, 0x84, 24, bytes(13) + sagitta.encode_solution(SAMPLE, n)),
    ),
    "st16": (st16.framer, lambda n: st16.encode(st16.Message(0x11, 0x0E, 0xB2, bytes((n, 0xC0, 0xDB)) * 9))),
    "stim300": (stim300.DatagramFramer, lambda n: stim300.finish(STIM300_DATAGRAM[:56], n, 506)),
    "vn100 text": (vn100.PacketFramer, lambda n: vn100.line(VNYMR[1:-6].decode() + str((n + 2) % 10))[:-1]),
    "vn100 binary": (
        vn100.PacketFramer,
        lambda n: vn100.encode_binary(b"\xfa\1\x21\5", {"time": n, "rate": (1, 2, 3)}),
    ),
    "vmt35 command": (vmt35.CommandFramer, lambda n: vmt35.command(0xC0, 50_000 + n)),
    "vmt35 telemetry": (
        vmt35.ReplyFramer,
        lambda n: vmt35.encode_telemetry(vmt35.Telemetry(1, n, 0, 50_000, -20_000, 8000, 2048, 2048, 0)),
    ),
    "motoron command": (lambda: motoron.CommandFramer(2), lambda n: motoron.command(0xD2, (1, n, 3), 17)),
    "modbus request": (lambda: modbus.RequestFramer([1]), lambda n: modbus.write_coil(1, 0x200, n + 1)),
    "modbus reply": (lambda: modbus.ReplyFramer([1]), lambda n: modbus.encode(1, 1, bytes((1, n)))),
    "bdp": (
        lambda: bdp.framer(False),
        lambda n: bdp.encode(bdp.Packet(False, 3, n, n, bdp.encode_measurement("gyro", SAMPLE)), False),
    ),
}
MODELS = {
    "sagitta": ({"mode": "polled"}, None),
    "st16": (ST16, None),
    "stim300": ({"rate_hz": 125, "gyro_unit": "integrated"}, None),
    "vn100": ({"rate_hz": 4}, None),
    "hmr2300": ({}, None),
    "vmt35": ({}, RodDemand((0.01, 0, 0))),
    "motoron": ({}, RodDemand((0.01, 0, 0))),
    "modbus-valves": ({}, ValveDemand((0.1, 0.1))),
    "bdp-gyro": ({}, None),
    "bdp-valves": ({}, ValveDemand((0.1, 0.1))),
}
CUTS = st.lists(st.integers(0, 700), max_size=30)
EDITS = st.lists(st.tuples(st.integers(0, 400), st.integers(0, 3), st.binary(max_size=12)), min_size=1, max_size=4)


def cut(data, places):
    return [data[a:b] for a, b in pairwise([0, *sorted(places), None])]


def damaged(data, edits):
    for at, removed, inserted in edits:
        at %= len(data) + 1
        data = data[:at] + inserted + data[at + removed :]
    return data


def flipped(data, *bits):
    return (int.from_bytes(data) ^ sum(1 << bit for bit in bits)).to_bytes(len(data))


def frames_of(make_framer, pieces):
    framer = make_framer()
    return [frame for piece in pieces for frame in framer.feed(piece)]


def motoron_replies():
    framer = motoron.ReplyFramer()
    framer.clear(aligned=True)
    return framer


@pytest.mark.parametrize("name", STREAMS)
@given(places=CUTS)
def test_any_chunking_gives_the_same_frames(name, places):
    make_framer, frame = STREAMS[name]
    data = b"".join(map(frame, range(6)))
    whole = frames_of(make_framer, [data])
    assert len(whole) == 6
    assert frames_of(make_framer, cut(data, places)) == whole
    assert frames_of(make_framer, cut(data, range(len(data)))) == whole


@pytest.mark.parametrize("name", STREAMS)
@given(edits=EDITS, junk=st.binary(max_size=300), places=CUTS)
def test_the_second_frame_after_any_damage_arrives_at_once(name, edits, junk, places):
    make_framer, frame = STREAMS[name]
    data = damaged(frame(0) + frame(1), edits) + junk + frame(2) + frame(3)
    assert frames_of(make_framer, cut(data, places))[-1:] == frames_of(make_framer, [frame(3)])


@pytest.mark.parametrize("name", STREAMS)
def test_endless_junk_is_not_hoarded(name):
    framer = STREAMS[name][0]()
    for piece in b"A" * 9000, random.Random(1).randbytes(9000), b"$" * 9000, b"\xfa" * 9000:
        framer.feed(piece)
        assert len(framer._buffer) <= LONGEST_FRAME


@pytest.mark.parametrize("name", [*STREAMS, "motoron reply"])
def test_every_single_bit_error_is_caught(name):
    make_framer, frame = STREAMS.get(name, (motoron_replies, lambda n: motoron.seal(bytes((n, 3)))))
    for n in range(4):
        data = frame(n)
        spare = 16 if name == "vmt35 telemetry" else 0  # Its last two bytes lie outside the check, and are not used.
        assert frames_of(make_framer, [data])
        for bit in range(spare, 8 * len(data)):
            assert frames_of(make_framer, [flipped(data, bit)]) == [], bit


def share_that_slips(make_framer, data, decode, errors):
    (right,) = map(decode, frames_of(make_framer, [data]))
    wrong = [
        any(decode(frame) not in (right, None) for frame in frames_of(make_framer, [flipped(data, *bits)]))
        for bits in errors
    ]
    return round(100 * sum(wrong) / len(wrong), 1)


@pytest.mark.parametrize(
    ("name", "decode", "percent"),
    [
        ("vmt35 command", bytes, 3.8),
        ("vmt35 telemetry", vmt35.decode_telemetry, 3.6),
        ("vn100 text", vn100.decode, 1.6),
        ("motoron command", bytes, 0),
        ("motoron reply", bytes, 0),
        ("modbus request", bytes, 0),
    ],
)
def test_share_of_two_bit_errors_that_gives_a_wrong_value(name, decode, percent, monkeypatch):
    """These are the figures of docs/devices.md."""
    monkeypatch.setattr(vmt35.CommandFramer, "measure", lambda *_: 5)  # A real unit may check nothing but the sum.
    make_framer, frame = STREAMS.get(name, (motoron_replies, lambda n: motoron.seal(b"\x64\0")))
    data = frame(0)
    pairs = list(combinations(range(8 * len(data)), 2))
    pairs = random.Random(1).sample(pairs, min(len(pairs), 20_000))
    assert share_that_slips(make_framer, data, decode, pairs) == percent


@pytest.mark.parametrize(("binary", "percent"), [(True, 83.9), (False, 24.1)])
def test_share_of_single_bit_errors_that_an_hmr2300_cannot_reveal(binary, percent):
    def make_framer():
        framer = hmr2300.ReplyFramer()
        framer.binary = binary
        return framer

    def decode(frame):
        counts = hmr2300.decode_reading(frame)
        return counts if counts and hmr2300.in_range(counts) else None

    data = hmr2300.encode_reading((3000, -1500, 4500), binary)
    assert share_that_slips(make_framer, data, decode, combinations(range(8 * len(data)), 1)) == percent


def test_an_hmr2300_binary_stream_can_misalign_unseen_but_polling_cannot():
    sample = Reading(0, field_t=(1e-5, 2e-5, 0x0D0D / 15000 * 1e-4))  # The terminator is in the data.
    results = {}
    for mode in "streaming", "polled":
        bench = Loopback("hmr2300", mode=mode).start()
        right = bench.cycle(sample)[-1].field_t
        assert right == pytest.approx(sample.field_t)
        bench.deliver = lambda data: [b"\0" + data]
        bench.cycle(sample)
        bench.deliver = lambda data: [data]
        results[mode] = bench.cycle(sample)[-1].field_t == right
    assert results == {"streaming": False, "polled": True}


@pytest.mark.parametrize("name", MODELS)
@settings(max_examples=25)
@given(edits=EDITS, places=CUTS)
def test_a_driver_survives_damage_and_is_right_again_two_cycles_later(name, edits, places):
    keys, demand = MODELS[name]
    bench = Loopback(name, **keys).start()
    bench.cycle(SAMPLE, demand)
    right = bench.cycle(SAMPLE, demand)[-1]
    bench.deliver = lambda data: cut(damaged(data, edits), places)
    bench.cycle(SAMPLE, demand)
    bench.deliver = lambda data: cut(data, places)
    bench.cycle(SAMPLE, demand)
    last = bench.cycle(SAMPLE, demand)[-1]
    assert last._replace(time_ns=0, housekeeping=None) == right._replace(time_ns=0, housekeeping=None)


WELL_FRAMED = {
    "sagitta": lambda b: sagitta.encode(0x21, b[0] & 0x87, b[1] % 32, b[2:]),
    "st16": lambda b: st16.encode(st16.Message(*((0x0E, 0x11) if b[0] & 1 else (0x11, 0x0E)), b[1], b[2:])),
    "stim300": lambda b: (lambda i: stim300.finish((bytes((i,)) + b * 32)[: stim300.LENGTHS[i] - 7], b[1], 0))(
        sorted(stim300.LENGTHS)[b[0] % len(stim300.LENGTHS)]
    ),
    "vn100": lambda b: vn100.line(
        ["VNWRG,75,", "VNWRG,", "VNRRG,", "VNYMR,"][b[0] % 4] + ",".join(str(n % 80) for n in b[1:6])
    ),
    "hmr2300": lambda b: b"*99" + b + b"\r",
    "vmt35": lambda b: vmt35.command(vmt35.CODES[b[0] % len(vmt35.CODES)], int.from_bytes(b[1:4])),
    "motoron": lambda b: motoron.command(b[0] | 0x80, [n & 0x7F for n in b[2 : 2 + b[1] % 5]]),
    "modbus-valves": lambda b: modbus.encode(1, b[0] % 17, bytes(n % 9 for n in b[1:5]) + b[5 : 5 + b[1] % 3]),
    "bdp-gyro": lambda b: bdp.encode(bdp.Packet(bool(b[0] & 1), b[1] % 4, b[0], -1, b[2:]), False),
    "bdp-valves": lambda b: bdp.encode(bdp.Packet(bool(b[0] & 1), b[1] & 8, b[0], -1, b[2:]), False),
}


@pytest.mark.parametrize("name", MODELS)
@given(contents=st.lists(st.binary(min_size=2, max_size=80), max_size=6))
def test_nonsense_with_a_good_checksum_breaks_neither_end(name, contents):
    bench = Loopback(name, **MODELS[name][0]).start()
    emulator, _ = emulator_of(name, **MODELS[name][0])
    emulator.feed(SAMPLE)
    for data in map(WELL_FRAMED[name], contents):
        emulator.receive(data)
        bench.driver.handle(bench.driver.framer.feed(data))
    assert all(isinstance(reading, Reading) for reading in bench.driver.readings)
    assert all(sent.frame for sent in emulator.sent)
