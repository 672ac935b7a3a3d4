"""Packets as they come, and the bytes on each device's wire."""

import math

from nicegui import ui

from gse.monitor.channel import Channel
from gse.monitor.panels.base import Row, Table, Text, box, card, tone
from gse.monitor.watch import Watch
from gse.monitor.words import level_text, span_text, time_text
from telemetry.decoding.decoder import Decoder
from telemetry.limits import Level
from telemetry.packets.header import APID_MASK, COUNT_MASK, HEADER

_ROW_BYTES, _SHOWN_BYTES = 24, 480


def hex_dump(data: bytes) -> str:
    lines = []
    for at in range(0, min(len(data), _SHOWN_BYTES), _ROW_BYTES):
        row = data[at : at + _ROW_BYTES]
        letters = "".join(chr(byte) if 32 <= byte < 127 else "." for byte in row)
        lines.append(f"{at:04x}  {row.hex(' '):{3 * _ROW_BYTES}} {letters}")
    return "\n".join(lines + [f"and {len(data) - _SHOWN_BYTES} bytes more"] * (len(data) > _SHOWN_BYTES))


class Packets:
    def __init__(self) -> None:
        self._chosen = self._shown = ""
        with box("halves"):
            with card("Packet types"):
                columns = {"name": "Packet", "apid": "APID", "count": "Count", "period": "Every", "age": "Age"}
                self._types = Table(columns | {"state": ""}, ["state"], ("apid", "count", "period", "age"))
                self._types.add_button("name", self._choose)
            with card("Bytes, newest first"):
                with box("line"):
                    self._title = Text("grow")
                    self._frozen = ui.switch("Freeze")
                self._bytes = Text("dump")

    def _choose(self, name: str) -> None:
        self._chosen = name

    def refresh(self, watch: Watch) -> None:
        seen = [channel for channel in watch.channels.values() if channel.count]
        self._types.show([_row(watch, channel) for channel in seen])
        if not seen or (self._frozen.value and self._shown == self._chosen):
            return
        channel = watch.channels.get(self._chosen) or next((c for c in seen if c.name.endswith("_wire")), seen[0])
        self._chosen = self._shown = channel.name
        self._title.show(channel.name)
        self._bytes.show("\n\n".join(_dump(watch, channel, *packet) for packet in reversed(channel.packets)))


def _row(watch: Watch, channel: Channel) -> Row:
    is_stale = watch.is_stale or channel.is_overdue(watch.time_s)
    return {
        "key": channel.name,
        "name": channel.name,
        "apid": HEADER.unpack_from(channel.packets[-1][1])[0] & APID_MASK,
        "count": channel.count,
        "period": f"{channel.period_s:.3g} s" if math.isfinite(channel.period_s) else "–",
        "age": span_text(watch.time_s - channel.time_s + watch.silence_s),
        "state": level_text(Level.STALE) if is_stale else "",
        "state_tone": tone(Level.STALE),
    }


def _dump(watch: Watch, channel: Channel, time_s: float, packet: bytes) -> str:
    """Of a wire packet, only what was on the wire."""
    about, is_wire = (
        f"count {HEADER.unpack_from(packet)[1] & COUNT_MASK}",
        f"{channel.name}_direction" in channel.values,
    )
    if is_wire and watch.is_bench and watch.dictionary and (found := Decoder.of(watch.dictionary).packet(packet)):
        about = "→ to the device" if found[1][f"{channel.name}_direction"] == "to_device" else "← from the device"
        packet = found[1][f"{channel.name}_bytes"]
    return f"{time_text(time_s, 3)}  {about}, {len(packet)} bytes\n{hex_dump(packet)}"
