"""Finds packets among bytes. Space packets have no marker, so a header is believed on evidence.

A header is *trusted* when its first word is known, from the dictionary or an earlier packet, and it has that packet's
length or goes on from its count. It is *vouched for* when it is trusted and another known word follows its packet, or
when the packets after it lead to two more of its APID with counts in even steps. A header that is not trusted, or is
not followed by a trusted one, is believed only if it hides no packet that is vouched for.

A position `at` is where a packet's prefix of `skip` bytes begins.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from telemetry.packets.batch import Bytes, Integers
from telemetry.packets.header import COUNT_MASK, HEADER_BYTES, IDENTIFICATIONS, MIN_PACKET_BYTES, UNSEGMENTED
from telemetry.packets.kernels import compiled, crc16, inlined, word_at

UNKNOWN, ANY_LENGTH = 0, 1
"""In the history, in place of a length."""
STREAMING, SETTLING, ENDED = range(3)
"""Wait for all the evidence; judge whole packets on the evidence at hand; no more bytes will come."""
_NONE = -1
_LATEST = 1 << 16
_JUNK, _LONE, _OPEN, _CHAINED, _VOUCHED, _WAIT = range(6)
_HOPS = 16
_MAX_COUNT_STEP = 64

_SEARCH_PER_BYTE, _MAX_DEBT = 2, 4 << 20
"""Bytes that may be searched for each byte judged, and ahead of that. Some junk would otherwise take hours."""

History = NDArray[Any]
Searched = tuple[int, int]
"""A verdict, and the bytes that were searched for it."""


def new_history() -> History:
    """The last length and count for each first word, and then a row with the search's debt and the latest word."""
    history = np.zeros(_LATEST + 1, [("length", np.int32), ("count", np.int32)])
    history["count"] = _NONE
    return history


@inlined
def _length(data: Bytes, header: int) -> int:
    return word_at(data, header + 4) + MIN_PACKET_BYTES


@compiled
def _is_blank(data: Bytes, header: int) -> bool:
    return word_at(data, header) | word_at(data, header + 2) | word_at(data, header + 4) == 0


@compiled
def _goes_on(data: Bytes, header: int, history: History) -> bool:
    last = history[word_at(data, header)]["count"]
    return bool(last != _NONE and 0 < (word_at(data, header + 2) - last) & COUNT_MASK <= _MAX_COUNT_STEP)


@compiled
def _is_trusted(data: Bytes, header: int, history: History) -> bool:
    word = word_at(data, header)  # Zeros are too common in data to be trusted for their length.
    return bool(word and history[word]["length"] == _length(data, header)) or _goes_on(data, header, history)


@compiled
def _follow(data: Bytes, at: int, skip: int, history: History, mode: int) -> tuple[int, int]:
    """What the packets that follow say about the one at `at`, and where the last one that had a say begins."""
    header = at + skip
    word, count = word_at(data, header), word_at(data, header + 2)
    is_trusted, step = _is_trusted(data, header, history), 0
    found, reach = _LONE, at
    for hop in range(_HOPS):
        at = header + _length(data, header)
        header = at + skip
        if header + HEADER_BYTES > len(data):
            if mode == STREAMING:
                return _WAIT, at
            if at == len(data) and ((is_trusted and hop == 0) or step == 1):
                return _VOUCHED, at
            if found == _LONE:
                return (_CHAINED if at == len(data) else _OPEN), min(at, len(data))
            break
        other = word_at(data, header)
        is_known = history[other]["length"] != UNKNOWN
        if _is_blank(data, header) or not (is_known or other < IDENTIFICATIONS or other ^ word < IDENTIFICATIONS):
            break
        if is_known and is_trusted and hop == 0:
            return _VOUCHED, at
        if found == _LONE and (other == word or hop == _HOPS - 1 or _is_trusted(data, header, history)):
            found, reach = _CHAINED, at
        if other == word:
            earlier, step = step, (word_at(data, header + 2) - count) & COUNT_MASK
            count = word_at(data, header + 2)
            if not 0 < step <= _MAX_COUNT_STEP or earlier:
                return (_VOUCHED if 0 < step == earlier else _CHAINED), reach
    return found, reach


@compiled
def _hidden(data: Bytes, at: int, skip: int, history: History, mode: int, may_carry: bool, is_sure: bool) -> Searched:
    """_VOUCHED if such a packet begins inside the one at `at`, else _JUNK or _WAIT.

    A packet that `may_carry` others, as a memory dump does, is excused those that end inside it: all of them if it
    `is_sure`, else those that do not go on from the last count.
    """
    end = at + skip + _length(data, at + skip)
    for inner in range(at + 1, end):
        header = inner + skip
        if header + HEADER_BYTES > len(data):
            return _WAIT if mode == STREAMING else _JUNK, inner - at
        word = word_at(data, header)
        if (word >= IDENTIFICATIONS and history[word]["length"] == UNKNOWN) or _is_blank(data, header):
            continue
        if may_carry and header + _length(data, header) <= end and (is_sure or not _goes_on(data, header, history)):
            continue
        evidence, _ = _follow(data, inner, skip, history, mode)
        if evidence in (_VOUCHED, _WAIT):
            return evidence, inner - at
    return _JUNK, end - at


@compiled
def _judge(
    data: Bytes, at: int, skip: int, history: History, mode: int, is_in_step: bool, may_search: bool
) -> Searched:
    """_VOUCHED to take the packet at `at`, _JUNK to pass over a byte, or _WAIT."""
    header, latest = at + skip, history[_LATEST]["count"]
    word, end = word_at(data, header), header + _length(data, header)
    is_known, is_first = history[word]["length"] != UNKNOWN, is_in_step and latest == _NONE
    is_familiar = word != 0 and history[word]["length"] == _length(data, header)
    is_usual = is_known or word < IDENTIFICATIONS or (latest != _NONE and word ^ latest < IDENTIFICATIONS)
    if _is_blank(data, header) or not (is_usual or is_first):
        return _JUNK, 0
    is_partial = end > len(data)
    if is_partial and mode != SETTLING:
        return _WAIT if mode == STREAMING else _JUNK, 0
    evidence, reach = _follow(data, at, skip, history, mode)
    if evidence == _WAIT:
        return _WAIT, 0

    is_whole = word_at(data, header + 2) >> 14 == UNSEGMENTED
    needs_no_chain = is_familiar or (is_in_step and is_usual and (is_known or is_whole))
    is_chained = evidence == _VOUCHED or (evidence == _CHAINED and is_usual and (is_known or is_whole or is_in_step))
    is_open = evidence == _OPEN and (is_in_step or (mode == SETTLING and (is_known or is_whole)))
    if not (needs_no_chain or is_chained or is_open) or not (may_search or is_familiar or evidence == _VOUCHED):
        return _JUNK, 0
    may_carry = is_chained and is_usual and (evidence == _VOUCHED or is_known or (is_in_step and not is_first))
    hidden, searched = _JUNK, 0
    if may_search:
        hidden, searched = _hidden(data, at, skip, history, mode, may_carry or is_familiar, is_familiar)
    # A chain proves nothing if one of its later links hides a packet.
    while hidden == _JUNK and not needs_no_chain and evidence != _VOUCHED and end + skip + HEADER_BYTES <= reach:
        hidden, more = _hidden(data, end, skip, history, mode, False, False)
        searched, end = searched + more, end + skip + _length(data, end + skip)
    if hidden != _JUNK:
        return _JUNK if hidden == _VOUCHED else _WAIT, searched
    if is_partial or not (needs_no_chain or is_chained or (is_in_step and is_usual)):
        return _WAIT if mode == SETTLING else _JUNK, searched
    return _VOUCHED, searched


@compiled
def _judge_by_crc(data: Bytes, header: int, history: History, mode: int, is_in_step: bool) -> int:
    word, length = word_at(data, header), _length(data, header)
    expected = history[word]["length"]
    if not (expected in (ANY_LENGTH, length) or (is_in_step and expected == UNKNOWN and word < IDENTIFICATIONS)):
        return _JUNK
    if header + length > len(data):
        return _JUNK if mode == ENDED else _WAIT
    return _VOUCHED if crc16(data, header, header + length) == 0 else _JUNK


@compiled
def find_packets(
    data: Bytes,
    skip: int,
    history: History,
    has_crc: bool,
    mode: int,
    is_in_step: bool,
    starts: Integers,
    lengths: Integers,
) -> tuple[int, int, int]:
    """Fills `starts` and `lengths`, and adds to the history. Gives the packets, the bytes judged and the junk bytes."""
    at = count = junk = 0
    debt = int(history[_LATEST]["length"])
    while at + skip + HEADER_BYTES <= len(data):
        header = at + skip
        word, length = word_at(data, header), _length(data, header)
        following = header + length + skip
        if has_crc:
            verdict = _judge_by_crc(data, header, history, mode, is_in_step)
        elif following + HEADER_BYTES <= len(data) and (
            (  # This is the commonest case of the test after it, and four times as fast.
                history[word]["length"] == length
                and history[word_at(data, following)]["length"] == _length(data, following)
                and word * word_at(data, following) != 0
            )
            or (_is_trusted(data, header, history) and _is_trusted(data, following, history))
        ):
            verdict = _VOUCHED
        else:
            verdict, searched = _judge(data, at, skip, history, mode, is_in_step, debt < _MAX_DEBT)
            debt += 0 if verdict == _WAIT else searched
        if verdict == _WAIT:
            break
        is_in_step = verdict == _VOUCHED
        if is_in_step:
            starts[count], lengths[count] = header, length
            if not has_crc:
                history[word]["length"], history[word]["count"] = length, word_at(data, header + 2)
                history[_LATEST]["count"] = word
            count += 1
            at = header + length
        else:
            at += 1
            junk += 1
        debt = max(debt - _SEARCH_PER_BYTE * (length if is_in_step else 1), 0)
    history[_LATEST]["length"] = debt
    return count, at, junk
