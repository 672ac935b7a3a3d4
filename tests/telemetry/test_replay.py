import math
import struct
import threading

import pytest

from telemetry import Replay, TelemetryError, Timeline, TimeRule
from tests.telemetry import naive

DICTIONARY = naive.load(naive.xtce([naive.integer("t", 32)]))


class Rig:
    """A replay of packets with these times, on a clock that the test moves."""

    def __init__(self, folder, times, **options):
        packets = (naive.packet(struct.pack(">I", t or 0), 2 if t is None else 1, n) for n, t in enumerate(times))
        (folder / "p").write_bytes(b"".join(packets))
        self.now_s, self.times, self.seeks = 0.0, [], 0
        timeline = Timeline(folder / "p", DICTIONARY, rule=TimeRule("t"))
        self.replay = Replay(timeline, self, clock=lambda: self.now_s, **options)

    def describe(self, xtce):
        assert naive.load(xtce.decode()) == DICTIONARY

    def publish(self, batch, times):
        self.times += times.tolist()

    def mark_seek(self):
        self.seeks += 1

    def after(self, seconds):
        self.now_s, self.times = self.now_s + seconds, []
        while not self.replay.step():
            pass
        return self.times


def test_pace_speed_pause_and_seek(tmp_path):
    rig = Rig(tmp_path, range(100, 200), speed=2)
    assert (rig.after(0), rig.after(0.4), rig.after(0.7)) == ([100], [], [101, 102])
    rig.replay.pause()
    assert rig.after(50) == []
    rig.replay.speed = 10
    rig.replay.resume()
    assert (rig.after(0), rig.after(0.3)) == ([], [103, 104, 105])
    rig.replay.seek(197.5)
    assert (rig.after(0), rig.after(9), rig.replay.has_ended) == ([198], [199], True)
    rig.replay.seek(0)
    assert (rig.after(0), rig.seeks) == ([100], 2)


def test_from_and_to_are_inclusive(tmp_path):
    assert Rig(tmp_path, range(10), speed=math.inf, from_s=3, to_s=5).after(0) == [3, 4, 5]
    with pytest.raises(TelemetryError, match=r"times run from 0\.000 to 9\.000"):
        Rig(tmp_path, range(10), from_s=10)


def test_packets_without_a_time_go_with_their_neighbours(tmp_path):
    assert Rig(tmp_path, [None, 5, None, 6], speed=math.inf).after(0) == [5, 5, 5, 6]


def test_a_wild_time_or_a_clock_reset_does_not_upset_the_pace(tmp_path):
    rig = Rig(tmp_path, [1000, 10**9, 1001, 999, 1002, 0, 1])
    assert (rig.after(0), rig.after(1), rig.after(1)) == ([1000, 10**9, 1001, 999], [1002, 0], [1])


def test_another_thread_can_stop_a_held_replay(tmp_path):
    replay = Rig(tmp_path, range(3), speed=math.inf).replay
    ended = threading.Event()
    thread = threading.Thread(target=replay.run, kwargs={"hold": True, "on_step": ended.set})
    thread.start()
    assert ended.wait(10)
    assert thread.is_alive()
    replay.stop()
    thread.join(10)
    assert (thread.is_alive(), replay.sent) == (False, 3)
