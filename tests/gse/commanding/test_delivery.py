import json
import socket
import subprocess
import threading
import time
from contextlib import closing, contextmanager

import pytest
import zmq

import gse
import telemetry
from gse.bench.launch import commanded
from gse.commanding import Ack, Commander, Stage
from gse.commanding.catalogue import PACKET_TYPES, make_request
from gse.commanding.link import COMMAND, HELLO, local_socket, signature
from gse.commanding.server import CommandServer
from gse.errors import BenchError

PULSE = {"thruster": 1, "duration_s": 0.5}


@pytest.fixture
def endpoint(tmp_path):
    return f"ipc://{tmp_path}/bench"


@contextmanager
def opened(folder, endpoint, token=None):
    bench = gse.load_bench("grace", {"pace": "fast", "fsw.mode": "standby"})
    session = gse.Session(bench, folder, packet_types=PACKET_TYPES)
    with commanded(session, endpoint, token, False) as dispatcher:
        yield session, dispatcher


@contextmanager
def running(session):
    def run():
        while not session.is_over:
            session.run(1)
            time.sleep(0.02)

    thread = threading.Thread(target=run)
    thread.start()
    try:
        yield
    finally:
        session.stop()
        thread.join()


def packet(name, identity, **arguments):
    return make_request(name, arguments, identity, True).packet()


def test_a_retried_command_runs_once_and_reruns_exactly(tmp_path, endpoint):
    with opened(tmp_path / "r", endpoint) as (session, _), running(session):
        for _ in range(3):
            assert Commander(endpoint).send("thruster_test", confirm=True, id=5, **PULSE) == Ack(5, Stage.COMPLETED)
        other = Commander(endpoint).send("stop", id=5)
        assert other.stage is Stage.REFUSED and "was used for thruster_test" in other.reason
        assert Commander(endpoint).send("fault", device="rodz", kind="silence").text.endswith("did you mean 'rods'?")
    packets = telemetry.decode(tmp_path / "r")
    assert (packets["demand"]["demand_on_time_1"] > 0).sum() == 1
    assert packets["tc_thruster_test"]["tc_thruster_test_duration_s"].tolist() == [0.5]
    assert packets["command_ack"]["command_ack_stage"].tolist() == ["accepted", "completed", "accepted", "failed"]
    assert not gse.rerun(tmp_path / "r").difference


def test_stop_overtakes_what_waits_and_the_end_fails_the_rest(tmp_path, endpoint):
    rods, pulse = packet("rod_test", 1, x_ma=50, duration_s=100), packet("thruster_test", 2, **PULSE)
    lacking, late = packet("thruster_test", 4, thruster=16, duration_s=1), packet("mode", 5, mode="science")
    with opened(tmp_path / "r", endpoint) as (session, dispatcher):
        dispatcher.submit(rods)
        session.run(3)
        for each in (pulse, packet("stop", 3), lacking):
            assert dispatcher.submit(each).stage is Stage.ACCEPTED
        session.run(3)
        dispatcher.submit(late)
    assert dispatcher.submit(pulse).text == "failed: dropped by stop"
    assert "refused it: this bench has 14 thrusters" in dispatcher.submit(lacking).text
    assert dispatcher.submit(late).text == "failed: the run ended first"
    demand = telemetry.decode(tmp_path / "r")["demand"]
    assert demand["demand_current_x"].tolist() == pytest.approx([0.05] * 3 + [0] * 3)
    assert not demand["demand_on_time_1"].any()


def test_send_from_the_command_line(tmp_path, endpoint, boresight):
    def send(*words):
        return boresight("send", *words, "--endpoint", endpoint, stdin=subprocess.DEVNULL)

    with opened(tmp_path / "r", endpoint, token="secret") as (session, _), running(session):
        refused, unconfirmed = send("mode", "science"), send("thruster_test", 1, 0.5, "--token", "secret")
        hasty = send("thruster_test", "thruster=2", "duration_s=0.5", "--yes", "--no-wait", "--json", "--token=secret")
    assert refused.returncode == 1 and "needs its token" in refused.stdout
    assert unconfirmed.returncode == 2 and "--yes" in unconfirmed.stderr
    assert hasty.returncode == 0 and json.loads(hasty.stdout)["status"] in ("accepted", "completed")
    packets = telemetry.decode(tmp_path / "r")
    assert packets["demand"]["demand_on_time_2"].max() == 0.5, "a sender that left at once was still obeyed"
    assert not packets["demand"]["demand_on_time_1"].any() and "tc_mode" not in packets


def test_nothing_is_left_to_reach_a_later_bench(endpoint):
    with pytest.raises(BenchError, match="nothing was sent"):
        Commander(endpoint).send("stop")
    with socket.socket(socket.AF_UNIX) as left_by_a_killed_bench:
        left_by_a_killed_bench.bind(str(local_socket(endpoint)))
    with pytest.raises(BenchError, match="nothing was sent"):
        Commander(endpoint, timeout_s=0.1).send("stop")
    heard = []
    with closing(CommandServer(heard.append, endpoint, None, False)):
        time.sleep(0.3)
    assert not heard


def test_junk_and_packets_for_an_earlier_run_are_not_obeyed(endpoint):
    heard, stop, earlier = [], packet("stop", 1), bytes(16)
    server = CommandServer(heard.append, endpoint, None, False)
    with closing(server), zmq.Context() as context, context.socket(zmq.DEALER) as sender:
        sender.rcvtimeo = 10_000
        sender.connect(f"ipc://{local_socket(endpoint)}")
        for frames in ([b""], [COMMAND, b"x"], [COMMAND, earlier, stop, signature(None, earlier, stop)], [HELLO]):
            sender.send_multipart(frames)
        assert b"restarted" in sender.recv_multipart()[1] and sender.recv_multipart()[0] == HELLO
    assert not heard


def test_a_public_bench_takes_signed_commands_on_the_next_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        endpoint = f"tcp://127.0.0.1:{probe.getsockname()[1] - 1}"
    with closing(CommandServer(lambda _: Ack(1, Stage.COMPLETED), endpoint, "secret", True)):
        local_socket(endpoint).unlink()  # As on another machine.
        assert Commander(endpoint, "secret").send("stop").stage is Stage.COMPLETED
        assert Commander(endpoint, "wrong").send("stop").stage is Stage.REFUSED
