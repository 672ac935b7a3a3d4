"""Bits to raw values, and raw values to engineering values."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from telemetry.dictionary.conditions import Reader, Ref
from telemetry.dictionary.model import Delimited, Encoding, Parameter

_MAX_LISTED_STATES = 256


def is_native(encoding: Encoding) -> bool:
    """Whether a number's bits, extended to a whole word, are already its value."""
    return not encoding.byte_order and encoding.form in ("unsigned", "twosComplement", "IEEE754")


def dtype_of(encoding: Encoding) -> np.dtype[Any]:
    """The smallest type that holds every raw value."""
    if not encoding.is_number or not isinstance(encoding.bits, int):
        return np.dtype(object)
    if encoding.form == "MILSTD_1750A":
        return np.dtype("f8")
    kind = "f" if encoding.form == "IEEE754" else "u" if encoding.form in ("unsigned", "BCD", "packedBCD") else "i"
    return np.dtype(f"{kind}{next(size for size in (1, 2, 4, 8) if 8 * size >= encoding.bits)}")


def reorder(word: Any, byte_order: tuple[int, ...]) -> Any:
    """The value of bytes that were read as big-endian but sent in another order."""
    return sum((word >> 8 * place & 0xFF) << 8 * significance for place, significance in enumerate(byte_order[::-1]))


def interpret(word: NDArray[np.uint64], encoding: Encoding) -> NDArray[Any]:
    """Raw numbers from their bits as sent."""
    bits, form, dtype = encoding.bits, encoding.form, dtype_of(encoding)
    assert isinstance(bits, int)
    value: Any = reorder(word, encoding.byte_order) if encoding.byte_order else word
    if form == "IEEE754":
        return np.asarray(value.astype(f"u{dtype.itemsize}").view(dtype))
    if form == "MILSTD_1750A":
        # A 24-bit fraction and an 8-bit exponent, both two's complement; the 48-bit form adds 16 bits of fraction.
        extra = bits - 32
        fraction = _signed(value >> (8 + extra) << extra | value & ((1 << extra) - 1), 24 + extra)
        value = np.ldexp(fraction.astype(np.float64), _signed(value >> extra & 0xFF, 8).astype(np.int32) - 23 - extra)
    elif form in ("BCD", "packedBCD"):
        step = 8 if form == "BCD" else 4
        value = sum((value >> shift & 0xF) * 10 ** (shift // step) for shift in range(0, bits, step))
    elif form == "signMagnitude":
        magnitude = (value & ((1 << bits - 1) - 1)).astype(np.int64)
        value = np.where(value >> (bits - 1), -magnitude, magnitude)
    elif form != "unsigned":
        value = _signed(value, bits)
        value = value + (value < 0) if form == "onesComplement" else value
    return np.asarray(value.astype(dtype))


def _signed(word: Any, bits: int) -> Any:
    return (word << (64 - bits)).view(np.int64) >> (64 - bits)


def cut_bits(data: bytes | memoryview, start: int, bits: int) -> bytes:
    """Bits at any offset as bytes, with zeros in front to fill the first."""
    if not (start | bits) & 7:
        return bytes(data[start >> 3 : (start + bits) >> 3])
    word = int.from_bytes(data[start >> 3 : (start + bits + 7) >> 3]) >> (-(start + bits) & 7)
    return (word & ((1 << bits) - 1)).to_bytes((bits + 7) >> 3)


def delimited_bits(data: bytes | memoryview, start: int, end: int, encoding: Encoding) -> int:
    """The size of a string, with its leading size or its terminator. Negative if that is missing before `end`."""
    assert isinstance(encoding.bits, Delimited)
    if tag := encoding.size_tag_bits:
        if not 0 <= start <= end - tag:
            return -1
        bits = 8 * int.from_bytes(cut_bits(data, start, tag))
        return tag + bits if bits <= encoding.bits.max_bits else -1
    room = min(end - start, encoding.bits.max_bits) & ~7
    if start < 0 or room <= 0:
        return -1
    found = _find(cut_bits(data, start, room), encoding)
    if found < 0:
        return room if room == encoding.bits.max_bits else -1
    return 8 * (found + len(encoding.terminator))


def _find(content: bytes, encoding: Encoding) -> int:
    step = 2 if "16" in encoding.charset else 4 if "32" in encoding.charset else 1
    found = content.find(encoding.terminator)
    while found > 0 and found % step:
        found = content.find(encoding.terminator, found + 1)
    return found


def _text(content: bytes, encoding: Encoding) -> str:
    if tag := encoding.size_tag_bits // 8:
        content = content[tag : tag + int.from_bytes(content[:tag])]
    elif encoding.terminator and (found := _find(content, encoding)) >= 0:
        content = content[:found]
    return content.decode(encoding.charset, "backslashreplace")


def objects(items: list[Any]) -> NDArray[Any]:
    """One element for each item, even if the items are arrays of one size."""
    return np.fromiter(items, object, len(items))


class Conversion:
    """One parameter's raw values to its engineering values."""

    def __init__(self, parameter: Parameter) -> None:
        self.parameter = parameter
        listed = parameter.states[:_MAX_LISTED_STATES]
        self._labels = {state.low: self._label(state.low) for state in listed}

    def _label(self, raw: int) -> str:
        return next((state.label for state in self.parameter.states if state.low <= raw <= state.high), str(raw))

    def one(self, raw: Any, read: Reader) -> Any:
        parameter = self.parameter
        if parameter.shape:
            return self._convert(raw, lambda index: parameter.contexts[index][0].holds(read))
        if parameter.states:
            return self._labels.get(raw) or self._label(raw)
        if parameter.boolean:
            return bool(raw)
        if parameter.encoding.form == "string":
            return _text(raw, parameter.encoding)
        cases = (calibrator for condition, calibrator in parameter.contexts if condition.holds(read))
        calibrator = next(cases, parameter.calibrator)
        return float(calibrator(float(raw)) if calibrator else raw)

    def many(self, raw: NDArray[Any], read: Reader) -> NDArray[Any]:
        masks = [np.broadcast_to(condition.holds(read), len(raw)) for condition, _ in self.parameter.contexts]
        if all(isinstance(size, int) for size in self.parameter.shape):
            return self._convert(raw, lambda index: masks[index].reshape(-1, *[1] * (raw.ndim - 1)))
        return objects([self._convert(item, [mask[row] for mask in masks].__getitem__) for row, item in enumerate(raw)])

    def _convert(self, raw: NDArray[Any], holds: Callable[[int], Any]) -> NDArray[Any]:
        parameter = self.parameter
        if parameter.states:
            distinct, which = np.unique(raw, return_inverse=True)
            labels = objects([self._labels.get(value) or self._label(value) for value in distinct.tolist()])
            return labels[which].reshape(raw.shape)
        if parameter.boolean:
            return np.asarray(raw != 0)
        if parameter.encoding.form == "string":
            return objects([_text(content, parameter.encoding) for content in raw.flat]).reshape(raw.shape)
        with np.errstate(all="ignore"):
            numbers = raw.astype(np.float64)
            value = parameter.calibrator(numbers) if parameter.calibrator else numbers
            for index in reversed(range(len(parameter.contexts))):
                value = np.where(holds(index), parameter.contexts[index][1](numbers), value)
        return np.asarray(value)


class References:
    """A `Reader` over raw values, which are one packet's or columns.

    As a closure it would refer to itself, and keep each block's columns alive until the next garbage collection.
    """

    def __init__(self, raw: Mapping[str, Any], conversions: Mapping[str, Conversion]) -> None:
        self._raw, self._conversions = raw, conversions
        self._converted: dict[str, Any] = {}

    def __call__(self, ref: Ref) -> Any:
        value = self._raw[ref.name]
        is_column = isinstance(value, np.ndarray)
        if not ref.raw and (conversion := self._conversions.get(ref.name)):
            if ref.name not in self._converted:
                self._converted[ref.name] = (conversion.many if is_column else conversion.one)(value, self)
            return self._converted[ref.name]
        if is_column and value.dtype.kind == "f":
            with np.errstate(invalid="ignore"):
                return value.astype(np.float64)
        return value
