import random

import pytest
from fastcrc import crc16 as peer_crc
from hypothesis import given
from hypothesis import strategies as st

from telemetry import Decoder, Framer, Scan, load_dictionary
from telemetry.packets.batch import Batch
from telemetry.packets.inventory import Inventory
from telemetry.packets.kernels import crc16
from telemetry.packets.segments import Joiner
from tests.telemetry import naive
from tests.telemetry.naive import packet, split


def frame(data, cuts=(), **options):
    framer = Framer(**options)
    chunks = (data[start:end] for start, end in zip([0, *cuts], [*cuts, len(data)], strict=True))
    return [found for chunk in chunks for found in framer.feed(chunk)] + list(framer.finish()), framer.junk


@pytest.fixture(scope="module")
def jpss(reference_data):
    return next(reference_data.glob("packets/jpss/*.DAT1")).read_bytes()


@pytest.fixture(scope="module", params=["with a dictionary", "without"])
def expected(request, reference_data):
    dictionary = load_dictionary(next(reference_data.glob("packets/jpss/*.xml")))
    return Decoder(dictionary).expected if request.param != "without" else None


@pytest.mark.parametrize("junk", [b"\0\0\0", b"\xff\xff\xff", b"\xde\xad\xbe", b"\x08\x0b\xc0", b"\1\2\3", bytes(500)])
def test_junk_after_packet_100_loses_nothing(jpss, expected, junk):
    assert frame(jpss[:7100] + junk + jpss[7100:], expected=expected) == (split(jpss), [(7100, len(junk))])


def test_random_junk_anywhere_loses_nothing(jpss, expected):
    draw, data = random.Random(1), jpss[: 71 * 1200]
    packets = split(data)
    for _ in range(150):
        at, junk = 71 * draw.randrange(30), draw.randbytes(draw.choice([1, 3, 7, 40, 3000]))
        found, skipped = frame(data[:at] + junk + data[at:], expected=expected)
        # Long junk now and then holds what looks like a packet of some other APID.
        assert [item for item in found if item[:2] == data[:2]] == packets
        assert skipped == [(at, len(junk))] or len(junk) == 3000


def test_a_packet_cut_at_any_offset_is_left_out(jpss, expected):
    packets = split(jpss[: 71 * 20])
    for size in range(1, 71):
        assert frame(jpss[: 710 + size], expected=expected) == (packets[:10], [(710, size)])
        assert frame(jpss[size:1420], expected=expected) == (packets[1:], [(0, 71 - size)])
        middle = frame(jpss[: 710 + size] + jpss[781:1420], expected=expected)
        assert middle == (packets[:10] + packets[11:], [(710, size)])


def test_one_packet_and_none(jpss, expected):
    assert frame(b"", expected=expected) == ([], [])
    assert frame(jpss[:71], expected=expected) == ([jpss[:71]], [])
    assert frame(jpss[:100], expected=expected) == ([jpss[:71]], [(71, 29)])


@pytest.mark.parametrize("pattern", ["cygnss/*.tlm", "europa_clipper/*.bin", "imap_swapi/*.pkts", "idex/sci*"])
def test_mixed_real_streams_survive_junk_and_any_chunks(reference_data, pattern):
    packets, draw = split(next(reference_data.glob(f"packets/{pattern}")).read_bytes()), random.Random(2)
    data = b"".join(packets)
    assert frame(data, range(1, 3000)) == (packets, [])
    for _ in range(20):
        at = len(b"".join(packets[: draw.randrange(len(packets))]))
        assert frame(data[:at] + draw.randbytes(3) + data[at:]) == (packets, [(at, 3)])


PACKETS = st.lists(st.builds(packet, st.binary(min_size=1, max_size=30), st.integers(0, 3), st.integers(0, 5)))


@given(st.lists(PACKETS.map(b"".join) | st.binary(max_size=20), max_size=4).map(b"".join), st.integers(1, 9))
def test_chunks_change_nothing_and_every_byte_is_accounted_for(data, size):
    packets, junk = frame(data)
    assert frame(data, range(size, len(data), size)) == (packets, junk)
    assert sum(map(len, packets)) + sum(size for _, size in junk) == len(data)


@given(PACKETS, st.integers(0, 5))
def test_a_clean_stream_is_never_taken_for_junk(packets, prefix):
    assert frame(b"".join(b"\xaa" * prefix + item for item in packets), skip_bytes=prefix) == (packets, [])


def test_a_memory_dump_that_holds_packets_stays_whole():
    live = [packet(b"live", 1, count) for count in range(100, 110)]
    dump = packet(b"".join(packet(b"live", 1, count) for count in range(5)), 2)
    assert frame(b"".join(packets := [*live[:5], dump, *live[5:]])) == (packets, [])


def test_a_live_stream_gives_each_packet_when_it_settles():
    framer, packets = Framer(), [packet(b"abc", count % 3, count) for count in range(9)]
    for item in packets:
        assert [*framer.feed(item[:7]), *framer.settle()] == []
        assert [*framer.feed(item[7:]), *framer.settle()] == [item]


def test_a_false_length_does_not_hold_up_a_live_stream():
    framer, packets = Framer(), [packet(b"abc", 1, count) for count in range(4)]
    assert [*framer.feed(packets[0] + b"\x08\x05\xc0\0\xff\0"), *framer.settle()] == packets[:1]
    assert [*framer.feed(packets[1]), *framer.settle()] == packets[1:2]


@given(st.binary(max_size=100))
def test_the_crc_is_ccitt_false(data):
    assert crc16(Batch.of([data]).data, 0, len(data)) == peer_crc.ibm_3740(data)


@pytest.mark.parametrize(
    ("counts", "found"),
    [
        ([16383, 0], {"wraps": 1}),
        ([16383, 1], {"wraps": 1, "gaps": 1, "lost": 1}),
        ([5, 5, 6], {"repeats": 1}),
        ([900, 0, 1], {"backward": 1}),
        ([1, 4, 9], {"gaps": 2, "lost": 6}),
    ],
)
def test_sequence_counts_are_followed_for_each_apid(counts, found):
    inventory = Inventory()
    for index, count in enumerate(counts):
        inventory.add(Batch.of([packet(b"x", 7, count), packet(b"x", 8, index)]))
    keys = ("gaps", "lost", "repeats", "wraps", "backward")
    assert [{key: getattr(t, key) for key in keys if getattr(t, key)} for t in inventory.apids.values()] == [found, {}]


def test_unknown_and_short_packets_are_counted_and_their_bytes_kept():
    stranger, short, kept = packet(b"??", 9), packet(b"\1", 1, 1), []
    data = packet(b"\0\1") + stranger + short + packet(b"\0\2", 1, 2)
    scan = Scan(data, naive.load(naive.xtce([naive.integer("a", 16)])))
    scan.keep = kept.append
    assert scan.decode()["P"]["a"].tolist() == [1, 2]
    assert (scan.unknown, scan.misfits, b"".join(kept)) == ({9: 1}, {"P": 1}, stranger + short)


def test_segments_join_across_apids_and_a_wrap_but_not_a_gap():
    broken = [packet(b"x", 2, 5, 1), packet(b"z", 2, 7, 2)]
    stream = [packet(b"a", 1, 16383, 1), broken[0], packet(b"b", 1, 0, 0), broken[1], packet(b"c", 1, 1, 2)]
    whole, orphans = Joiner().join(Batch.of([*stream, unfinished := packet(b"d", 1, 2, 1)]), is_last=True)
    assert (list(whole), orphans) == ([packet(b"abc", 1, 16383)], [*broken, unfinished])


def test_a_joined_packet_may_be_longer_than_its_header_can_say():
    size = '<DynamicValue><ParameterInstanceRef parameterRef="length"/><LinearAdjustment slope="8" intercept="8"/>'
    image = f'<BinaryParameterType name="b"><BinaryDataEncoding><SizeInBits>{size}</DynamicValue></SizeInBits>'
    dictionary = naive.load(naive.xtce([image + "</BinaryDataEncoding></BinaryParameterType>"]))
    data = b"".join(packet(b"\xee" * 50000, 1, count, flags) for count, flags in enumerate([1, 0, 2]))
    assert Scan(data, dictionary, joiner=Joiner()).decode()["P"]["b"].tolist() == [b"\xee" * 150000]
