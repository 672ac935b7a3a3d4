from math import isfinite

from drivers.context import NEVER, SECOND
from drivers.devices.vn100 import codec
from drivers.devices.vn100.settings import BINARY_CLOCK_HZ, TESLA_PER_GAUSS, TEXT_RATES_HZ, Vn100Settings
from drivers.emulator import Emulator, Sent
from drivers.framing import Framer
from drivers.readings import Reading

_CHECKSUM, _COMMAND, _TOO_FEW, _TOO_MANY, _BAD_ARGUMENT, _BAD_REGISTER, _READ_ONLY = range(3, 10)
_FIXED = {1: "VN-100S-SMD", 3: "0100000001", 4: "2.0.0.0"}
_TEXT_STREAMS = {0: "", 10: "VNMAG", 11: "VNACC", 14: "VNYMR", 19: "VNIMU"}
_CHOICES = {5: (9600, 19200, 38400, 57600, 115200, 128000, 230400, 460800, 921600), 6: _TEXT_STREAMS, 7: TEXT_RATES_HZ}
_FACTORY = {5: "115200", 6: "14", 7: "40", 75: "0,0,00", 76: "0,0,00", 77: "0,0,00"}
_MEASURED = {
    8: ("angles",),
    9: ("quaternion",),
    17: ("field",),
    18: ("acceleration",),
    19: ("rate",),
    54: codec.TEXT_STREAMS["VNIMU"],
}


class _RequestFramer(codec.PacketFramer):
    """Leaves the checksum to the emulator, which answers a bad one."""

    def check(self, frame: bytes) -> bool:
        return frame[0] != codec.SYNC


class Vn100Emulator(Emulator[Vn100Settings]):
    """Starts as from the factory, streaming VNYMR. It has no attitude filter, so its angles stay at zero."""

    _saved = _FACTORY

    def make_framer(self) -> Framer:
        return _RequestFramer()

    def power_on(self) -> None:
        self._registers, self._started_ns = dict(self._saved), self.context.clock()
        self._schedule()

    def answer(self, request: bytes) -> None:
        verb, *arguments = codec.words(request)
        reply: str | int = _COMMAND
        if request[-3:-1] != b"XX" and not codec.check_line(request):
            reply = _CHECKSUM
        elif verb in ("VNRRG", "VNWRG"):
            reply = self._access(verb, arguments)
        elif verb in ("VNWNV", "VNRST", "VNRFS"):
            reply = verb
            self._saved = {"VNWNV": dict(self._registers), "VNRST": self._saved, "VNRFS": _FACTORY}[verb]
            if verb != "VNWNV":
                self.power_on()
        if reply:
            self.send(codec.line(f"VNERR,{reply:02X}" if isinstance(reply, int) else reply))

    def advance(self) -> None:
        now_ns = self.context.clock()
        if now_ns < self.stream_ns:
            return
        values, due = self._values(), []
        for content, interval_ns in self._streams:
            first_ns = self.stream_ns + (self._started_ns - self.stream_ns) % interval_ns
            due += [(time_ns, content) for time_ns in range(first_ns, now_ns + 1, interval_ns)]
        self._plan_next()
        for time_ns, content in sorted(due, key=lambda item: item[0]) if values else ():
            if isinstance(content, bytes):
                self.sent.append(
                    Sent(codec.encode_binary(content, values | {"time": time_ns - self._started_ns}), time_ns, True)
                )
            else:
                text = codec.format_values(codec.TEXT_STREAMS[content], values)
                self.sent.append(Sent(codec.line(f"{content},{text}"), time_ns, True))

    def _access(self, verb: str, arguments: list[str]) -> str | int:
        if len(arguments) < (1 if verb == "VNRRG" else 2):
            return _TOO_FEW
        register = int(arguments[0]) if arguments[0].isdecimal() else -1
        if register not in (*_FIXED, *_FACTORY, *_MEASURED):
            return _BAD_REGISTER
        if verb == "VNWRG":
            return self._write(register, arguments[1:]) or f"VNWRG,{register:02d},{self._registers[register]}"
        if register not in _MEASURED:
            return f"VNRRG,{register:02d},{(_FIXED | self._registers)[register]}"
        values = self._values()
        return f"VNRRG,{register:02d},{codec.format_values(_MEASURED[register], values)}" if values else ""

    def _write(self, register: int, values: list[str]) -> int:
        if register not in _FACTORY:
            return _READ_ONLY
        if register in _CHOICES:
            if len(values) > 2:  # A second value names the port.
                return _TOO_MANY
            if values[0] not in map(str, _CHOICES[register]):
                return _BAD_ARGUMENT
        elif _binary_stream(values) is None:
            return _BAD_ARGUMENT
        self._registers[register] = values[0] if register in _CHOICES else ",".join(values)
        self._schedule()
        return 0

    def _schedule(self) -> None:
        self._streams: list[tuple[str | bytes, int]] = []
        """Each a line's name or a packet's header, and its interval."""
        if name := _TEXT_STREAMS[int(self._registers[6])]:
            self._streams.append((name, SECOND // int(self._registers[7])))
        for register in (75, 76, 77):
            ports, divisor, header = _binary_stream(self._registers[register].split(",")) or (0, 0, b"")
            if ports & self.settings.serial_port:
                self._streams.append((header, SECOND // BINARY_CLOCK_HZ * divisor))
        self._plan_next()

    def _plan_next(self) -> None:
        after_ns = self.context.clock() + 1
        self.stream_ns = min(
            (after_ns + (self._started_ns - after_ns) % step for _, step in self._streams), default=NEVER
        )

    def _values(self) -> codec.Values:
        """Empty for a sample that the wire cannot express."""
        sample = self.sample or Reading(0, valid=False)
        vectors = {name: getattr(sample, name) or (0, 0, 0) for name in ("field_t", "acceleration_m_s2", "rate_rad_s")}
        if not (sample.valid and isfinite(sum(map(sum, vectors.values())))):
            return {}
        limits = self.settings.traits().resolutions
        field, acceleration, rate = ([limits[name].clip(value) for value in vector] for name, vector in vectors.items())
        measured = {"field": [value / TESLA_PER_GAUSS for value in field], "acceleration": acceleration, "rate": rate}
        return measured | {
            "angles": (0, 0, 0),
            "quaternion": (0, 0, 0, 1),
            "temperature": (25,),
            "pressure": (101.325,),
        }


def _binary_stream(values: list[str]) -> tuple[int, int, bytes] | None:
    """The ports, divisor and header that a binary output register asks for."""
    try:
        ports, divisor, groups = int(values[0]), int(values[1]), int(values[2], 16)
        header = bytes((codec.SYNC, groups)) + b"".join(int(mask, 16).to_bytes(2, "little") for mask in values[3:])
    except (ValueError, IndexError, OverflowError):
        return None
    whole = len(header) == codec.header_length(groups)
    return (ports, divisor, header) if whole and (ports == 0 or (divisor > 0 and codec.layout(header))) else None
