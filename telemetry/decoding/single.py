"""One packet to its values, for live use."""

import struct
from collections import ChainMap
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from math import prod
from typing import Any, cast

import numpy as np

from telemetry.decoding.bulk import read_fixed
from telemetry.decoding.layout import Layout, Slot, resolve
from telemetry.decoding.values import Conversion, References, cut_bits, delimited_bits, dtype_of, interpret, reorder
from telemetry.dictionary.conditions import Reader
from telemetry.dictionary.model import Delimited, Parameter
from telemetry.packets.header import MIN_PACKET_BYTES

Values = dict[str, Any]
_INTEGER_CODES = {1: "B", 2: "H", 4: "I", 8: "Q"}
_FLOAT_CODES = {2: "e", 4: "f", 8: "d"}


class SingleReader:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._conversions = {parameter.name: Conversion(parameter) for parameter in layout.converted}
        self._order = dict.fromkeys(layout.parameters)
        self._steps = [(run, *run.span, _compile(run.slots, run.span[0])) for run in layout.runs]
        self.read: Callable[[bytes], Values | None] = self._read_runs
        """Raw values, or None if the packet does not fit."""
        if layout.fixed_bytes is not None and layout.runs[0].span[0] >= 0:
            self.read = _compile(layout.runs[0].slots, 0)
        self.read_converted = self._read_converted if self._conversions else self.read

    def reader(self, raw: Values) -> Reader:
        return References(raw, self._conversions)

    def _read_converted(self, packet: bytes) -> Values | None:
        raw = self.read(packet)
        if raw is None:
            return None
        read = self.reader(raw)
        return raw | {name: conversion.one(raw[name], read) for name, conversion in self._conversions.items()}

    def _read_runs(self, packet: bytes) -> Values | None:
        values: Values = self._order.copy()
        cursor, end = 0, 8 * len(packet)
        length = {self._layout.length_name or "": len(packet) - MIN_PACKET_BYTES}
        sizing = References(ChainMap(length, values), self._conversions)
        for run, first, last, read_slots in self._steps:
            base = cursor if run.anchor == "previousEntry" else end if run.anchor == "containerEnd" else 0
            if base + first < 0 or base + last > end:
                return None
            bits = last - first
            values.update(read_slots(cut_bits(packet + b"\0", base + first, bits + (-bits & 7))) or {})
            cursor = base + run.cursor
            if parameter := run.varying:
                size = parameter.encoding.bits
                if isinstance(size, Delimited):
                    bits = delimited_bits(packet, cursor, end, parameter.encoding)
                else:
                    bits = int(resolve(size, sizing))
                shape = tuple(int(resolve(count, sizing)) for count in parameter.shape)
                if min((bits, *shape)) < 0 or cursor + bits * prod(shape) > end:
                    return None
                values[parameter.name] = (
                    _array(replace(parameter, shape=shape), cursor, packet) if shape else cut_bits(packet, cursor, bits)
                )
                cursor += bits * prod(shape)
        return values


def _array(parameter: Parameter, start: int, packet: bytes) -> Any:
    return read_fixed(np.frombuffer(packet, np.uint8), np.array([start]), parameter)[0]


def _finisher(parameter: Parameter, bits: int) -> Callable[[int], Any]:
    """Makes a raw number of bits that were read as an unsigned integer."""
    encoding = parameter.encoding
    if encoding.form not in ("unsigned", "twosComplement", "IEEE754"):
        return lambda word: interpret(np.array([word], np.uint64), encoding).item()
    if encoding.byte_order:
        finish = _finisher(replace(parameter, encoding=replace(encoding, byte_order=())), bits)
        return lambda word: finish(reorder(word, encoding.byte_order))
    if encoding.form == "IEEE754":
        unpack = struct.Struct(">" + _FLOAT_CODES[bits // 8]).unpack
        return lambda word: unpack(word.to_bytes(bits // 8))[0]
    sign = (encoding.form == "twosComplement") << (bits - 1)
    return lambda word: (word ^ sign) - sign


def _clusters(slots: Sequence[Slot]) -> list[tuple[int, int, list[Slot]]]:
    """Slots that share bytes, with their first byte and the one after their last."""
    clusters: list[tuple[int, int, list[Slot]]] = []
    for slot in sorted(slots, key=lambda slot: slot.offset):
        start, end = slot.offset // 8, (slot.end + 7) // 8
        members: list[Slot] = []
        if clusters and start < clusters[-1][1]:
            start, reached, members = clusters.pop()
            end = max(end, reached)
        members.append(slot)
        clusters.append((start, end, members))
    return clusters


def _compile(slots: Sequence[Slot], origin: int) -> Callable[[bytes], Values | None]:
    """A function of one `struct` call and a line for each slot, several times faster than a loop over the slots.

    Only integers go into its source. Names from the dictionary stay outside it, as data.
    """
    slots = [slot._replace(offset=slot.offset - origin) for slot in slots]
    scope: dict[str, Any] = {"blank": dict.fromkeys(slot.parameter.name for slot in slots).copy}
    codes, lines, reached = [], [], 0

    def bind(value: object) -> str:
        scope[name := f"c{len(scope)}"] = value
        return name

    def store(slot: Slot, expression: str) -> None:
        lines.append(f"values[{bind(slot.parameter.name)}] = {expression}")

    numbers = [slot for slot in slots if slot.parameter.encoding.is_number and not slot.parameter.shape]
    for index, (start, end, members) in enumerate(_clusters(numbers)):
        size, word, encoding = end - start, f"w{index}", members[0].parameter.encoding
        code = _INTEGER_CODES.get(size)
        is_whole = len(members) == 1 and members[0].bits == 8 * size and not encoding.byte_order
        if code and is_whole and encoding.form in ("unsigned", "twosComplement", "IEEE754"):
            kind = dtype_of(encoding).kind
            code = _FLOAT_CODES[size] if kind == "f" else code.lower() if kind == "i" else code
            store(members[0], word)
        else:
            if not code:
                lines.append(f"{word} = int.from_bytes({word})")
            for slot in members:
                expression = f"{word} >> {8 * end - slot.end:d}" if slot.end < 8 * end else word
                expression += f" & {(1 << slot.bits) - 1:d}" if slot.offset > 8 * start else ""
                is_plain = slot.parameter.encoding.form == "unsigned" and not slot.parameter.encoding.byte_order
                store(slot, expression if is_plain else f"{bind(_finisher(slot.parameter, slot.bits))}({expression})")
        codes.append(f"{start - reached:d}x{code or f'{size:d}s'}")
        reached = end
    for slot in slots:
        if slot.parameter.shape:
            store(slot, f"{bind(partial(_array, slot.parameter, slot.offset))}(packet)")
        elif not slot.parameter.encoding.is_number:
            store(slot, f"{bind(cut_bits)}(packet, {slot.offset:d}, {slot.bits:d})")
    body = [
        f"if len(packet) < {(max((slot.end for slot in slots), default=0) + 7) // 8:d}: return None",
        f"[{', '.join(f'w{index}' for index in range(len(codes)))}] = unpack(packet)",
        "values = blank()",
        *lines,
        "return values",
    ]
    scope["unpack"] = struct.Struct(">" + "".join(codes)).unpack_from
    exec("\n    ".join(["def read(packet):", *body]), scope)
    return cast(Callable[[bytes], Values | None], scope["read"])
