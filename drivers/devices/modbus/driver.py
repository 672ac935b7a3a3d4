from collections.abc import Generator, Iterable
from contextlib import suppress
from math import ceil
from typing import NamedTuple

from drivers.context import SECOND, Context
from drivers.devices.modbus import codec
from drivers.devices.modbus.settings import LONGEST_PULSE, PULSE_STEP_S, ModbusValveSettings
from drivers.driver import Ask, Driver, Script
from drivers.errors import DeviceError, NoReplyError
from drivers.framing import Framer
from drivers.outputs import Switching
from drivers.readings import Demand, Reading, ValveDemand

_STEP_NS = round(PULSE_STEP_S * SECOND)


class _Pulse(NamedTuple):
    valve: int
    steps: int
    asked_ns: int
    answered_ns: int
    acknowledged: bool


class ModbusValveDriver(Driver[ModbusValveSettings]):
    """Opens a valve only with a pulse that the board times, so a host that dies leaves none open."""

    quiet_bytes = 3.5

    def __init__(self, settings: ModbusValveSettings, context: Context) -> None:
        super().__init__(settings, context)
        self._closed_by_ns: dict[int, int] = {}

    def make_framer(self) -> Framer:
        return codec.ReplyFramer(self.settings.boards)

    def start(self) -> Script:
        yield from self._read(self.settings.boards, tries=3)  # First, as this shows whether the adapter echoes.
        if self.context.armed:
            yield from self.make_safe()

    def poll(self) -> Script:
        began_ns = self.context.clock()
        bits = yield from self._read(self.settings.boards)
        self.readings.append(Reading(self.poll_ns, housekeeping={"open_valves_bits": bits}))
        for valve in range(self.settings.valve_count) if self.context.armed else ():
            if bits >> valve & 1 and began_ns > self._closed_by_ns.get(valve, began_ns - 1):
                self.warnings.append(f"valve {valve + 1} is open without a pulse; closing it")
                unit, relay = self._place(valve)
                yield self._ask(codec.write_coil(unit, relay, codec.OFF), tries=2)

    def command(self, demand: Demand) -> Script:
        assert isinstance(demand, ValveDemand)
        # The two valves of a pair have equal pulses, so this order keeps the skew between them to one exchange.
        wanted = sorted((self._steps(valve, s), valve) for valve, s in enumerate(demand.on_time_s) if s > 0)
        pulses = []
        for steps, valve in wanted:
            if steps and (pulse := (yield from self._fire(valve, steps))):
                pulses.append(pulse)
        # A relay that is linked to an input acknowledges without moving, so look while the pulses last.
        for unit in sorted({self._place(pulse.valve)[0] for pulse in pulses}):
            bits = None
            with suppress(NoReplyError):
                bits = yield from self._read([unit])
            for pulse in (pulse for pulse in pulses if self._place(pulse.valve)[0] == unit):
                self._account(pulse, bits)

    def make_safe(self) -> Script:
        for unit in self.settings.boards:
            with suppress(NoReplyError):
                yield self._ask(codec.all_off(unit, self.settings.relays_per_board), tries=3)
        if (yield from self._read(self.settings.boards, tries=3)):
            raise DeviceError("a relay stays on after it was switched off; is it linked to an input?")
        self.outputs.append(Switching(self.context.clock(), dict.fromkeys(range(self.settings.valve_count), 0.0)))

    def _steps(self, valve: int, on_time_s: float) -> int:
        exact, rounding = min(on_time_s / PULSE_STEP_S, LONGEST_PULSE), self.settings.pulse_rounding
        steps = ceil(exact - 1e-6) if rounding == "up" else round(exact)
        if valve >= self.settings.valve_count:
            self.warnings.append(f"valve {valve + 1} is beyond valve_count, so its pulse is refused")
        elif rounding == "refuse" and abs(on_time_s - steps * PULSE_STEP_S) > 1e-7:
            self.warnings.append("a pulse is refused, as the boards time only multiples of 100 ms; see pulse_rounding")
        elif steps == 0:
            self.warnings.append("a pulse of 50 ms or less is rounded to none; see pulse_rounding")
        else:
            return steps
        return 0

    def _fire(self, valve: int, steps: int) -> Generator[Ask, bytes, _Pulse | None]:
        """Never tried twice: if only the reply was lost, a second request would lengthen the pulse."""
        (unit, relay), asked_ns, reply = self._place(valve), self.context.clock(), b""
        with suppress(NoReplyError):
            reply = yield self._ask(codec.write_coil(unit, codec.PULSE_ON + relay, steps))
        if reply and reply[1] & codec.REFUSAL:
            self.warnings.append(f"board {unit} refuses timed pulses (code {reply[2]}), so its valves stay closed")
            return None
        self._closed_by_ns[valve] = self.context.clock() + (steps + 1) * _STEP_NS
        return _Pulse(valve, steps, asked_ns, self.context.clock(), bool(reply))

    def _account(self, pulse: _Pulse, bits: int | None) -> None:
        fired = pulse.acknowledged
        if bits is not None:
            still_due = self.context.clock() < pulse.asked_ns + pulse.steps * _STEP_NS
            fired = bool(bits >> pulse.valve & 1) or (fired and not still_due)
        if fired:
            self.outputs.append(Switching(pulse.answered_ns, {pulse.valve: pulse.steps * PULSE_STEP_S}))
        else:
            self.warnings.append(f"valve {pulse.valve + 1} was not seen to open")

    def _place(self, valve: int) -> tuple[int, int]:
        board, relay = divmod(valve, self.settings.relays_per_board)
        return self.settings.boards[board], relay

    def _read(self, units: Iterable[int], tries: int = 1) -> Generator[Ask, bytes, int]:
        """A bit for each open valve."""
        bits, count = 0, self.settings.relays_per_board
        for unit in units:
            reply = yield self._ask(codec.read_coils(unit, count), tries)
            if reply[1] & codec.REFUSAL:
                raise DeviceError(
                    f"board {unit} refuses to read {count} coils (code {reply[2]}); check relays_per_board"
                )
            bits |= int.from_bytes(reply[3:-2], "little") % 2**count << count * self.settings.boards.index(unit)
        return bits % (1 << self.settings.valve_count)

    def _ask(self, request: bytes, tries: int = 1) -> Ask:
        expected = request[:2] if request[1] == codec.READ_COILS else request[:6]
        replies = expected, bytes((request[0], request[1] | codec.REFUSAL))
        return Ask(
            request, lambda frame: frame.startswith(replies), 9, tries=tries, mirrored=request[1] == codec.WRITE_COIL
        )
