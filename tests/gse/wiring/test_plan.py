from contextlib import closing

import pytest

from drivers import DriverError
from gse.wiring.plan import plan_lines
from gse.wiring.stimulus import Stimulus
from tests.gse.wiring.harness import Flight, connections

PORT = "/dev/no-such-port"
POLLED = {"model": "sagitta", "mode": "polled", "url": PORT}


@pytest.mark.parametrize(
    ("devices", "options", "words"),
    [
        ({"a": {"model": "stim300", "baud": 460800}}, {}, "devices.a: 76000 bytes/s do not fit 460800 baud"),
        ({"a": {"model": "stim300", "datagram": 0x94, "baud": 520000, "parity": "even"}}, {}, "do not fit"),
        ({"a": "hmr2300"}, {"period_s": 0.01}, "do not fit 9600 baud"),
        ({"a": {"model": "hmr2300", "baud": 115200}}, {}, "9600 or 19200"),
        ({"a": "st16"}, {}, "quaternion_order: Field required"),
        ({"a": {"model": "sagitta", "adress": 3}}, {}, "did you mean 'address'"),
        ({"a": {"model": "sagitta", "url": "udp://127.0.0.1:9"}}, {}, "unknown kind of link"),
        ({"a": {"model": "sagitta", "url": "tcp://127.0.0.1:9"}}, {}, "write socket://"),
        ({"a": {"model": "bdp-gyro", "url": "tcp://127.0.0.1"}}, {}, "lacks a port"),
        # Making a rig opens nothing, so these addresses are only ever read.
        ({"a": {"model": "bdp-gyro", "url": "tcp://device.invalid:9"}}, {}, "not on loopback"),
        ({"a": {"model": "bdp-gyro", "url": "ipc://x", "host_key": "x"}}, {}, "needs both"),
        ({"a": {"model": "bdp-gyro", "url": "ipc://x", "host_key": "x", "device_key": "y"}}, {}, "not a readable"),
        ({"a": {"model": "vmt35", "url": PORT}}, {"realtime": True}, "add --arm"),
        ({"a": {"model": "vmt35", "url": PORT, "role": "monitor"}}, {"realtime": True}, "add --arm"),
        ({"a": POLLED}, {}, "needs --pace realtime"),
        ({"a": POLLED}, {"realtime": True, "speed": 2}, "at speed 1"),
        ({"a": POLLED, "b": POLLED}, {}, "same address"),
        ({"a": POLLED, "b": POLLED | {"address": 2, "baud": 9600}}, {}, "same baud"),
        ({"a": POLLED, "b": POLLED | {"address": 2, "mode": "subscribed"}}, {}, "b talks unasked"),
        ({"a": POLLED}, {"faults": [{"device": "a", "kind": "drop"}]}, "needs an emulator"),
        ({"rods": "vmt35"}, {"faults": [{"device": "rod", "kind": "drop"}]}, "did you mean 'rods'"),
    ],
)
def test_wiring_that_cannot_work_is_refused_before_anything_opens(devices, options, words):
    with pytest.raises(ValueError, match=words):
        Flight(devices, **options)


def test_plaintext_off_loopback_can_be_allowed():
    device = {"model": "bdp-gyro", "url": "tcp://device.invalid:9", "allow_plaintext": True}
    names = [packet.name for packet in Flight({"a": device}, realtime=True).rig.packet_types]
    assert names == ["a_reading", "a_wire", "a_link"]


def test_a_stimulus_needs_an_endpoint():
    with pytest.raises(ValueError, match="not an endpoint"):
        Stimulus("5555")


def test_a_second_bench_cannot_take_over_a_stimulus(tmp_path_factory):
    endpoint = f"ipc://{tmp_path_factory.mktemp('s')}/s"
    with closing(Stimulus(endpoint)), pytest.raises(DriverError, match="in use"):
        Stimulus(endpoint)


def test_an_emulator_does_not_serve_plaintext_off_loopback():
    with pytest.raises(ValueError, match="not on loopback"):
        plan_lines(connections({"a": {"model": "bdp-gyro", "serve": "tcp://device.invalid:9"}}), 10**9)
