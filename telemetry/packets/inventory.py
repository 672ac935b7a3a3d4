"""Counts, sizes, gaps, repeats and wraps for each APID."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from telemetry.packets.batch import Batch, Bytes, Integers
from telemetry.packets.framer import MAX_LISTED
from telemetry.packets.header import APID_MASK, COUNT_MASK, IDLE_APID
from telemetry.packets.kernels import compiled, word_at


class Tally(NamedTuple):
    packets: int
    bytes: int
    min_bytes: int
    max_bytes: int
    gaps: int
    lost: int
    repeats: int
    """Packets with the sequence count of the one before."""
    wraps: int
    backward: int
    """Steps back by up to half the counter's range: a restart, or packets out of order."""
    last_count: int


class Gap(NamedTuple):
    apid: int
    offset: int
    """Of the packet after the gap."""
    lost: int


_TALLY = np.dtype([(name, np.int64) for name in Tally._fields])


@compiled
def _count(data: Bytes, starts: Integers, lengths: Integers, tallies: NDArray[Any], gaps: Integers) -> int:
    listed = 0
    for i in range(len(starts)):
        apid, count = word_at(data, starts[i]) & APID_MASK, word_at(data, starts[i] + 2) & COUNT_MASK
        tally = tallies[apid]
        step = (count - tally.last_count) & COUNT_MASK
        if tally.packets == 0:
            tally.min_bytes = lengths[i]
        elif apid == IDLE_APID:
            pass  # Idle packets need not be counted in sequence.
        elif step == 0:
            tally.repeats += 1
        elif step > COUNT_MASK // 2:
            tally.backward += 1
        else:
            if count < tally.last_count:
                tally.wraps += 1
            if step > 1:
                tally.gaps += 1
                tally.lost += step - 1
                if listed < len(gaps):
                    gaps[listed, 0], gaps[listed, 1], gaps[listed, 2] = apid, starts[i], step - 1
                    listed += 1
        tally.packets += 1
        tally.bytes += lengths[i]
        tally.min_bytes, tally.max_bytes = min(tally.min_bytes, lengths[i]), max(tally.max_bytes, lengths[i])
        tally.last_count = count
    return listed


class Inventory:
    def __init__(self) -> None:
        self.gaps: list[Gap] = []
        self._tallies = np.zeros(IDLE_APID + 1, _TALLY)

    def add(self, batch: Batch) -> None:
        gaps = np.empty((MAX_LISTED - len(self.gaps), 3), np.int64)
        listed = _count(batch.data, batch.starts, batch.lengths, self._tallies, gaps)
        self.gaps += [Gap(apid, batch.origin + start, lost) for apid, start, lost in gaps[:listed].tolist()]

    @property
    def packets(self) -> int:
        return int(self._tallies["packets"].sum())

    @property
    def apids(self) -> dict[int, Tally]:
        return {apid: Tally(*self._tallies[apid].item()) for apid in np.flatnonzero(self._tallies["packets"]).tolist()}
