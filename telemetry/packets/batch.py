"""Many packets in one buffer."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Bytes = NDArray[np.uint8]
Integers = NDArray[np.int64]


@dataclass(frozen=True)
class Batch:
    data: Bytes
    starts: Integers
    lengths: Integers
    origin: int = 0
    """Where `data` begins in its file or stream."""

    @classmethod
    def of(cls, packets: list[bytes]) -> Self:
        lengths = np.array([len(packet) for packet in packets], np.int64)
        return cls(np.frombuffer(b"".join(packets), np.uint8), np.cumsum(lengths) - lengths, lengths)

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, selection: slice | NDArray[Any]) -> "Batch":
        return Batch(self.data, self.starts[selection], self.lengths[selection], self.origin)

    def __iter__(self) -> Iterator[bytes]:
        view = self.data.data
        for start, end in zip(self.starts.tolist(), (self.starts + self.lengths).tolist(), strict=True):
            yield bytes(view[start:end])

    def joined(self) -> bytes | memoryview:
        """The packets end to end, without whatever lay between them."""
        if len(self) and np.array_equal(self.starts[1:], (self.starts + self.lengths)[:-1]):
            return self.data[self.starts[0] : self.starts[-1] + self.lengths[-1]].data
        return b"".join(self)
