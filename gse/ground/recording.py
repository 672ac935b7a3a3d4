"""The loop of `boresight record`."""

import math
import time
from collections.abc import Callable

from drivers.errors import LinkError, LinkRefusedError
from gse.ground.sources import Source
from telemetry.recording.foreign import ForeignRecorder
from telemetry.timescales import gps_from_unix

_FLUSH_S = 0.2
_RETRY_S = 0.25
_READ_S = 0.05


class Reception:
    """Reads a source into a recorder. A source that is absent or goes away is an event, and is tried again."""

    def __init__(self, open_source: Callable[[], Source]) -> None:
        """Raises LinkRefusedError at once for a source that can never be opened."""
        self._open = open_source
        self._is_stopped = False
        self._trouble = ""
        self._source: Source | None = None
        self._gps_from_unix_s = 0.0
        try:
            self._source = open_source()
        except LinkRefusedError:
            raise
        except LinkError:
            pass  # `run` tries again, when there is a recording to tell.

    def stop(self) -> None:
        self._is_stopped = True

    def close(self) -> None:
        if self._source:
            self._source.close()
            self._source = None

    def run(
        self, recorder: ForeignRecorder, *, duration_s: float = math.inf, count: float = math.inf, once: bool = False
    ) -> None:
        """Until `stop`, the duration, at least `count` packets or, with `once`, the end of the first connection."""
        end_s, flush_s = time.monotonic() + duration_s, 0.0
        while not self._is_stopped and time.monotonic() < end_s and recorder.inventory.packets < count:
            if time.monotonic() >= flush_s:
                flush_s = time.monotonic() + _FLUSH_S
                self._gps_from_unix_s = float(gps_from_unix(now_s := time.time())) - now_s
                recorder.flush(self._now_s())
            was_open = self._source is not None
            try:
                self._read(recorder, _READ_S)
            except LinkError as error:
                self.close()
                recorder.flush(self._now_s(), is_break=True)
                if once and was_open:
                    return
                if str(error) != self._trouble:
                    self._trouble = str(error)
                    recorder.event(self._now_s(), "warning", "source", f"{error}; trying again")
                time.sleep(_RETRY_S)
        self._drain(recorder)

    def _now_s(self) -> float:
        return time.time() + self._gps_from_unix_s

    def _read(self, recorder: ForeignRecorder, timeout_s: float) -> bool:
        if self._source is None:
            self._source = self._open()
            if self._trouble:
                self._trouble = ""
                recorder.event(self._now_s(), "warning", "source", "connected")
            return False
        if data := self._source.read(timeout_s):
            recorder.add(data, self._now_s())
        return bool(data)

    def _drain(self, recorder: ForeignRecorder) -> None:
        """Takes what has already arrived."""
        end_s = time.monotonic() + _FLUSH_S
        try:
            while self._source and time.monotonic() < end_s and self._read(recorder, 0):
                pass
        except LinkError:
            self.close()
