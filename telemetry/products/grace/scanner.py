"""A compiled reader for the plain lines of a large text product. It stops at any line that it is not sure of."""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from telemetry.packets.kernels import compiled
from telemetry.products.layout import Field, Layout
from telemetry.products.quaternions import Floats

Bytes = NDArray[np.uint8]
Integers = NDArray[np.int64]

REAL, INTEGER, LETTER, UNDEFINED = 0, -1, -2, -3  # A positive kind is the width of a string of bits.
BLANK, NEWLINE, TAB, RETURN, PLUS, MINUS, POINT, ZERO, NINE, LOWER_E, UPPER_E, TILDE = b" \n\t\r+-.09eE~"
MAX_DIGITS = 18
MAX_POWER = 60
UNSURE = -1


def _powers_of_ten() -> Floats:
    """Each power as the sum of two doubles."""
    exact = [Fraction(10) ** power for power in range(-MAX_POWER, MAX_POWER + 1)]
    return np.array([(float(value), float(value - Fraction(float(value)))) for value in exact])


POWERS = _powers_of_ten()


class Scanner:
    """Fills `table`, which has a row for each field of the layout and a column for each record."""

    def __init__(self, layout: Layout, data: bytes, table: Floats) -> None:
        names = list(layout.by_name)
        self._data = np.frombuffer(data, np.uint8)[: data.rfind(b"\n") + 1]  # So every token ends before the data does.
        self._table = table
        self._kinds = np.array([_kind(each) for each in layout.by_name.values()])
        self._fixed = len(layout.fields)
        self._mask_field = names.index("prod_flag") if layout.optional else UNDEFINED
        self._field_of_bit = np.full(32, UNDEFINED)
        for bit, each in layout.optional.items():
            self._field_of_bit[bit] = names.index(each.name)

    def run(self, position: int, row: int) -> tuple[int, int]:
        """Reads from a line's start for as long as it can. Returns the next line's start and the next row."""
        return _scan(
            self._data, position, row, self._kinds, self._fixed, self._mask_field, self._field_of_bit, self._table
        )


def _kind(field: Field) -> int:
    return field.width or (REAL if field.is_real else LETTER if field.is_text else INTEGER)


@compiled
def _scan(
    data: Bytes,
    start: int,
    row: int,
    kinds: Integers,
    fixed: int,
    mask_field: int,
    field_of_bit: Integers,
    table: Floats,
) -> tuple[int, int]:
    while start < len(data):
        at, count, mask, bit = start, 0, 0, 0
        while count < fixed or mask >> bit:
            field = count
            if count >= fixed:
                while not mask >> bit & 1:
                    bit += 1
                field, bit = field_of_bit[bit], bit + 1
                if field == UNDEFINED:
                    return start, row
            value, at = _token(data, _skip_blanks(data, at), kinds[field])
            if at == UNSURE or not (_is_blank(data[at]) or data[at] == NEWLINE):
                return start, row
            table[field, row] = value
            if field == mask_field:
                mask = int(value)
            count += 1
        at = _skip_blanks(data, at)
        if data[at] != NEWLINE:
            break
        start, row = at + 1, row + 1
    return start, row


@compiled
def _is_blank(byte: int) -> bool:
    return (byte == BLANK) | (byte == TAB) | (byte == RETURN)


@compiled
def _skip_blanks(data: Bytes, at: int) -> int:
    while _is_blank(data[np.uint64(at)]):
        at += 1
    return at


@compiled
def _digits(data: Bytes, at: int, value: int, base: int) -> tuple[int, int]:
    while True:
        digit = int(np.int64(data[np.uint64(at)])) - ZERO  # An unsigned index spares the test for wrapping round.
        if digit < 0 or digit >= base:
            break
        value, at = value * base + digit, at + 1
    return value, at


@compiled
def _token(data: Bytes, at: int, kind: int) -> tuple[float, int]:
    """The value, and where the token ends or UNSURE."""
    if kind == LETTER:
        return float(data[at]), at + 1 if BLANK < data[at] <= TILDE else UNSURE
    if kind > 0:
        bits, end = _digits(data, at, 0, 2)
        return float(bits), end if end - at == kind else UNSURE
    sign = -1.0 if data[at] == MINUS else 1.0
    at += data[at] == MINUS
    mantissa, end = _digits(data, at, 0, 10)
    if end == at or end - at > (15 if kind == INTEGER else MAX_DIGITS):
        return 0.0, UNSURE
    if kind == INTEGER:
        return sign * mantissa, end
    digits, power = end - at if mantissa else 0, 0
    if data[end] == POINT:
        point = at = end + 1
        while mantissa == 0 and data[at] == ZERO:
            at += 1
        mantissa, end = _digits(data, at, mantissa, 10)
        digits, power = digits + end - at, point - end
    if data[end] == LOWER_E or data[end] == UPPER_E:
        negative = data[end + 1] == MINUS
        at = end + 1 + (negative or data[end + 1] == PLUS)
        exponent, end = _digits(data, at, 0, 10)
        if not 0 < end - at < 4:
            return 0.0, UNSURE
        power += -exponent if negative else exponent
    if digits > MAX_DIGITS or abs(power) > MAX_POWER:
        return 0.0, UNSURE
    value = _nearest_double(mantissa, power)
    return sign * value, UNSURE if math.isnan(value) else end


@compiled
def _nearest_double(mantissa: int, power: int) -> float:
    """mantissa × 10^power, correctly rounded, or NaN where 100 bits of precision cannot settle the rounding."""
    high = float(mantissa)
    low = float(mantissa - int(high))
    scale, scale_low = POWERS[power + MAX_POWER, 0], POWERS[power + MAX_POWER, 1]
    product = high * scale
    (a, a_low), (b, b_low) = _halves(high), _halves(scale)
    rest = (a * b - product) + a * b_low + a_low * b + a_low * b_low  # Dekker: exactly what the product lost.
    rest += high * scale_low + low * scale
    doubt = product * 2.0**-100
    return float(product + rest) if product + (rest - doubt) == product + (rest + doubt) else math.nan


@compiled
def _halves(value: float) -> tuple[float, float]:
    spread = value * (2.0**27 + 1)
    high = spread - (spread - value)
    return high, value - high
