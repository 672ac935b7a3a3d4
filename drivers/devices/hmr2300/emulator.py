from math import isfinite
from typing import get_args

from drivers.context import NEVER, SECOND
from drivers.devices.hmr2300 import codec
from drivers.devices.hmr2300.settings import EVERY_UNIT, FIELD, Hmr2300Settings
from drivers.emulator import Emulator, Sent
from drivers.framing import Framer, line_framer

_RATES = {f"R={rate}": rate for rate in get_args(Hmr2300Settings.model_fields["rate_hz"].annotation)}
_ACKNOWLEDGED = {
    "A": "ASCII ON",
    "B": "BINARY ON",
    "TN": "S/R ON",
    "TF": "S/R OFF",
    "VN": "AVG ON",
    "VF": "AVG OFF",
    "ZN": "ZERO ON",
    "ZF": "ZERO OFF",
    "!BR=S": "OK\rBAUD= 9600",
    "!BR=F": "OK\rBAUD= 19,200",
    "D": "OK",
    "SP": "OK",
    **dict.fromkeys(_RATES, "OK"),
}


class Hmr2300Emulator(Emulator[Hmr2300Settings]):
    def make_framer(self) -> Framer:
        return line_framer()

    def power_on(self) -> None:
        self._binary = self._write_enabled = False
        self._rate_hz = 20
        self._zero = [0, 0, 0]
        self.stream_ns = NEVER

    def receive(self, data: bytes) -> None:
        if codec.ESCAPE in data:
            self.stream_ns = NEVER
            self.framer.clear()
        super().receive(data.rpartition(codec.ESCAPE)[2])

    def answer(self, request: bytes) -> None:
        _, star, text = request.decode().upper().rpartition("*")
        if not star or text[:2] not in (f"{self.settings.address:02d}", str(EVERY_UNIT)) or self.stream_ns != NEVER:
            return
        letters = text[2:]
        if letters == "P":
            if reading := self._reading():
                self.send(reading)
        elif letters == "C":
            self.stream_ns = self.context.clock() + SECOND // self._rate_hz
        else:
            self.send(self._reply(letters).encode() + codec.END)

    def advance(self) -> None:
        if (times := self.stream_times(SECOND // self._rate_hz)) and (reading := self._reading()):
            self.sent += [Sent(reading, time_ns, streamed=True) for time_ns in times]

    def _reply(self, letters: str) -> str:
        if letters == "WE":
            self._write_enabled = True
            return "OK"
        if letters in ("ID", "ID="):
            return f"ID= {self.settings.address % EVERY_UNIT:02d}"
        if letters == "#":
            return "SER# BORESIGHT0000001"
        if letters not in _ACKNOWLEDGED:
            return "Re-enter"
        if not self._write_enabled:
            return "WE OFF"
        self._write_enabled = not self.settings.strict_write_enable
        self._rate_hz = _RATES.get(letters, self._rate_hz)
        if letters in ("A", "B"):
            self._binary = letters == "B"
        elif letters in ("ZN", "ZF"):
            self._zero = (letters == "ZN" and self._counts()) or [0, 0, 0]
        elif letters == "D":
            self.power_on()
        return _ACKNOWLEDGED[letters]

    def _counts(self) -> list[int]:
        """Empty for a sample that the wire cannot express."""
        field = self.sample.field_t if self.sample and self.sample.valid else None
        return [FIELD.counts(value) for value in field] if field and all(map(isfinite, field)) else []

    def _reading(self) -> bytes:
        if not (counts := self._counts()):
            return b""
        if any(self._zero):
            counts = [FIELD.counts((n - zero) * FIELD.step) for n, zero in zip(counts, self._zero, strict=True)]
        return codec.encode_reading(counts, self._binary)
