import math
import struct

import pytest

from telemetry import Limit, TelemetryError, decode, load_dictionary
from tests.telemetry.naive import integer, load, packet, plain, refs, values_of, xtce


def fixed(value):
    return f"<FixedValue>{value}</FixedValue>"


def typed(kind, name, inside, attributes=""):
    return f'<{kind}ParameterType name="{name}" {attributes}>{inside}</{kind}ParameterType>'


def string(name, size, encoding="UTF-8"):
    return typed("String", name, f'<StringDataEncoding encoding="{encoding}">{size}</StringDataEncoding>')


def dimensions(last):
    bounds = f"<StartingIndex>{fixed(0)}</StartingIndex><EndingIndex>{last}</EndingIndex>"
    return f"<DimensionList><Dimension>{bounds}</Dimension></DimensionList>"


def entry(name, inside, tag="ParameterRefEntry"):
    return f'<{tag} {"container" if tag.startswith("Container") else "parameter"}Ref="{name}">{inside}</{tag}>'


def at(bits, anchor):
    return f'<LocationInContainerInBits referenceLocation="{anchor}">{fixed(bits)}</LocationInContainerInBits>'


def container(name, entries="", base=None, criteria=""):
    restriction = f"<RestrictionCriteria>{criteria}</RestrictionCriteria>" if criteria else ""
    link = f'<BaseContainer containerRef="{base}">{restriction}</BaseContainer>' if base else ""
    return f'<SequenceContainer name="{name}"><EntryList>{entries}</EntryList>{link}</SequenceContainer>'


def include(name):
    return entry(name, "", "ContainerRefEntry")


def polynomial(*terms):
    listed = "".join(f'<Term coefficient="{c}" exponent="{power}"/>' for power, c in enumerate(terms))
    return f"<PolynomialCalibrator>{listed}</PolynomialCalibrator>"


def default(calibrator):
    return f"<DefaultCalibrator>{calibrator}</DefaultCalibrator>"


BYTE = "<IntegerDataEncoding/>"
STATES = '<EnumerationList><Enumeration value="0" label="OFF"/><Enumeration value="1" maxValue="3" label="ON"/>'
MODE = typed("Enumerated", "mode", f"{BYTE}{STATES}</EnumerationList>")


def test_signed_fields_off_byte_boundaries():
    types = [integer("a", 3), *(integer(n, b, "twosComplement") for n, b in zip("bcde", (5, 12, 12, 24), strict=True))]
    assert list(values_of(xtce(types), "5B00CFFA FFFFA8").values()) == [2, -5, 12, -6, -88]


def test_wide_values_that_start_at_bit_4():
    types = [
        integer("pad", 4),
        typed("Float", "f", "<FloatDataEncoding/>"),
        integer("u", 64),
        integer("i", 64, "signed"),
    ]
    payload = "f" + struct.pack(">fQq", -1.5e-7, 2**64 - 3, -(2**63) + 1).hex() + "f"
    expected = [15, struct.unpack("f", struct.pack("f", -1.5e-7))[0], 2**64 - 3, -(2**63) + 1]
    assert list(values_of(xtce(types), payload).values()) == expected


@pytest.mark.parametrize(
    ("payload", "number"),
    [("40000000", 0.5), ("50000004", 10.0), ("80000000", -1.0), ("9FFFFF04", -12.000001907348633)],
)
def test_mil_std_1750a_floats_are_those_of_the_standards_table(payload, number):
    assert values_of(xtce([typed("Float", "f", '<FloatDataEncoding encoding="MILSTD_1750A"/>')]), payload) == {
        "f": number
    }


def test_a_negative_calibration_of_an_unsigned_value():
    text = xtce([integer("a", 8, inside=default(polynomial(0, -1)))])
    assert (values_of(text, "C8"), values_of(text, "C8", raw=True)) == ({"a": -200}, {"a": 200})


def test_a_binary_value_keeps_its_trailing_zeros():
    binary = typed("Binary", "b", f"<BinaryDataEncoding><SizeInBits>{fixed(32)}</SizeInBits></BinaryDataEncoding>")
    assert values_of(xtce([binary]), "ab000000") == {"b": b"\xab\0\0\0"}


@pytest.mark.parametrize(
    ("attributes", "expected"),
    [
        ("", ["nan", 10, 15, 0, "nan"]),
        ('extrapolate="true"', [9, 10, 15, 0, -2]),
        ('order="0"', ["nan", 10, 10, 0, "nan"]),
    ],
)
def test_splines(attributes, expected):
    points = "".join(f'<SplinePoint raw="{x}" calibrated="{y}"/>' for x, y in [(10, 10), (30, 0), (20, 20)])
    text = xtce([integer("a", 8, inside=default(f"<SplineCalibrator {attributes}>{points}</SplineCalibrator>"))])
    assert [values_of(text, f"{raw:02x}")["a"] for raw in (9, 10, 15, 30, 31)] == expected


def test_context_calibrators_may_test_a_label_or_their_own_raw_value():
    tests = ['parameterRef="mode" value="ON"', 'parameterRef="a" value="9" useCalibratedValue="false"']
    cases = "".join(
        f"<ContextCalibrator><ContextMatch><Comparison {test}/></ContextMatch>"
        f"<Calibrator>{polynomial(0, scale)}</Calibrator></ContextCalibrator>"
        for test, scale in zip(tests, (10, 100), strict=True)
    )
    calibrators = f"{default(polynomial(0.5, 1))}<ContextCalibratorList>{cases}</ContextCalibratorList>"
    text = xtce([MODE, integer("a", 8, inside=calibrators)])
    found = [tuple(values_of(text, payload).values()) for payload in ("0002", "0209", "0009", "0702")]
    assert found == [("OFF", 2.5), ("ON", 90), ("OFF", 900), ("7", 2.5)]


def test_strings():
    types = [
        string("padded", f"<SizeInBits><Fixed>{fixed(32)}</Fixed><TerminationChar>00</TerminationChar></SizeInBits>"),
        string("ended", "<SizeInBits><TerminationChar>0000</TerminationChar></SizeInBits>", "UTF-16BE"),
        string("counted", '<Variable maxSizeInBits="80"><LeadingSize sizeInBitsOfSizeTag="8"/></Variable>'),
        typed("Boolean", "last", BYTE),
    ]
    found = values_of(xtce(types), "68690078 010000410000 02c2b5 02")
    assert found == {"padded": "hi", "ended": "ĀA", "counted": "µ", "last": True}


def test_arrays_aggregates_and_repeats():
    members = '<MemberList><Member name="n" typeRef="nibble"/><Member name="v" typeRef="nibble"/></MemberList>'
    count = '<DynamicValue><ParameterInstanceRef parameterRef="pair.n"/></DynamicValue>'
    types = [
        integer("nibble", 4),
        typed("Aggregate", "pair", members),
        typed("Array", "pairs", dimensions(fixed(1)), 'arrayTypeRef="pair"'),
        typed("Array", "old", "", 'arrayTypeRef="nibble" numberOfDimensions="1"'),
    ]
    entries = refs("pair", "pairs") + entry("old", dimensions(count), "ArrayParameterRefEntry")
    entries += entry("nibble", f"<RepeatEntry><Count>{fixed(3)}</Count></RepeatEntry>")
    assert values_of(xtce(types, entries), "29 1234 567abc") == {
        "pair.n": 2,
        "pair.v": 9,
        "pairs[0].n": 1,
        "pairs[0].v": 2,
        "pairs[1].n": 3,
        "pairs[1].v": 4,
        "old": [5, 6, 7],
        "nibble": [10, 11, 12],
    }


def test_locations_and_included_containers():
    inner = container("Inner", refs("a") + entry("b", at(16, "containerStart")))
    entries = entry("Inner", at(8, "previousEntry"), "ContainerRefEntry")
    entries += entry("c", at(48, "containerStart")) + entry("d", at(8, "containerEnd"))
    found = values_of(xtce([integer(name, 8) for name in "abcd"], entries, inner), "0102030405060708")
    assert found == {"a": 2, "b": 4, "c": 1, "d": 7}


def test_a_repeated_parameter_keeps_every_value():
    assert values_of(xtce([integer("a", 8)], refs(*"aaa")), "010203") == {"a#1": 1, "a#2": 2, "a": 3}


def test_xtce_1_1_spellings_base_types_and_times():
    order = '<ByteOrderList><Byte byteSignificance="0"/><Byte byteSignificance="1"/></ByteOrderList>'
    clock = f'<Encoding scale="0.5" offset="3">{BYTE}</Encoding><ReferenceTime><Epoch>TAI</Epoch></ReferenceTime>'
    types = [integer("a", 16, "twosCompliment", order), typed("Integer", "b", "", 'baseType="a"')]
    text = xtce([*types, typed("AbsoluteTime", "t", clock)])
    assert values_of(text, "feff 0100 09") == {"a": -2, "b": 1, "t": 7.5}
    assert load(text).parameters("P")["t"].epoch == "TAI"


def test_boolean_expressions_choose_among_heirs():
    def condition(operator, right):
        left = '<ParameterInstanceRef parameterRef="a"/>'
        return f"<Condition>{left}<ComparisonOperator>{operator}</ComparisonOperator>{right}</Condition>"

    both = condition("&gt;", "<Value>4</Value>") + condition("==", '<ParameterInstanceRef parameterRef="b"/>')
    either = f"<ORedConditions>{condition('==', '<Value>1</Value>')}<ANDedConditions>{both}</ANDedConditions>"
    heir = container("Heir", "", "P", f"<BooleanExpression>{either}</ORedConditions></BooleanExpression>")
    data = b"".join(packet(bytes(pair), 1, count) for count, pair in enumerate([(1, 0), (2, 2), (5, 5), (6, 5)]))
    tables = decode(data, load(xtce([integer("a", 8), integer("b", 8)], None, heir)))
    assert {name: plain(columns["a"]) for name, columns in tables.items()} == {"Heir": [1, 5], "P": [2, 6]}


def test_nested_systems_refer_by_path_and_clashing_names_are_qualified():
    def system(name, bits, containers=""):
        sets = f'<ParameterTypeSet>{integer("t", bits)}</ParameterTypeSet><ParameterSet><Parameter name="v" '
        sets += f'parameterTypeRef="t"/></ParameterSet><ContainerSet>{containers}</ContainerSet>'
        return f'<SpaceSystem name="{name}"><TelemetryMetaData>{sets}</TelemetryMetaData></SpaceSystem>'

    heir = container("Both", refs("v", "../A/v"), "/S/P")
    assert values_of(xtce([], "", systems=system("A", 4) + system("B", 12, heir)), "1234") == {"B.v": 0x123, "A.v": 4}


def test_alarms_become_limits_and_those_not_checked_are_named():
    ranges = '<WarningRange minInclusive="0" maxExclusive="5"/><SevereRange maxInclusive="9"/>'
    alarm = f'<DefaultAlarm minViolations="3"><StaticAlarmRanges>{ranges}</StaticAlarmRanges><ChangeAlarmRanges/>'
    dictionary = load(xtce([typed("Integer", "a", f"{BYTE}{alarm}</DefaultAlarm>")]))
    assert dictionary.limits == {"a": Limit(None, 0, math.nextafter(5, 0), 9, persistence=3)}
    assert "line 6: <ChangeAlarmRanges> is not checked" in dictionary.notes[0]


A = [integer("a", 8)]
CHAIN = "".join(container(f"C{i}", "", f"C{i - 1}" if i else "P") for i in range(100))
DOUBLING = container("C0", refs("a")) + "".join(container(f"C{i + 1}", include(f"C{i}") * 2) for i in range(40))
LAUGHS = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(12))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (xtce(A, entry("a", "<IncludeCondition/>")), "line 8: <IncludeCondition>"),
        (xtce(A, '<IndirectParameterRefEntry parameterRef="a"/>'), "line 8: <IndirectParameterRefEntry>"),
        (xtce(A, entry("a", at(0, "nextEntry"))), "line 8: <LocationInContainerInBits> from nextEntry"),
        (xtce([integer("a", 65)]), "line 6: <IntegerDataEncoding> unsigned of 65 bits"),
        (xtce([integer("a", 8, inside=default("<LookupCalibrator/>"))]), "line 6: <LookupCalibrator>"),
        (xtce(A).replace('sizeInBits="8"', 'bitOrder="leastSignificantBitFirst"'), "line 6: .* bitOrder"),
        (xtce([integer("a", "many")]), "line 6: sizeInBits is 'many'"),
        (xtce(A, refs("b")), "line 8: parameterRef 'b' is not in"),
        (xtce([*A, integer("a", 9)]), "line 7: a is already defined otherwise on line 6"),
        (
            xtce(A, "", container("H", "", "P", '<Comparison parameterRef="a" value="1"/>')),
            "chosen by a, which H lacks",
        ),
        (xtce([MODE], None, container("H", "", "P", '<Comparison parameterRef="mode" value="UP"/>')), "'UP' is not a"),
        (xtce(A, include("X"), container("X", include("Y")) + container("Y", include("X"))), "X contains itself"),
        (xtce(A, None, container("X", "", "Y") + container("Y", "", "X")), "inherits from itself"),
        (xtce([typed("Array", "a", dimensions(fixed(1)), 'arrayTypeRef="a"')]), "a depends on itself"),
        (xtce([*A, typed("Array", "b", dimensions(fixed(10**8)), 'arrayTypeRef="a"')]), "an array may have"),
        (xtce(A, None, CHAIN), "more than 64 deep"),
        (xtce(A, include("C40"), DOUBLING), "limit of 100000 parameters"),
        (f'<!DOCTYPE s [<!ENTITY e0 "ha">{LAUGHS}]><SpaceSystem name="&e12;"/>', "line 1: XML entities are refused"),
        ("<a>" * 5000, "not well-formed"),
        (xtce(A)[:-30], "line 11: not well-formed"),
        ("<html/>", "not XTCE"),
        ("", "not well-formed"),
    ],
    ids=lambda value: value if len(value) < 60 else "",
)
def test_what_cannot_be_decoded_rightly_is_refused_by_name(text, message):
    with pytest.raises(TelemetryError, match=f"test.xml.*{message}"):
        load(text)


@pytest.mark.parametrize(
    ("encoding", "declared"),
    [("utf-8-sig", "UTF-8"), ("utf-16", "UTF-8"), ("cp1252", "UTF-8"), ("iso-8859-7", "ISO-8859-7")],
)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding, declared):
    unit = "μT" if declared != "UTF-8" else "°C"
    text = xtce([typed("Integer", "a", f"<UnitSet><Unit>{unit}</Unit></UnitSet>{BYTE}")])
    saved = f'\n<?xml version="1.0" encoding="{declared}"?>\n{text}'.replace("\n", "\r\n")
    (tmp_path / "dictionary").write_bytes(saved.encode(encoding))
    assert load_dictionary(tmp_path / "dictionary") == load(text)
