import json
import os
import resource
import signal
import socket
import subprocess
import sys
import threading
import time
import tty
from contextlib import closing, contextmanager

import numpy as np
import pytest
import zmq

from drivers.errors import LinkRefusedError
from drivers.links.base import LinkConfig
from gse.ground.recording import Reception
from gse.ground.sources import opener
from telemetry import Publisher, Recording
from telemetry.packets.batch import Batch
from telemetry.recording import ForeignRecorder
from telemetry.stream import ANY_PORT_ENDPOINT
from telemetry.timescales import gps_from_unix
from tests.telemetry import naive

PACKETS = [naive.packet(bytes([count]) * 40, 1 + count % 2, count // 2) for count in range(20)]
DATA = b"".join(PACKETS)


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def recorded(folder):
    path = folder / "packets.ccsds"
    return path.read_bytes() if path.exists() else b""


@contextmanager
def recording(url, folder):
    with closing(Reception(opener(url, LinkConfig(url)))) as reception, ForeignRecorder(folder) as recorder:
        thread = threading.Thread(target=reception.run, args=[recorder])
        thread.start()
        try:
            yield
        finally:
            reception.stop()
            thread.join()


@pytest.fixture
def server():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(120)
        yield listener, f"tcp://127.0.0.1:{listener.getsockname()[1]}"


def test_tcp_outlives_a_break_in_the_middle_of_a_packet(server, tmp_path):
    listener, url = server
    with recording(url, tmp_path):
        for data in (b"".join(PACKETS[:10]) + PACKETS[10][:20], b"".join(PACKETS[10:])):
            with listener.accept()[0] as connection:
                connection.sendall(data)
        wait_for(lambda: recorded(tmp_path) == DATA)
    assert (tmp_path / "skipped.bin").read_bytes() == PACKETS[10][:20]
    assert "closed the connection" in (tmp_path / "events.log").read_text()


def test_udp_keeps_the_receive_time_of_each_packet(tmp_path, invoke):
    with socket.socket(type=socket.SOCK_DGRAM) as holder:
        holder.bind(("127.0.0.1", 0))
        address = holder.getsockname()
        with pytest.raises(LinkRefusedError, match="cannot listen"):
            Reception(opener(url := f"udp://127.0.0.1:{address[1]}", LinkConfig(url)))
    marks = []
    with recording(url, tmp_path / "r"), socket.socket(type=socket.SOCK_DGRAM) as sender:
        for count, packet in enumerate(PACKETS[:3], 1):
            marks.append(float(gps_from_unix(time.time())))
            sender.sendto(packet, address)
            wait_for(lambda count=count: recorded(tmp_path / "r") == b"".join(PACKETS[:count]))
    received = Recording(tmp_path / "r").received()
    assert received["offset"].tolist() == [0, 46, 92]
    assert np.searchsorted(marks, received["time_gps_s"] + 1e-6).tolist() == [1, 2, 3]

    (tmp_path / "p.csv").write_text("name,data_type,bit_length\na,uint,8\n")
    invoke("decode", tmp_path / "r", "--dictionary", tmp_path / "p.csv", "--out", tmp_path / "out")
    exported = np.genfromtxt(tmp_path / "out/p.csv", delimiter=",", names=True)
    assert exported["received_gps_s"].tolist() == received["time_gps_s"].tolist()


def test_a_serial_port_may_appear_after_the_start(tmp_path):
    master, slave = os.openpty()
    tty.setraw(slave)
    events = tmp_path / "r/events.log"
    with recording(str(tmp_path / "port"), tmp_path / "r"):
        wait_for(lambda: "does not exist" in events.read_text())
        (tmp_path / "port").symlink_to(os.ttyname(slave))
        wait_for(lambda: "connected" in events.read_text())
        for byte in DATA[30:]:
            os.write(master, bytes([byte]))
        wait_for(lambda: recorded(tmp_path / "r") == DATA[46:])
    os.close(master)
    os.close(slave)


def test_zeromq_from_any_publisher(tmp_path):
    with zmq.Context() as context, context.socket(zmq.XPUB) as publisher:
        port = publisher.bind_to_random_port("tcp://127.0.0.1")
        with recording(f"zmq+tcp://127.0.0.1:{port}", tmp_path):
            assert publisher.poll(60000)
            publisher.send(b"".join(PACKETS[:5]))
            publisher.send_multipart([b"topic", b"".join(PACKETS[5:])])
            wait_for(lambda: recorded(tmp_path) == DATA)


def test_a_benchs_endpoint_is_recognised_as_zeromq(tmp_path):
    with Publisher(ANY_PORT_ENDPOINT) as publisher, recording(publisher.endpoint, tmp_path):
        wait_for(lambda: publisher.has_subscribers)
        publisher.publish(Batch.of(PACKETS), np.zeros(20))
        wait_for(lambda: recorded(tmp_path) == DATA)
    assert Recording(tmp_path).manifest["skipped_bytes"] == 0


def test_limits_of_the_dictionary_are_checked_live(tmp_path):
    alarm = '<DefaultAlarm><StaticAlarmRanges><WarningRange maxInclusive="10"/></StaticAlarmRanges></DefaultAlarm>'
    xtce = naive.xtce([f'<IntegerParameterType name="a"><IntegerDataEncoding/>{alarm}</IntegerParameterType>'])
    with ForeignRecorder(tmp_path, naive.load(xtce)) as recorder:
        recorder.add(DATA, 0.0)
    assert "warning limits: a is yellow at 12" in (tmp_path / "events.log").read_text()
    assert Recording(tmp_path).decode()["P"]["a"].tolist() == list(range(0, 20, 2))


def start(url, folder):
    command = [sys.executable, "-m", "gse.cli", "record", url, "--out", folder, "--json"]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    assert "Recording" in process.stderr.readline()
    return process


def test_a_kill_loses_nothing_older_than_a_second(server, tmp_path):
    listener, url = server
    with start(url, tmp_path) as process, listener.accept()[0] as connection:
        connection.sendall(DATA)
        time.sleep(1)
        process.kill()
    assert (recorded(tmp_path), len(Recording(tmp_path).received())) == (DATA, 20)
    assert Recording(tmp_path).manifest["outcome"] == "unfinished"


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux")
def test_a_full_disk_is_an_alarm_and_sigterm_closes_the_recording(server, tmp_path):
    listener, url = server
    with start(url, tmp_path) as process, listener.accept()[0] as connection:
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (len(DATA) + 20, len(DATA) + 20))
        connection.sendall(DATA)
        wait_for(lambda: recorded(tmp_path) == DATA)
        connection.sendall(DATA)
        assert "packets are being lost" in process.stderr.readline()
        process.send_signal(signal.SIGTERM)
        report = json.loads(process.communicate(timeout=60)[0])
    assert (process.returncode, report["lost_packets"], recorded(tmp_path)) == (1, 20, DATA)
    assert Recording(tmp_path).manifest["outcome"] == "finished"
