import json
import threading

import pytest

from gse.errors import BenchError
from gse.ground import replaying
from telemetry import Field, Limit, PacketType, Publisher, Recorder, Subscriber, Timeline, decode
from telemetry.dictionary.xtce_reader import read_xtce
from telemetry.limits import Level
from telemetry.stream import ANY_PORT_ENDPOINT

POWER = PacketType("power", 0x10, [Field("volts", "f8")])
START_S = 738892818.0  # 2023-06-01T12:00:00 UTC


def recorder(folder, **options):
    return Recorder(folder, [POWER], bench_toml="", limits={"volts": Limit(red_high=5)}, **options)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    with recorder(folder := tmp_path_factory.mktemp("run")) as out:
        for second in range(100):
            out.add(POWER, START_S + second, 9.0)
    return folder


@pytest.mark.parametrize("text", ["30", "30s", "+0.5min", "738892848", "2023-06-01T12:00:30Z"])
def test_ways_to_write_a_moment(run, text):
    assert replaying.parse_moment(text, Timeline(run)) == START_S + 30


def test_bad_options_are_named(invoke, run):
    with pytest.raises(BenchError, match="--speed 0"):
        invoke("replay", run, "--speed", "0")
    with pytest.raises(BenchError, match="cannot read the time 'noon'"):
        invoke("replay", run, "--from", "noon")


def test_a_subscriber_gets_exactly_the_span_marked_as_a_replay(invoke, run, tmp_path_factory):
    endpoint, deliveries = f"ipc://{tmp_path_factory.mktemp('s')}/s", []

    def listen():
        with Subscriber(endpoint) as subscriber:
            while delivery := subscriber.receive(60):
                deliveries.append(delivery)

    (listener := threading.Thread(target=listen)).start()
    result = invoke("replay", run, "--endpoint", endpoint, "--wait", "--speed", 100, "--from", 10, "--to", 19, "--json")
    listener.join()
    data = b"".join(packet for delivery in deliveries for packet in delivery.batch)
    times = decode(data, read_xtce(deliveries[0].origin.xtce, "stream"))["power"]["time_gps_s"]
    assert (times - START_S).tolist() == list(range(10, 20))
    assert (deliveries[0].origin.mode, json.loads(result.stdout)["packets"]) == ("replay", 10)


def test_red_values_replayed_beside_a_live_bench_leave_its_alarms_alone(invoke, run, tmp_path, monkeypatch):
    with Publisher(ANY_PORT_ENDPOINT) as live, recorder(tmp_path, sinks=[live]) as bench:
        monkeypatch.setattr(replaying, "DEFAULT_ENDPOINT", live.endpoint)
        with Subscriber(live.endpoint) as watcher:
            while not watcher.origin:
                watcher.receive(0.05)
            report = json.loads(invoke("replay", run, "--speed", "max", "--json").stdout)
            bench.add(POWER, 0, 1.0)
            bench.flush()
            seen = decode(bytes(watcher.receive(60).batch.joined()), bench.dictionary)
    assert (report["packets"], report["endpoint"] != live.endpoint) == (101, True)
    assert (seen["power"]["volts"].tolist(), bench.limits.levels) == ([1], {"volts": Level.NOMINAL})
