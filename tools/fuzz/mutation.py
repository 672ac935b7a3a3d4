"""Mutations of words and lines, beside libFuzzer's of bytes, which in a text file mostly just break the syntax."""

import random
import re
import struct

import atheris

_NUMBER = re.compile(rb"(?<![A-Za-z_])-?\d+(?:\.\d*)?(?:[eE][-+]?\d+)?")
_WORD = re.compile(rb"[A-Za-z_][\w.]*")
_QUOTED = re.compile(rb'(?<==")[^"\n]*(?=")|(?<=>)[^<\n]+(?=</)|(?<== )[^#\n]+|(?<=: )[^\n]+')
_ELEMENT = re.compile(rb"<([\w:]+)[^<>]*/>|<([\w:]+)[^<>]*>.*?</\2>")
_LINE = re.compile(rb"[^\n]*\n")
_EDGES = [2**bits + off for bits in (1, 3, 6, 8, 16, 31, 32, 63, 64) for off in (-1, 0)]
_NUMBERS = [
    *(b"%d" % (sign * edge) for edge in _EDGES for sign in (1, -1)),
    *b"0 0 0 -0 0.0 0.5 13 60 61 9999 nan inf -inf 0x10 1_0".split(),
    *b"1e-320 1e-300 1e-9 1e9 1e18 9e38 1e200 1e308 -1e308 1e999".split(),
    *(text.encode() for text in ("²", "٣", "", "9" * 400, "9" * 4400)),
]  # fmt: skip
_VALUES = [
    b"",
    b" ",
    b'""',
    b"[]",
    b"{}",
    b"[[]]",
    b"true",
    b'"x"',
    b"[0, 0, 0]",
    b"0001-01-01",
    b"12:00:00",
    b"\\u0000",
]
_FLOATS = (float("nan"), float("inf"), -float("inf"), 3e38, 1e-45, 0.0, -1.0)
_BINARY = [struct.pack(order + code, value) for order in "<>" for code in "fd" for value in _FLOATS]
_BINARY += [struct.pack(order + "d", 1.7e308) for order in "<>"] + [
    b"\xff" * 8,
    b"\x7f" + b"\xff" * 7,
    b"\x80" + bytes(7),
]


def mutator(seeds):
    def pieces(pattern):
        return sorted({match[0] for seed in seeds for match in pattern.finditer(seed)}) or [b""]

    words = pieces(_WORD)
    rules = [(_NUMBER, _NUMBERS)] * 4 + [(_WORD, words), (_QUOTED, pieces(_QUOTED)), (_QUOTED, _VALUES + _NUMBERS)]
    rules += [(_LINE, pieces(_LINE)), (_LINE, [b""]), (_ELEMENT, pieces(_ELEMENT)), (_ELEMENT, [b""])]

    def mutate(data, most, seed):
        draw = random.Random(seed)
        if data and (b"\0" in data or not data.isascii()) and draw.random() < 0.3:
            at, value = draw.randrange(len(data)), draw.choice(_BINARY)
            return (data[:at] + value + data[at + len(value) :])[:most]
        pattern, replacements = draw.choice(rules)
        if draw.random() < 0.2 or not (match := pattern.search(data, draw.randrange(len(data) + 1))):
            return atheris.Mutate(data, most)
        end = match.start() if pattern in (_LINE, _ELEMENT) and draw.random() < 0.4 else match.end()
        if draw.random() < 0.1:  # Wherever it stands, so that a name and its uses change together.
            return data.replace(match[0], draw.choice(replacements), 200)[:most]
        return (data[: match.start()] + draw.choice(replacements) + data[end:])[:most]

    return mutate
