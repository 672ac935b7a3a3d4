"""Joins segmented packets."""

from dataclasses import dataclass

from telemetry.packets.batch import Batch
from telemetry.packets.header import (
    APID_MASK,
    COUNT_MASK,
    FIRST_SEGMENT,
    HEADER,
    HEADER_BYTES,
    LAST_SEGMENT,
    MAX_JOINED_BYTES,
    MIN_PACKET_BYTES,
    UNSEGMENTED,
)


@dataclass
class _Group:
    segments: list[bytes]
    size: int
    next_count: int


class Joiner:
    """A joined packet has its first segment's header, marked unsegmented, and then every segment's data."""

    def __init__(self, repeated_bytes: int = 0) -> None:
        """`repeated_bytes` is the size of a secondary header that every segment has, and only the first keeps."""
        self.joined = 0
        self.orphans = 0
        """Segments of groups that are not complete."""
        self._later_start = HEADER_BYTES + repeated_bytes
        self._groups: dict[int, _Group] = {}

    def join(self, batch: Batch, is_last: bool = False) -> tuple[Batch, list[bytes]]:
        """Whole packets, and the segments that will never be part of one."""
        whole: list[bytes] = []
        orphans: list[bytes] = []
        for packet in batch:
            word, sequence, _ = HEADER.unpack_from(packet)
            flags, count = sequence >> 14, sequence & COUNT_MASK
            group = self._groups.pop(word & APID_MASK, None)
            if group and (
                flags in (FIRST_SEGMENT, UNSEGMENTED)
                or count != group.next_count
                or group.size + len(packet) > MAX_JOINED_BYTES
            ):
                orphans += group.segments
                group = None
            if flags == FIRST_SEGMENT:
                group = _Group([], 0, count)
            if group is None:
                (whole if flags == UNSEGMENTED else orphans).append(packet)
                continue
            group.segments.append(packet)
            group.size, group.next_count = group.size + len(packet), (count + 1) & COUNT_MASK
            if flags == LAST_SEGMENT:
                whole.append(self._assemble(group.segments))
            else:
                self._groups[word & APID_MASK] = group
        while is_last and self._groups:
            orphans += self._groups.popitem()[1].segments
        self.orphans += len(orphans)
        return Batch.of(whole), orphans

    def _assemble(self, segments: list[bytes]) -> bytes:
        self.joined += 1
        packet = bytearray().join([segments[0], *(segment[self._later_start :] for segment in segments[1:])])
        word, sequence, _ = HEADER.unpack_from(packet)
        HEADER.pack_into(packet, 0, word, sequence | UNSEGMENTED << 14, min(len(packet) - MIN_PACKET_BYTES, 0xFFFF))
        return bytes(packet)
