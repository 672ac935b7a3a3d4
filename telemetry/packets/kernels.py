"""Compiled loops over the bytes of packets. They depend on no dictionary, so they are compiled once and cached."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from telemetry.packets.batch import Bytes, Integers
from telemetry.packets.header import APID_MASK, COUNT_MASK, HEADER_BYTES, MIN_PACKET_BYTES, UNSEGMENTED

F = TypeVar("F", bound=Callable[..., Any])


_SHARED = zlib.crc32(b"".join(Path(__file__).with_name(name).read_bytes() for name in ("kernels.py", "header.py")))


def compiled(function: F) -> F:
    # numba's cache sees changes only in a function's own file, so its name there says which shared code it holds.
    function.__qualname__ += f"_{_SHARED:08x}"
    return cast(F, njit(cache=True, nogil=True, error_model="numpy")(function))


def inlined(function: F) -> F:
    return cast(F, njit(inline="always", error_model="numpy")(function))


def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array, at = context.make_array(signature.args[0])(context, builder, arguments[0]), arguments[1]
    if context.enable_boundscheck:
        for index in at, builder.add(at, at.type(7)):
            cgutils.do_boundscheck(context, builder, index, array.nitems)
    pointer = builder.bitcast(builder.gep(array.data, [at]), context.get_value_type(types.uint64).as_pointer())
    word = builder.load(pointer, align=1)
    return builder.bswap(word) if np.little_endian else word


load_word: Callable[[Bytes, int], Any] = intrinsic(lambda _, data, at: (types.uint64(data, types.int64), _load))
"""Eight big-endian bytes at any offset, in one instruction. The caller checks that they lie inside `data`,
and so does numba under NUMBA_BOUNDSCHECK=1."""


def _crc_tables() -> NDArray[np.uint16]:
    """Row k is the CRC of each byte followed by k zero bytes, for taking sixteen bytes a step."""
    tables = np.zeros((16, 256), np.uint16)
    crc = np.arange(256, dtype=np.uint16) << 8
    for row in tables:
        for _ in range(8):
            crc = (crc << 1) ^ ((crc >> 15) * 0x1021)
        row[:] = crc
    return tables


_CRC_TABLES = _crc_tables()


@compiled
def crc16(data: Bytes, start: int, end: int) -> int:
    """CRC-16/CCITT-FALSE. A library call for each packet would cost more than the rest of recording it."""
    crc = np.uint64(0xFFFF)
    byte = np.uint64(0xFF)
    while start + 16 <= end:
        high, low = load_word(data, start) ^ (crc << np.uint64(48)), load_word(data, start + 8)
        crc = np.uint64(0)
        for k in range(8):
            crc ^= _CRC_TABLES[k, (low >> np.uint64(8 * k)) & byte]
        for k in range(8):
            crc ^= _CRC_TABLES[8 + k, (high >> np.uint64(8 * k)) & byte]
        start += 16
    for at in range(start, end):
        crc = ((crc & byte) << np.uint64(8)) ^ _CRC_TABLES[0, (crc >> np.uint64(8)) ^ data[at]]
    return int(np.int64(crc))


@inlined
def word_at(data: Bytes, at: int) -> int:
    return int(np.int64(data[np.uint64(at)]) << 8 | np.int64(data[np.uint64(at + 1)]))


@compiled
def index_own(data: Bytes, count: int) -> tuple[Integers, Integers, NDArray[np.uint64]]:
    """Starts, APIDs and the bits of the times of `count` packets that the recorder has laid end to end."""
    starts, apids, times = np.empty(count, np.int64), np.empty(count, np.int64), np.empty(count, np.uint64)
    at = 0
    for i in range(count):
        if at + HEADER_BYTES + 8 > len(data):
            raise ValueError("fewer packets than counted")
        starts[i], apids[i], times[i] = at, word_at(data, at) & APID_MASK, load_word(data, at + HEADER_BYTES)
        at += word_at(data, at + 4) + MIN_PACKET_BYTES
    return starts, apids, times


@compiled
def seal(data: Bytes, starts: Integers, counts: Integers, out: Bytes) -> Integers:
    """Copies packets to `out` in the order of `starts`, with their sequence counts and CRCs. Gives their lengths."""
    lengths = np.empty(len(starts), np.int64)
    at = 0
    for i in range(len(starts)):
        start = starts[i]
        length = lengths[i] = word_at(data, start + 4) + MIN_PACKET_BYTES
        if start + length > len(data) or at + length > len(out):
            raise ValueError("a packet runs past its buffer")
        for k in range(length):
            out[np.uint64(at + k)] = data[np.uint64(start + k)]
        apid = word_at(data, start) & APID_MASK
        out[at + 2], out[at + 3] = UNSEGMENTED << 6 | counts[apid] >> 8, counts[apid] & 0xFF
        counts[apid] = (counts[apid] + 1) & COUNT_MASK
        crc = crc16(out, at, at + length - 2)
        at += length
        out[at - 2], out[at - 1] = crc >> 8, crc & 0xFF
    return lengths


@compiled
def first_words(data: Bytes, starts: Integers) -> NDArray[np.uint16]:
    words = np.empty(len(starts), np.uint16)
    for i in range(len(starts)):
        words[i] = word_at(data, starts[i])
    return words
