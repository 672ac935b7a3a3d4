"""Finds packets among bytes. Space packets have no marker, so a header is believed on evidence.

A header is *familiar* when its first word and length are those of the dictionary or of an earlier packet. It is
*vouched for* when it is familiar and a known first word follows its packet, or when the packets after it lead to the
next one of its APID. Any other header is believed only if no packet that is vouched for begins inside its packet.

A position `at` is where a packet's prefix of `skip` bytes begins.
"""

from telemetry.packets.batch import Bytes, Integers
from telemetry.packets.header import COUNT_MASK, HEADER_BYTES, IDENTIFICATIONS, MIN_PACKET_BYTES, UNSEGMENTED
from telemetry.packets.kernels import compiled, crc16, inlined, word_at

UNKNOWN, ANY_LENGTH = 0, 1
"""In the table of lengths by first word, in place of a length."""
NO_COUNT, ANY_WORD = -1, 1 << 16
"""In the table of last sequence counts by first word: none yet; and the place of the last count of all."""
STREAMING, SETTLING, ENDED = range(3)
"""Wait for all the evidence; judge whole packets on the evidence at hand; no more bytes will come."""
_JUNK, _LONE, _CUT_SHORT, _CHAINED, _VOUCHED, _WAIT = range(6)
_HOPS = 16
_MAX_COUNT_STEP = 64


@inlined
def _length(data: Bytes, header: int) -> int:
    return word_at(data, header + 4) + MIN_PACKET_BYTES


@inlined
def _is_blank(data: Bytes, header: int) -> bool:
    return word_at(data, header) | word_at(data, header + 2) | word_at(data, header + 4) == 0


@compiled
def _evidence(data: Bytes, at: int, skip: int, known: Integers, mode: int) -> int:
    """What the headers that follow say about the one at `at`."""
    header = at + skip
    word, count, length = word_at(data, header), word_at(data, header + 2), _length(data, header)
    if _is_blank(data, header):
        return _JUNK
    is_familiar = known[word] == length
    found = _LONE
    for hop in range(_HOPS):
        end = header + _length(data, header)
        header = end + skip
        if header + HEADER_BYTES > len(data):
            if mode == STREAMING:
                return _WAIT
            if end == len(data):
                return _VOUCHED if is_familiar and hop == 0 else _CHAINED
            return max(found, _CUT_SHORT)
        other = word_at(data, header)
        is_known = known[other] != UNKNOWN
        if _is_blank(data, header) or not (is_known or other < IDENTIFICATIONS or other ^ word < IDENTIFICATIONS):
            return found
        if is_known:
            if is_familiar and hop == 0:
                return _VOUCHED
            found = _CHAINED
        if other == word:
            step = (word_at(data, header + 2) - count) & COUNT_MASK
            is_next = step == 1 or (0 < step <= _MAX_COUNT_STEP and _length(data, header) == length)
            return _VOUCHED if is_next else _CHAINED
    return _CHAINED


@compiled
def _judge(data: Bytes, at: int, skip: int, known: Integers, counts: Integers, mode: int, is_in_step: bool) -> int:
    """_VOUCHED to take the packet at `at`, _JUNK to pass over a byte, or _WAIT."""
    header = at + skip
    word, length = word_at(data, header), _length(data, header)
    end = header + length
    is_known, is_familiar = known[word] != UNKNOWN, known[word] == length
    if end > len(data) and mode != SETTLING:
        return _WAIT if mode == STREAMING else _JUNK
    evidence = _evidence(data, at, skip, known, mode)
    if evidence in (_JUNK, _VOUCHED, _WAIT):
        return evidence
    if not is_familiar:
        is_whole = word_at(data, header + 2) >> 14 == UNSEGMENTED
        if is_known:
            is_likely = is_in_step or evidence == _CHAINED or end > len(data)
        elif is_in_step:
            is_likely = word < IDENTIFICATIONS and (is_whole or evidence != _LONE)
        else:
            is_likely = word < IDENTIFICATIONS and is_whole and (evidence == _CHAINED or mode == SETTLING)
            is_likely = is_likely and evidence != _LONE
        if not is_likely:
            return _JUNK
    may_carry = is_in_step and evidence == _CHAINED and (is_known or counts[ANY_WORD] != NO_COUNT)
    for inner in range(at + 1, end):
        if inner + skip + HEADER_BYTES > len(data):
            if mode == STREAMING:
                return _WAIT
            break
        other = word_at(data, inner + skip)
        # A packet may carry others, as in a memory dump. Those end inside it, and do not go on from the last count.
        if (is_familiar or may_carry) and inner + skip + _length(data, inner + skip) <= end:
            step = (word_at(data, inner + skip + 2) - counts[other]) & COUNT_MASK
            if is_familiar or counts[other] == NO_COUNT or not 0 < step <= _MAX_COUNT_STEP:
                continue
        if other < IDENTIFICATIONS or known[other] != UNKNOWN:
            rival = _evidence(data, inner, skip, known, mode)
            if rival in (_VOUCHED, _WAIT):
                return _JUNK if rival == _VOUCHED else _WAIT
    is_unproven = not (is_in_step or is_known) and evidence != _CHAINED
    return _WAIT if end > len(data) or is_unproven else _VOUCHED


@compiled
def _judge_by_crc(data: Bytes, header: int, known: Integers, mode: int, is_in_step: bool) -> int:
    word, length = word_at(data, header), _length(data, header)
    if not (known[word] in (ANY_LENGTH, length) or (is_in_step and known[word] == UNKNOWN and word < IDENTIFICATIONS)):
        return _JUNK
    if header + length > len(data):
        return _JUNK if mode == ENDED else _WAIT
    return _VOUCHED if crc16(data, header, header + length) == 0 else _JUNK


@compiled
def find_packets(
    data: Bytes,
    skip: int,
    known: Integers,
    counts: Integers,
    has_crc: bool,
    mode: int,
    is_in_step: bool,
    starts: Integers,
    lengths: Integers,
) -> tuple[int, int, int]:
    """Fills `starts` and `lengths`, and learns into `known` and `counts`. Gives packets, bytes judged and junk."""
    at = count = junk = 0
    while at + skip + HEADER_BYTES <= len(data):
        header = at + skip
        word, length = word_at(data, header), _length(data, header)
        following = header + length + skip
        if has_crc:
            verdict = _judge_by_crc(data, header, known, mode, is_in_step)
        elif (
            known[word] == length
            and following + HEADER_BYTES <= len(data)
            and known[word_at(data, following)] != UNKNOWN
            and word != 0
        ):
            verdict = _VOUCHED
        else:
            verdict = _judge(data, at, skip, known, counts, mode, is_in_step)
            if verdict == _VOUCHED:
                known[word] = length
        if verdict == _WAIT:
            break
        is_in_step = verdict == _VOUCHED
        if is_in_step:
            starts[count], lengths[count] = header, length
            counts[word] = counts[ANY_WORD] = word_at(data, header + 2)
            count += 1
            at = header + length
        else:
            at += 1
            junk += 1
    return count, at, junk
