"""The message as lines of KEYWORD = value."""

import re
from collections.abc import Iterator

from telemetry.products.aem.message import Message, Segment, State

# Each marker, with the part of the message that it must follow and the part that it opens.
_MARKERS = {
    "META_START": (("header", "end"), "metadata"),
    "META_STOP": (("metadata",), "between"),
    "DATA_START": (("between",), "data"),
    "DATA_STOP": (("data",), "end"),
}
_AWAITED = {"header": "META_START", "metadata": "META_STOP", "between": "DATA_START", "data": "DATA_STOP"}


def is_kvn(text: str) -> bool:
    return re.search(r"^\s*CCSDS_AEM_VERS\b", text[:4000], re.MULTILINE) is not None


def parse_kvn(text: str, source: str) -> Message:
    message, part = Message(source), "header"
    lines = [(number, line.strip()) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    for number, line in lines:
        keyword, equals, value = (piece.strip() for piece in line.partition("="))
        if line.split()[0] == "COMMENT":
            message.comments.append(line.removeprefix("COMMENT").strip())
        elif not message.version:
            if keyword != "CCSDS_AEM_VERS":
                raise message.error(number, "an AEM starts with CCSDS_AEM_VERS")
            message.set_version(number, value)
        elif line in _MARKERS and part in _MARKERS[line][0]:
            part = _MARKERS[line][1]
            if part == "metadata":
                message.segments.append(Segment(number))
            elif part == "between":
                message.segments[-1].line = number
        elif equals and part in ("header", "metadata"):
            message.put(number, keyword, value, message.segments[-1] if part == "metadata" else None)
        elif part == "data" and not equals and line not in _MARKERS:
            epoch, *values = line.split()
            message.segments[-1].states.append(State(number, epoch, values))
        else:
            awaited = "a state or DATA_STOP" if part == "data" else _AWAITED.get(part, "META_START")
            raise message.error(number, f"expected {awaited}, not {keyword[:40]!r}")
    if part != "end":
        raise message.error(lines[-1][0], f"the message ends before {_AWAITED[part]}, so it may be cut short")
    return message


def kvn_chunks(message: Message) -> Iterator[bytes]:
    lines = [f"CCSDS_AEM_VERS = {message.version}", *(f"COMMENT {comment}" for comment in message.comments)]
    lines += [f"{keyword} = {entry.text}" for keyword, entry in message.header.items()]
    for segment in message.segments:
        lines += ["", "META_START", *(f"{keyword} = {entry.text}" for keyword, entry in segment.metadata.items())]
        lines += ["META_STOP", "", "DATA_START"]
        lines += [" ".join((state.epoch, *state.values)) for state in segment.states]
        lines.append("DATA_STOP")
    yield ("\n".join(lines) + "\n").encode()
