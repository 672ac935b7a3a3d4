from math import inf

from drivers.context import NEVER, SECOND
from drivers.devices.modbus import codec
from drivers.devices.modbus.settings import LONGEST_PULSE, PULSE_STEP_S, ModbusValveSettings
from drivers.emulator import Emulator
from drivers.framing import Framer
from drivers.outputs import Switching


class ModbusValveEmulator(Emulator[ModbusValveSettings]):
    """All the boards of one controller. A command to a relay replaces any pulse that it is running."""

    def make_framer(self) -> Framer:
        return codec.RequestFramer((codec.BROADCAST, *self.settings.boards))

    def power_on(self) -> None:
        self._closes_ns = [-NEVER] * (len(self.settings.boards) * self.settings.relays_per_board)
        self._opens_ns: dict[int, int] = {}
        self.wake_ns = NEVER

    def reset(self) -> None:
        for relay in range(len(self._closes_ns)):
            self._switch(relay, 0.0)
        super().reset()

    def advance(self) -> None:
        for relay in [relay for relay, due_ns in self._opens_ns.items() if due_ns <= self.context.clock()]:
            self._switch(relay, inf)

    def answer(self, request: bytes) -> None:
        unit, function, data = request[0], request[1], request[2:-2]
        for board in self.settings.boards if unit == codec.BROADCAST else (unit,):
            reply = self._obey(board, function, data)
        if unit != codec.BROADCAST:
            refused = isinstance(reply, int)
            self.send(
                codec.encode(
                    unit, function | codec.REFUSAL * refused, bytes((reply,)) if isinstance(reply, int) else reply
                )
            )

    def _obey(self, unit: int, function: int, data: bytes) -> bytes | int:
        """The reply's data, or the code of a refusal."""
        count = self.settings.relays_per_board
        first = self.settings.boards.index(unit) * count
        address, value = codec.PAIR.unpack_from(data)
        if function == codec.WRITE_COIL:
            return self._write_coil(first, address, value) or data
        if function == codec.READ_REGISTERS:
            return b"\2" + unit.to_bytes(2) if (address, value) == (codec.UNIT_REGISTER, 1) else codec.BAD_ADDRESS
        if function not in (codec.READ_COILS, codec.WRITE_COILS):
            return codec.BAD_FUNCTION
        if value == 0 or (function == codec.WRITE_COILS and len(data) - 5 != (value + 7) // 8):
            return codec.BAD_VALUE
        if address + value > count:
            return codec.BAD_ADDRESS
        if function == codec.READ_COILS:
            return codec.pack_bits(sum(self._is_on(first + address + n) << n for n in range(value)), value)
        for n in range(value):
            self._switch(first + address + n, inf if data[5 + n // 8] >> n % 8 & 1 else 0.0)
        return data[:4]

    def _write_coil(self, first: int, address: int, value: int) -> int:
        count, kind, number = self.settings.relays_per_board, address & 0xFF00, address & 0xFF
        if kind not in (0, codec.PULSE_ON, codec.PULSE_OFF) or (number >= count and address != codec.ALL_RELAYS):
            return codec.BAD_ADDRESS
        if not (1 <= value <= LONGEST_PULSE if kind else value in (codec.ON, codec.OFF, codec.TOGGLE)):
            return codec.BAD_VALUE
        for relay in range(first, first + count) if address == codec.ALL_RELAYS else (first + number,):
            if kind == codec.PULSE_ON:
                self._switch(relay, value * PULSE_STEP_S)
            elif kind == codec.PULSE_OFF:
                self._switch(relay, 0.0, reopens_ns=self.context.clock() + round(value * PULSE_STEP_S * SECOND))
            else:
                on = not self._is_on(relay) if value == codec.TOGGLE else value == codec.ON
                self._switch(relay, inf if on else 0.0)
        return 0

    def _is_on(self, relay: int) -> bool:
        return self.context.clock() < self._closes_ns[relay]

    def _switch(self, relay: int, on_time_s: float, reopens_ns: int | None = None) -> None:
        now_ns = self.context.clock()
        self._closes_ns[relay] = NEVER if on_time_s == inf else now_ns + round(on_time_s * SECOND)
        self._opens_ns.pop(relay, None)
        if reopens_ns is not None:
            self._opens_ns[relay] = reopens_ns
        self.wake_ns = min(self._opens_ns.values(), default=NEVER)
        if relay < self.settings.valve_count:
            self.outputs.append(Switching(now_ns, {relay: on_time_s}))
