from dataclasses import replace

from hypothesis import given, settings
from hypothesis import strategies as st

from telemetry import Decoder, Dictionary, Limit, to_xtce
from telemetry.dictionary.calibrators import Formula, Polynomial, Spline
from telemetry.dictionary.conditions import AllOf, AnyOf, Comparison, Ref
from telemetry.dictionary.model import (
    MAX_BITS,
    Container,
    Delimited,
    Dynamic,
    Encoding,
    Entry,
    Parameter,
    State,
    apid_is,
    header_entries,
)
from telemetry.dictionary.xtce_reader import read_xtce
from telemetry.packets.batch import Batch
from tests.telemetry import naive

WIDTHS = dict.fromkeys(["unsigned", "twosComplement", "onesComplement", "signMagnitude"], range(1, 65)) | {
    "IEEE754": (16, 32, 64),
    "MILSTD_1750A": (32, 48),
    "BCD": range(8, 65, 8),
    "packedBCD": range(4, 65, 4),
}
COUNT = Ref("count", raw=True)
REALS = st.floats(-100, 100)
CALIBRATORS = st.one_of(
    st.lists(REALS, min_size=1, max_size=4).map(lambda terms: Polynomial(tuple(terms))),
    st.builds(Spline, st.just(((0.0, 1.0), (4.0, -3.0), (200.0, 7.5))), st.integers(0, 1), st.booleans()),
    REALS.map(lambda number: Formula(("raw", number, "*", "abs"))),
)
COMPARISONS = st.builds(Comparison, st.just(COUNT), st.sampled_from(["==", "!=", "<", ">="]), st.integers(0, 3))
CONDITIONS = st.one_of(COMPARISONS, st.tuples(COMPARISONS, COMPARISONS).map(AnyOf)).map(lambda term: AllOf((term,)))


@st.composite
def numbers(draw, name):
    form = draw(st.sampled_from(["unsigned", "twosComplement", "IEEE754", *WIDTHS]))
    bits = draw(st.sampled_from([8, 16, 32, 64] * 8 + list(range(1, 65))).filter(WIDTHS[form].__contains__))
    order = tuple(draw(st.permutations(range(bits // 8)))) if bits % 8 == 0 and draw(st.booleans()) else ()
    encoding = Encoding(form, bits, () if list(order) == sorted(order, reverse=True) else order)
    shape = draw(st.sampled_from([(), (), (), (3,), (2, 2), (Dynamic(COUNT),), (2, Dynamic(COUNT, 1.0, -1.0))]))
    meanings = [
        st.just({}),
        st.fixed_dictionaries({"calibrator": CALIBRATORS, "limit": st.just(Limit(red_low=0.0, persistence=2))}),
        st.fixed_dictionaries({"contexts": st.tuples(st.tuples(CONDITIONS, CALIBRATORS))}),
    ]
    if form == "unsigned":
        meanings.append(st.sampled_from([{"boolean": True}, {"states": (State(0, 0, "off"), State(1, 9, "on"))}]))
    return Parameter(name, encoding, shape, unit=draw(st.sampled_from(["", "m/s"])), **draw(st.one_of(meanings)))


@st.composite
def dictionaries(draw):
    entries = [Entry(Parameter("count", Encoding("unsigned", 2)))]
    for index in range(draw(st.integers(1, 8))):
        others = st.one_of(
            st.builds(Encoding, st.just("binary"), st.integers(1, 90) | st.just(Dynamic(COUNT, 5.0, 3.0))),
            st.builds(Encoding, st.just("string"), st.sampled_from([8, 24, Dynamic(COUNT, 8.0)])),
            st.just(Encoding("string", Delimited(MAX_BITS), terminator=b"\0")),
        )
        name = f"p{index}"
        parameter = draw(numbers(name)) if draw(st.integers(0, 3)) else Parameter(name, draw(others))
        anchors = ["previousEntry"] * 4 + ["containerStart"] + ["containerEnd"] * (parameter.fixed_bits is not None)
        entries.append(Entry(parameter, draw(st.sampled_from(anchors)), draw(st.sampled_from([0, 0, 0, 6, 13, 56]))))
    header = Container("CCSDSPacket", header_entries(), abstract=True)
    return Dictionary("random", (header, Container("P", tuple(entries), header.name, apid_is(1))))


PAYLOADS = st.lists(st.binary(min_size=1, max_size=20) | st.binary(min_size=90, max_size=130), min_size=1, max_size=5)


@settings(max_examples=250)
@given(dictionaries(), PAYLOADS)
def test_single_and_bulk_decoding_agree_with_the_naive_extractor(dictionary, payloads):
    packets, decoder = [naive.packet(payload) for payload in payloads], Decoder(dictionary)
    entries = [entry for container in dictionary.containers for entry in container.entries]
    expected = [naive.plain(naive.extract(packet, entries)) for packet in packets]

    for raw in (True, False):
        singles = [naive.plain((decoder.packet(packet, raw) or (None, None))[1]) for packet in packets]
        bulk = decoder.batch(Batch.of(packets), raw)
        assert naive.rows(bulk.columns.get("P", {})) == [values for values in singles if values]
        assert list(bulk.misfits.get("P", [])) == [row for row, values in enumerate(expected) if not values]
        assert singles == expected or not raw


@settings(max_examples=100)
@given(dictionaries(), CONDITIONS)
def test_written_xtce_reads_back_the_same(dictionary, criteria):
    # The heir has a parameter that differs from one of the same name in its sibling.
    heirs = [
        Container(f"heir{bits}", (Entry(Parameter("twin", Encoding("unsigned", bits))),), "P", criteria)
        for bits in (3, 4)
    ]
    dictionary = replace(dictionary, containers=(*dictionary.containers, *heirs))
    assert read_xtce(to_xtce(dictionary), "written.xml") == dictionary
