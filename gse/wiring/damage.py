"""What wire faults do to one emulated device's frames."""

from random import Random

from drivers.context import SECOND
from gse.faults import Fault

_MOST_JUNK = 16


class Damage:
    def __init__(self, seed: int, device: str) -> None:
        self.active: list[Fault] = []
        self._random = Random(f"{seed}/{device}/wire")

    def has(self, kind: str) -> bool:
        return any(fault.kind == kind for fault in self.active)

    def apply(self, frame: bytes, from_device: bool) -> tuple[list[bytes], int]:
        """What takes the frame's place, and how late. Only a device's own frames are repeated, delayed or silenced."""
        junk, copies, delay_ns = [], 1, 0
        for fault in self.active:
            if fault.kind == "unplug" or (fault.kind == "silence" and from_device):
                return [], 0
            if fault.kind in ("echo", "reset", "silence") or self._random.random() >= fault.probability:
                continue
            if fault.kind == "drop":
                return [], 0
            if fault.kind == "bit_flip":
                frame = (int.from_bytes(frame) ^ 1 << self._random.randrange(8 * len(frame))).to_bytes(len(frame))
            elif fault.kind == "junk":
                junk.append(self._random.randbytes(self._random.randint(1, _MOST_JUNK)))
            elif fault.kind == "repeat" and from_device:
                copies += 1
            elif fault.kind == "delay" and from_device:
                delay_ns += round(fault.seconds * SECOND)
        return junk + [frame] * copies, delay_ns
