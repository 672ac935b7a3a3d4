"""Real time, with something that the rig did not start on the other end. No test here measures time."""

import json
import socket
import threading
import time
from contextlib import ExitStack, closing, contextmanager, suppress
from types import SimpleNamespace

import pytest
import serial
import zmq
import zmq.auth
from pytest import approx
from serial.rfc2217 import PortManager

from drivers import DriverError, RodDemand, ValveDemand
from drivers.devices.bdp import codec as bdp
from drivers.devices.stim300 import Stim300Driver
from drivers.errors import LinkError
from drivers.links import open_link
from drivers.links.base import LinkConfig
from gse.wiring.stimulus import Stimulus
from tests.gse.wiring.harness import SAMPLE, Flight, fake_port, responder, standing_in


def live(devices, **options):
    patient = {name: keys | {"timeout_s": 0.3} for name, keys in devices.items()}
    return Flight(patient, period_s=0.1, realtime=True, **options)


def test_a_port_may_appear_late_and_be_unplugged_and_replugged(tmp_path):
    path = tmp_path / "ttyUSB0"
    with live({"field": {"model": "hmr2300", "url": str(path)}}) as flight:
        assert flight.said("does not exist")
        for _ in range(2):
            with fake_port(path, responder("hmr2300"), waiting=b"OK\r\x01\x02\x03\x04\x05\x06\r"):
                assert flight.until(bool)["field"].field_t == approx(SAMPLE.field_t)
            flight.events.clear()
            flight.until(lambda readings: flight.said("the port has gone") and not readings)
    assert flight.packets["field_link"][-1]["reconnects"] == 1


def test_a_second_program_is_refused_and_the_first_goes_on():
    with standing_in({"field": "hmr2300", "gyro": "bdp-gyro"}) as (urls, _):
        devices = {
            "field": {"model": "hmr2300", "url": urls["field"]},
            "gyro": {"model": "bdp-gyro", "url": urls["gyro"]},
        }
        with live(devices) as first:
            first.until(lambda readings: len(readings) == 2)
            for name in devices:
                with (
                    pytest.raises(DriverError, match=f"devices.{name}: .* in use by another"),
                    live({name: devices[name]}),
                ):
                    pass
            first.until(lambda readings: len(readings) == 2)
        with live(devices) as next_one:
            next_one.until(lambda readings: len(readings) == 2)


def test_a_silent_device_does_not_stop_the_others(tmp_path):
    with fake_port(tmp_path / "dead", lambda _: b"") as url:
        devices = {"dead": {"model": "hmr2300", "url": url, "timeout_s": 60}, "gyro": "bdp-gyro"}
        with Flight(devices, period_s=0.05, realtime=True) as flight:
            assert [list(flight.until(bool)) for _ in range(5)] == [["gyro"]] * 5
    assert flight.packets["dead_link"][-1]["timeouts"] == 0  # Its one request is still waiting.


def test_roles_of_real_actuators_and_safety_at_the_end():
    halved = {"emulated_gain": 0.5}
    real = {"in_loop": {"model": "vmt35", **halved}, "monitor": {"model": "bdp-rods", **halved}, "valves": "bdp-valves"}
    rods = RodDemand((0.02, -0.04, 0.06))
    demands = {"in_loop": rods, "monitor": rods, "valves": ValveDemand((50.0,) + (0.0,) * 13)}
    with standing_in(real) as (urls, done):
        devices = {
            "in_loop": {"model": "vmt35", "url": urls["in_loop"]},
            "monitor": {"model": "bdp-rods", "url": urls["monitor"], "role": "monitor"},
            "valves": {"model": "bdp-valves", "url": urls["valves"]},
        }
        with live(devices, armed=True) as flight:
            flight.until(lambda _: sum(any(item[0]) for item in flight.actuation.values()) == 3, **demands)
            flight.until(lambda _: flight.actuation["in_loop"][0] == approx((0.01, -0.02, 0.03)), **demands)
            assert flight.actuation["monitor"] == rods
            flight.until(lambda _: flight.packets["monitor_reading"][-1]["current_z"] == 0.03, **demands)
        assert all(flight.said(f"{name}: outputs are off") for name in devices)
        seen = len(done)
        while len(done) < seen + 3:
            time.sleep(0.02)
        assert [any(demand[0]) for demand in done[-1].values()] == [False] * 3


def test_rods_are_switched_off_when_a_sensors_driver_has_failed(tmp_path, monkeypatch):
    with (
        fake_port(tmp_path / "rods", responder("vmt35")) as rods,
        fake_port(tmp_path / "imu", responder("stim300")) as imu,
        pytest.raises(ZeroDivisionError),
        live({"rods": {"model": "vmt35", "url": rods}, "imu": {"model": "stim300", "url": imu}}, armed=True) as flight,
    ):
        flight.until(lambda readings: len(readings) == 2, rods=RodDemand((0.02, 0.0, 0.0)))
        monkeypatch.setattr(Stim300Driver, "handle", lambda *_: 1 / 0)
        flight.until(lambda _: False, rods=RodDemand((0.03, 0.0, 0.0)))
    assert flight.said("rods: outputs are off")


@contextmanager
def device_server(scheme, respond):
    """A serial device server on loopback, with pyserial's own RFC 2217 server side."""

    def serve():
        with suppress(OSError), listener.accept()[0] as client:
            manager = scheme == "rfc2217" and PortManager(
                serial.serial_for_url("loop://"), SimpleNamespace(write=client.sendall)
            )
            while data := client.recv(4096):
                reply = respond(b"".join(manager.filter(data)) if manager else data)
                client.sendall(b"".join(manager.escape(reply)) if manager else reply)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        yield f"{scheme}://127.0.0.1:{listener.getsockname()[1]}"


@pytest.mark.filterwarnings("ignore::DeprecationWarning:serial")
def test_serial_device_servers():
    with ExitStack() as stack:
        urls = {
            scheme: stack.enter_context(device_server(scheme, responder("hmr2300"))) for scheme in ("socket", "rfc2217")
        }
        with live({scheme: {"model": "hmr2300", "url": url} for scheme, url in urls.items()}) as flight:
            readings = flight.until(lambda readings: len(readings) == 2)
    assert all(reading.field_t == approx(SAMPLE.field_t) for reading in readings.values())


def test_curve_admits_the_right_host_and_no_other(tmp_path):
    device, host, stranger = (zmq.auth.create_certificates(tmp_path, name) for name in ("device", "host", "stranger"))
    served = {"model": "bdp-gyro", "serve": "tcp://127.0.0.1:*", "device_key": device[1], "host_key": host[0]}
    with standing_in({"gyro": served}) as (urls, _):
        keys = {"model": "bdp-gyro", "url": urls["gyro"], "device_key": device[0]}
        with live({"gyro": keys | {"host_key": stranger[1]}}) as flight:
            assert not any(flight.cycle() for _ in range(3))
        assert not flight.packets["gyro_reading"]
        with live({"gyro": keys | {"host_key": host[1]}}) as flight:
            assert flight.until(bool)["gyro"].rate_rad_s == SAMPLE.rate_rad_s


def test_a_zeromq_command_is_never_queued_for_a_device_that_is_absent(tmp_path):
    with pytest.raises(LinkError, match="nothing accepts a connection"):
        open_link(LinkConfig(f"ipc://{tmp_path}/absent"))


def test_a_zeromq_command_from_a_client_that_exits_at_once_is_carried_out():
    with standing_in({"rods": "bdp-rods"}) as (urls, done):
        body = bdp.WATCHDOG.pack(60_000) + bdp.pack_array("d", (0.01, 0.02, 0.03))
        with zmq.Context() as context, context.socket(zmq.DEALER) as client:
            client.connect(urls["rods"])
            client.send(bdp.encode(bdp.Packet(True, bdp.APIDS["rods"], 1, 0, body), messages=True))
            client.close(linger=5000)
        while not any(done) and len(done) < 400:
            time.sleep(0.02)
        assert done[-1] == {"rods": RodDemand((0.01, 0.02, 0.03))}


def test_a_stalled_stimulus_subscriber_loses_messages_and_can_count_them():
    with closing(Stimulus("tcp://127.0.0.1:*")) as stimulus, zmq.Context.instance().socket(zmq.SUB) as subscriber:
        subscriber.rcvhwm, subscriber.rcvbuf, subscriber.linger = 1, 4096, 0
        subscriber.subscribe(b"")
        subscriber.connect(stimulus.endpoint)
        sent, messages = 0, []
        while not messages or messages[-1]["sequence"] < 20_000:
            for _ in range(20_000 if sent and messages and sent < 20_000 else 1):
                stimulus.publish(sent * 10**9, (1, 0, 0, 0), (0, 1e-3, 0), (2e-5, 0, 0))
                sent += 1
            while subscriber.poll(20):
                messages.append(json.loads(subscriber.recv()))
    assert all(message["time_gps_s"] == message["sequence"] for message in messages)
    assert len(messages) < sent
    assert (messages[0]["quaternion"], messages[0]["rate_rad_s"], messages[0]["field_t"]) == (
        [1, 0, 0, 0],
        [0, 1e-3, 0],
        [2e-5, 0, 0],
    )
