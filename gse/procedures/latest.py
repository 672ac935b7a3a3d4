"""The newest packet of each type, and the last events."""

from collections import deque

import numpy as np
from numpy.typing import NDArray

from telemetry.packet_types import EVENT
from telemetry.packets.batch import Batch
from telemetry.packets.header import APID_MASK
from telemetry.packets.kernels import first_words

KEPT_EVENTS = 12


class Latest:
    """A recorder's sink. It decodes nothing, so it costs the loop next to nothing."""

    def __init__(self) -> None:
        self.packets: dict[int, bytes] = {}
        self.events: deque[bytes] = deque(maxlen=KEPT_EVENTS)

    def describe(self, xtce: bytes) -> None:
        pass

    def publish(self, batch: Batch, times: NDArray[np.float64]) -> None:
        apids = first_words(batch.data, batch.starts) & APID_MASK
        rows = dict(zip(apids.tolist(), range(len(batch)), strict=True))
        self.packets.update(zip(rows, batch[np.array(list(rows.values()))], strict=True))
        if EVENT.apid in rows:
            self.events.extend(batch[apids == EVENT.apid])
