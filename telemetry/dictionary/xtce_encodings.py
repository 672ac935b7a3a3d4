"""XTCE's data encodings."""

from collections.abc import Mapping

from telemetry.dictionary.model import MAX_BITS, Delimited, Encoding, Form, Size, little_endian
from telemetry.dictionary.xml_tree import Element, Tree
from telemetry.dictionary.xtce_expressions import SIZES, Expressions

ENCODINGS = ("IntegerDataEncoding", "FloatDataEncoding", "StringDataEncoding", "BinaryDataEncoding")
_INTEGERS: Mapping[str, Form] = {
    "unsigned": "unsigned",
    "signed": "twosComplement",
    "twoscomplement": "twosComplement",
    "twoscompliment": "twosComplement",  # So in XTCE 1.1.
    "onescomplement": "onesComplement",
    "onescompliment": "onesComplement",
    "signmagnitude": "signMagnitude",
    "bcd": "BCD",
    "packedbcd": "packedBCD",
}
_FLOATS: Mapping[str, Form] = {
    "ieee754": "IEEE754",
    "ieee-754": "IEEE754",
    "ieee754_1985": "IEEE754",
    "milstd_1750a": "MILSTD_1750A",
    "mil-1750a": "MILSTD_1750A",
}
_WIDTHS = {"IEEE754": (16, 32, 64), "MILSTD_1750A": (32, 48), "BCD": range(8, 65, 8), "packedBCD": range(4, 65, 4)}
_CHARSETS = ("US-ASCII", "ISO-8859-1", "WINDOWS-1252", "UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE")
_BIG, _LITTLE = "mostSignificantByteFirst", "leastSignificantByteFirst"


def read_encoding(tree: Tree, expressions: Expressions, element: Element) -> Encoding:
    if element.get("bitOrder", "mostSignificantBitFirst") != "mostSignificantBitFirst":
        raise tree.unsupported(element, f"with bitOrder {element.get('bitOrder')}")
    if (check := element.find("ErrorDetectCorrect")) is not None:
        tree.note(check, "is not verified")
    if element.tag == "StringDataEncoding":
        return _string(tree, expressions, element)
    if element.tag == "BinaryDataEncoding":
        tree.allow(element, "SizeInBits", "ErrorDetectCorrect")
        if element.get("byteOrder", _BIG) != _BIG:
            raise tree.unsupported(element, "with a byteOrder")
        return Encoding("binary", expressions.size(tree.child(element, "SizeInBits")))
    tree.allow(element, "DefaultCalibrator", "ContextCalibratorList", "ByteOrderList", "ErrorDetectCorrect")
    is_float = element.tag == "FloatDataEncoding"
    name = tree.text(element, "encoding", "IEEE754" if is_float else "unsigned")
    form = (_FLOATS if is_float else _INTEGERS).get(name.lower())
    bits = tree.integer(element, "sizeInBits", "32" if is_float else "8")
    if form is None or bits not in _WIDTHS.get(form, range(1, 65)):
        raise tree.unsupported(element, f"{name} of {bits} bits")
    return Encoding(form, bits, _byte_order(tree, element, bits))


def _byte_order(tree: Tree, element: Element, bits: int) -> tuple[int, ...]:
    text, rising = tree.text(element, "byteOrder", _BIG), little_endian(bits)
    if (listed := element.find("ByteOrderList")) is not None:
        text = ",".join(tree.text(byte, "byteSignificance") for byte in listed)
    if text == _BIG or not rising:
        return ()
    places = [place.strip() for place in text.split(",")]
    order = rising if text == _LITTLE else tuple(int(place) if place.isdecimal() else -1 for place in places)
    if order == rising[::-1]:
        return ()
    if bits % 8 or tuple(sorted(order)) != rising:
        raise tree.unsupported(element, f"of {bits} bits in the byte order {text}")
    return order


def _string(tree: Tree, expressions: Expressions, element: Element) -> Encoding:
    tree.allow(element, "SizeInBits", "Variable", "ErrorDetectCorrect")
    charset = tree.text(element, "encoding", "UTF-8").upper()
    if charset in ("UTF-16", "UTF-32"):
        charset += "LE" if element.get("byteOrder") == _LITTLE else "BE"
    if charset not in _CHARSETS:
        raise tree.unsupported(element, f"in {charset}")
    holder = tree.child(element, "SizeInBits", "Variable")
    tree.allow(holder, "Fixed", "TerminationChar", "LeadingSize", *SIZES)
    terminator, tag_bits = b"", 0
    if (end := holder.find("TerminationChar")) is not None:
        try:
            terminator = bytes.fromhex(tree.text(end, default="00"))
        except ValueError:
            raise tree.error(end, f"the terminator {end.text!r} is not hexadecimal") from None
    if (lead := holder.find("LeadingSize")) is not None:
        tag_bits = tree.integer(lead, "sizeInBitsOfSizeTag", "16")
        if tag_bits not in (8, 16, 24, 32):
            raise tree.unsupported(lead, f"of {tag_bits} bits")
    bits: Size | Delimited
    if (given := next(holder.iterchildren("Fixed", *SIZES), None)) is not None:
        bits = expressions.size(given)
    elif terminator or tag_bits:
        bits = Delimited(min(tree.integer(holder, "maxSizeInBits", str(MAX_BITS)), MAX_BITS))
    else:
        raise tree.error(holder, "a string needs a size, a <TerminationChar> or a <LeadingSize>")
    return Encoding("string", bits, charset=charset, terminator=terminator, size_tag_bits=tag_bits)
