from collections.abc import Generator

from drivers.context import SECOND, Context
from drivers.devices.motoron import codec
from drivers.devices.motoron.settings import FULL_DUTY, MotoronSettings
from drivers.driver import Ask, Driver, Script, any_frame
from drivers.errors import DeviceError
from drivers.framing import Framer
from drivers.readings import Demand, Reading, RodDemand, triple


class MotoronDriver(Driver[MotoronSettings]):
    """The boards measure no current, so the read-back is their present duty times `full_duty_a`."""

    def __init__(self, settings: MotoronSettings, context: Context) -> None:
        self._replies = codec.ReplyFramer()
        super().__init__(settings, context)
        self._resolution = settings.traits().resolutions["current_a"]

    def make_framer(self) -> Framer:
        return self._replies

    def start(self) -> Script:
        three_cycles = round(3 * self.context.period_ns / SECOND / codec.TIMEOUT_STEP_S)
        timeout = min(max(three_cycles, codec.DEFAULT_TIMEOUT), codec.LONGEST_TIMEOUT)
        for board in self.settings.boards:
            if self.context.armed:
                yield Ask(codec.command(codec.REINITIALISE, (), board))
                yield Ask(codec.command(codec.SET_VARIABLE, (0, codec.TIMEOUT, *codec.split14(timeout)), board))
                yield Ask(codec.command(codec.CLEAR_FLAGS, codec.split14(0x3FF), board))
            yield from self._read(board, 0, codec.STATUS, tries=3)

    def poll(self) -> Script:
        status, duties = 0, []
        for board in self.settings.boards:
            status |= (yield from self._read(board, 0, codec.STATUS)) % 2**16
        for board, channel in self.settings.outputs():
            duties.append((yield from self._read(board, channel, codec.PRESENT_DUTY)))
        current_a = triple([duty * self.settings.step_a for duty in duties])
        valid = max(map(abs, duties)) <= FULL_DUTY and not status & (codec.FAULTING | codec.NO_POWER)
        self.readings.append(Reading(self.poll_ns, valid, current_a=current_a, housekeeping={"status_bits": status}))
        if valid:
            self.outputs.append(RodDemand(current_a))
        if self.context.armed and status & codec.RESET:
            raise DeviceError("a board has been reset")

    def command(self, demand: Demand) -> Script:
        assert isinstance(demand, RodDemand)
        for (board, channel), current_a in zip(self.settings.outputs(), demand.current_a, strict=True):
            yield Ask(
                codec.command(codec.SET_DUTY_NOW, (channel, *codec.split14(self._resolution.counts(current_a))), board)
            )

    def make_safe(self) -> Script:
        for board in self.settings.boards * 2:  # Twice, as nothing acknowledges it.
            yield Ask(codec.command(codec.COAST, (), board))
        for board in self.settings.boards:
            if (yield from self._read(board, 0, codec.STATUS, tries=3)) & codec.DRIVING:
                raise DeviceError("a board is still driving")

    def _read(self, board: int, channel: int, offset: int, tries: int = 2) -> Generator[Ask, bytes, int]:
        reply = yield Ask(codec.command(codec.GET_VARIABLES, (channel, offset, 2), board), any_frame, 3, tries=tries)
        return int.from_bytes(reply[:2], "little", signed=True)
