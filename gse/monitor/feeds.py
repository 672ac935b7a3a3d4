"""Where the monitor's packets come from: a stream, or a file that it plays itself. Each runs in its own thread."""

import threading
import time
from pathlib import Path

import numpy as np

from gse.monitor.history import Floats
from gse.monitor.watch import Watch
from telemetry.dictionary.model import Dictionary
from telemetry.dictionary.xtce_reader import read_xtce
from telemetry.errors import TelemetryError
from telemetry.packets.batch import Batch
from telemetry.replay import Replay, Timeline
from telemetry.stream import Delivery, Subscriber

_GATHER_S = 0.1
"""Decoding costs by the batch more than by the packet, so packets are gathered for this long."""
_MOST_GATHERED = 20_000
_LEAD_UP_PACKETS = 200_000
"""After a seek, so many packets before it are read for the plots."""


class Feed:
    """Hold `lock` to look at `watch`."""

    replay: Replay | None = None
    endpoint: str | None = None

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.watch: Watch | None = None
        self.trouble = ""
        self._is_stopped = False
        self._thread = threading.Thread(target=self._keep_running, name="monitor feed", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        self._is_stopped = True
        if self.replay:
            self.replay.stop()
        self._thread.join()

    def _keep_running(self) -> None:
        while not self._is_stopped:
            try:
                self._run()
            except Exception as error:  # The page must say so, and the next packets may be good.
                self.trouble = str(error) if isinstance(error, TelemetryError | OSError) else repr(error)
                time.sleep(_GATHER_S)

    def _run(self) -> None:
        raise NotImplementedError


class StreamFeed(Feed):
    def __init__(self, endpoint: str, dictionary: Dictionary | None = None) -> None:
        """`dictionary` serves for a stream that brings none."""
        super().__init__()
        self.endpoint, self._dictionary = endpoint, dictionary
        self._subscriber = Subscriber(endpoint)
        self._identity, self._seeks = b"", 0

    def close(self) -> None:
        super().close()
        self._subscriber.close()

    def _run(self) -> None:
        subscriber, due_s, count = self._subscriber, time.monotonic() + _GATHER_S, 0
        gathered: list[Delivery] = []
        while count < _MOST_GATHERED and (left_s := due_s - time.monotonic()) > 0:
            if delivery := subscriber.receive(left_s):
                if gathered and (gathered[0].origin.identity, gathered[0].seeks) != (
                    delivery.origin.identity,
                    delivery.seeks,
                ):
                    gathered.clear()
                gathered.append(delivery)
                count += len(delivery.batch)
        with self.lock:
            if gathered:
                batch = Batch.of([packet for delivery in gathered for packet in delivery.batch])
                self._watch_for(gathered[0]).take(batch, np.concatenate([delivery.times for delivery in gathered]))
                self.trouble = ""
            if self.watch and subscriber.origin and subscriber.origin.identity == self._identity:
                self.watch.has_ended, self.watch.dropped = subscriber.has_ended, subscriber.dropped

    def _watch_for(self, delivery: Delivery) -> Watch:
        origin = delivery.origin
        if self.watch is None or origin.identity != self._identity:
            dictionary = read_xtce(origin.xtce, "the stream's dictionary") if origin.xtce else self._dictionary
            self.watch, self._identity = Watch(dictionary, origin.mode, origin.name), origin.identity
        elif delivery.seeks != self._seeks:
            self.watch.clear()
        self._seeks = delivery.seeks
        return self.watch


class FileFeed(Feed):
    """The replay's sink. It has no endpoint, so nothing of it can reach a bench or another monitor."""

    replay: Replay
    watch: Watch

    def __init__(self, source: Path, timeline: Timeline, speed: float = 1.0) -> None:
        super().__init__()
        self.watch = Watch(timeline.dictionary, "replay", source.resolve().name)
        self.replay = Replay(timeline, self, speed=speed)

    def _run(self) -> None:
        while not self._is_stopped:
            time.sleep(_GATHER_S if self.replay.step() else 0.002)  # A pause, so that controls get the replay's lock.

    def describe(self, xtce: bytes) -> None:
        pass

    def publish(self, batch: Batch, times: Floats) -> None:
        with self.lock:
            self.watch.take(batch, times)

    def mark_seek(self) -> None:
        timeline = self.replay.timeline
        end = timeline.first_from(self.replay.position_s)
        with self.lock:
            self.watch.clear()
        for first in range(max(0, end - _LEAD_UP_PACKETS), end, _MOST_GATHERED):
            last = min(first + _MOST_GATHERED, end)
            self.publish(timeline.packets(first, last), timeline.times[first:last].copy())
