"""A slow decoder over strings of 0 and 1 that shares no code with the real one, and makers of test input."""

import math
import struct

import numpy as np

from telemetry import Decoder, decode
from telemetry.dictionary.model import Delimited, Dynamic
from telemetry.dictionary.xtce_reader import read_xtce


def packet(data, apid=1, count=0, flags=3):
    return struct.pack(">HHH", 0x800 | apid, flags << 14 | count, len(data) - 1) + data


def split(data):
    packets, at = [], 0
    while at < len(data):
        end = at + 7 + int.from_bytes(data[at + 4 : at + 6])
        packets.append(data[at:end])
        at = end
    return packets


def bits_of(data):
    return "".join(f"{byte:08b}" for byte in data)


def twos(bits):
    return int(bits, 2) - (2 ** len(bits) if bits[0] == "1" else 0)


def value(bits, form, byte_order=()):
    if form in ("binary", "string"):
        return int(bits or "0", 2).to_bytes(math.ceil(len(bits) / 8))
    if byte_order:
        by_significance = {rank: bits[8 * i : 8 * i + 8] for i, rank in enumerate(byte_order)}
        bits = "".join(by_significance[rank] for rank in sorted(by_significance, reverse=True))
    sign = -1 if bits[0] == "1" else 1
    match form:
        case "unsigned":
            return int(bits, 2)
        case "twosComplement":
            return twos(bits)
        case "onesComplement":
            return int(bits, 2) if sign > 0 else -int(bits.translate(str.maketrans("01", "10")), 2)
        case "signMagnitude":
            return sign * int("0" + bits[1:], 2)
        case "BCD" | "packedBCD":
            step = 8 if form == "BCD" else 4
            digits = [int(bits[end - 4 : end], 2) for end in range(len(bits), 0, -step)]
            return sum(digit * 10**place for place, digit in enumerate(digits))
        case "MILSTD_1750A":
            fraction = bits[:24] + bits[32:]
            return twos(fraction) / 2 ** (len(fraction) - 1) * 2.0 ** twos(bits[24:32])
    return struct.unpack({16: ">e", 32: ">f", 64: ">d"}[len(bits)], int(bits, 2).to_bytes(len(bits) // 8))[0]


def extract(data, entries):
    """Raw values, or None if the packet does not hold them all."""
    bits, at, values = bits_of(data), 0, {}

    def size(given):
        return int(values[given.ref.name] * given.slope + given.intercept) if isinstance(given, Dynamic) else given

    for entry in entries:
        encoding = entry.parameter.encoding
        shape = [size(count) for count in entry.parameter.shape]
        if entry.anchor == "containerEnd":
            at = len(bits) - entry.offset_bits - encoding.bits * math.prod(shape)
        else:
            at = entry.offset_bits + (at if entry.anchor == "previousEntry" else 0)
        if isinstance(encoding.bits, Delimited):
            ends = [end for end in range(at + 8, len(bits) + 1, 8) if bits[end - 8 : end] == "00000000"]
            width = ends[0] - at if ends else -1
        else:
            width = size(encoding.bits)
        if min(at, width, *shape) < 0 or at + width * math.prod(shape) > len(bits):
            return None
        starts = (at + width * index for index in range(math.prod(shape)))
        items = [value(bits[start : start + width], encoding.form, encoding.byte_order) for start in starts]
        values[entry.parameter.name] = np.array(items, object).reshape(shape).tolist()
        at += width * math.prod(shape)
    return values


def plain(item):
    """Python values that compare equal when they are the same, NaN included."""
    if hasattr(item, "tolist"):
        item = item.tolist()
    if isinstance(item, dict):
        return {key: plain(part) for key, part in item.items()}
    if isinstance(item, list):
        return [plain(part) for part in item]
    return "nan" if isinstance(item, float) and math.isnan(item) else item


def rows(columns):
    return [dict(zip(columns, row, strict=True)) for row in zip(*plain(columns).values(), strict=True)]


def integer(name, bits, encoding="unsigned", inside=""):
    coding = f'<IntegerDataEncoding sizeInBits="{bits}" encoding="{encoding}">{inside}</IntegerDataEncoding>'
    return f'<IntegerParameterType name="{name}">{coding}</IntegerParameterType>'


def refs(*names):
    return "".join(f'<ParameterRefEntry parameterRef="{name}"/>' for name in names)


def xtce(types, entries=None, containers="", systems=""):
    """A file with a parameter named after each type, and a packet P of APID 1 with the entries, or else with all."""
    names = [text.split('"')[1] for text in types]
    header = {"version": 5, "apid": 11, "sequence": 16, "length": 16}
    declared = "\n".join([*(integer(*item) for item in header.items()), *types])
    parameters = "".join(f'<Parameter name="{name}" parameterTypeRef="{name}"/>' for name in [*header, *names])
    return f"""<SpaceSystem name="S" xmlns="http://www.omg.org/space/xtce"><TelemetryMetaData>
<ParameterTypeSet>{declared}</ParameterTypeSet><ParameterSet>{parameters}</ParameterSet><ContainerSet>
<SequenceContainer name="Head" abstract="true"><EntryList>{refs(*header)}</EntryList></SequenceContainer>
<SequenceContainer name="P"><EntryList>{refs(*names) if entries is None else entries}</EntryList>
<BaseContainer containerRef="Head"><RestrictionCriteria><Comparison parameterRef="apid" value="1"/>
</RestrictionCriteria></BaseContainer></SequenceContainer>
{containers}</ContainerSet></TelemetryMetaData>{systems}</SpaceSystem>"""


def load(text):
    return read_xtce(text.encode(), "test.xml")


def values_of(text, payload, raw=False):
    """The values after the header of one packet, on which single and bulk decoding must agree."""
    dictionary, data = load(text), packet(bytes.fromhex(payload))
    name, single = Decoder(dictionary).packet(data, raw)
    assert rows(decode(data, dictionary, raw)[name]) == [plain(single)]
    return dict(list(plain(single).items())[4:])
