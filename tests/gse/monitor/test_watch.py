import time
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gse.errors import BenchError
from gse.monitor.feeds import FileFeed, StreamFeed
from gse.monitor.history import History, thin
from gse.monitor.layouts import Layouts
from telemetry import Field, Limit, PacketType, Publisher, Recorder, Timeline
from telemetry.limits import Level

FAST = PacketType("fast", 0x20, [Field("volts", "f8", "V")])
SLOW = PacketType("slow", 0x21, [Field("amps", "f8", "A")])


def record(folder, volts, sinks=()):
    with Recorder(folder, [FAST, SLOW], bench_toml="", limits={"volts": Limit(red_high=0)}, sinks=sinks) as recorder:
        recorder.add_columns(FAST, np.arange(len(volts)), {"volts": volts})
        recorder.add_columns(SLOW, [0, 2, 4], {"amps": [1, 1, 1]})


def played(folder):
    feed = FileFeed(folder, Timeline(folder), np.inf)
    feed.replay.run()
    return feed


@given(st.lists(st.floats(-1e9, 1e9), min_size=1, max_size=300), st.integers(1, 20))
def test_thinning_keeps_the_extremes_in_any_order_of_times(times, buckets):
    values = np.sin(np.arange(len(times)))[:, None]
    kept_times, kept = thin(np.array(times), values, buckets)
    assert (kept.min(), kept.max()) == (values.min(), values.max())
    assert len(kept) <= 2 * buckets + 2 and (np.diff(kept_times) >= 0).all()


def test_spikes_survive_a_million_samples_in_bounded_memory():
    history, values = History(1, 1024), np.zeros((1_000_000, 1))
    values[[1234, 1235, 500_000], 0] = 7, np.nan, -9
    for at in range(0, len(values), 777):
        history.append(np.arange(at, min(at + 777, len(values)), dtype=float), values[at : at + 777])
    times, kept = history.column(0)
    assert len(times) < 1400 and (kept.max(), kept.min()) == (7, -9)
    assert abs(times[kept.argmin()] - 500_000) < 10_000
    assert times[-500:].tolist() == list(range(999_500, 1_000_000))


def test_an_alarm_stays_until_it_is_over_and_acknowledged(tmp_path):
    record(tmp_path / "over", [0, 1, 0, 1, 0])
    record(tmp_path / "active", [0, 0, 0, 0, 1])
    over, active = (played(tmp_path / name).watch.alarms for name in ("over", "active"))
    assert [(a.worst, a.level, a.count) for a in over.listed()] == [(Level.RED, Level.NOMINAL, 2)]
    over.acknowledge("volts")
    active.acknowledge("volts")
    assert not over.listed() and [(a.level, a.is_acknowledged) for a in active.listed()] == [(Level.RED, True)]


def test_a_packet_that_stops_is_stale_and_a_seek_forgets_the_future(tmp_path):
    record(tmp_path / "r", [0] * 19 + [1])
    feed = played(tmp_path / "r")
    watch = feed.watch
    assert watch.channels["slow"].is_overdue(watch.time_s) and not watch.channels["fast"].is_overdue(watch.time_s)
    feed.replay.seek(6)
    assert watch.channels["fast"].series("volts")[0].tolist() == [0, 1, 2, 3, 4, 5]
    assert not watch.alarms.listed() and not watch.channels["slow"].is_overdue(watch.time_s)


def test_replayed_red_values_leave_live_alarms_alone(tmp_path):
    def wait_for(condition):
        deadline_s = time.monotonic() + 20
        while not condition():
            assert time.monotonic() < deadline_s
            time.sleep(0.02)

    watches = {}
    with closing(StreamFeed(f"ipc://{tmp_path}/t")) as feed:
        feed.start()
        for mode, volts in (("replay", 1), ("live", 0)):
            with Publisher(feed.endpoint, mode=mode) as publisher:
                wait_for(lambda: publisher.has_subscribers)
                record(tmp_path / mode, [volts] * 5, [publisher])
            wait_for(lambda mode=mode: feed.watch and feed.watch.mode == mode and feed.watch.has_ended)
            watches[mode] = feed.watch
    assert played(tmp_path / "replay").watch.alarms.listed() and watches["replay"].alarms.listed()
    assert watches["live"].count == 8 and watches["live"].is_stale and not watches["live"].alarms.listed()


def test_blind_cameras_are_told_and_alarmed_for_as_long_as_they_are_blind(fly):
    faults = [{"device": name, "kind": "blinding", "at": 10, "duration": 20} for name in ("tracker1", "tracker2")]
    flight = fly({"duration": 60, "faults": faults, "truth.blinding": False})
    told = {text: time_s for time_s, text in flight.events}
    assert 14 <= told["fsw: all cameras are blind"] <= 16 and 30 <= told["fsw: cameras see again"] <= 35
    feed = played(flight.folder)
    for time_s, state in ((25, "active"), (50, "over")):
        feed.replay.seek(feed.replay.timeline.start_s + time_s)
        states = {alarm.text: alarm.state for alarm in feed.watch.alarms.listed()}
        assert states.pop("all cameras are blind") == state and set(states.values()) == {"event"}


def test_packets_without_a_dictionary_are_counted_by_apid(reference_data):
    path = max((reference_data / "packets" / "europa_clipper").iterdir(), key=lambda path: path.stat().st_size)
    channels = played(path).watch.channels
    assert len(channels) == 6 and sum(channel.count for channel in channels.values()) == 1030


def test_a_damaged_file_of_layouts_is_named_and_kept(tmp_path):
    layouts = Layouts(tmp_path / "new" / "layouts.json")
    layouts.save("µ", [["a/b"]])
    layouts.path.write_bytes(layouts.path.read_text(encoding="utf-8").encode("utf-16"))
    assert layouts.load() == {"µ": [["a/b"]]}
    layouts.path.write_text('{"mine": [["a/b"],')
    with pytest.raises(BenchError, match=r"layouts\.json.*line 1"):
        layouts.save("other", [])
    assert layouts.path.read_text() == '{"mine": [["a/b"],'
