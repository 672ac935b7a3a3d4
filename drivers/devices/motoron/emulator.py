from dataclasses import dataclass, field
from struct import pack

from drivers.context import NEVER, SECOND
from drivers.devices.motoron import codec
from drivers.devices.motoron.settings import FULL_DUTY, MotoronSettings
from drivers.emulator import Emulator
from drivers.framing import Framer

_VERSION = pack("<HBB", 0x00CF, 0x02, 0x01)
_SUPPLY_COUNTS = 512
_CRC_FOR_COMMANDS, _CRC_FOR_REPLIES = 1, 2


@dataclass
class _Board:
    duties: list[int] = field(default_factory=lambda: [0, 0])
    latched: int = codec.RESET
    timeout: int = codec.DEFAULT_TIMEOUT
    expires_ns: int = NEVER

    @property
    def status(self) -> int:
        state = codec.ERROR_ACTIVE if self.latched & codec.RESET else codec.OUTPUTS_ENABLED
        return self.latched | state | codec.DRIVING * any(self.duties)


class MotoronEmulator(Emulator[MotoronSettings]):
    """All the boards of one controller. Ramps are not modelled, as there are none by default."""

    def make_framer(self) -> Framer:
        self._commands = codec.CommandFramer(self.settings.channels_per_board)
        return self._commands

    def power_on(self) -> None:
        self._boards = {number: _Board() for number in self.settings.boards}
        self._set_options(7)
        self.wake_ns = NEVER

    def reset(self) -> None:
        super().reset()
        self._drive()

    def receive(self, data: bytes) -> None:
        bad_before = self.framer.counters.bad_checksums
        for byte in data:  # One at a time, as a command can switch off the CRC of the next.
            super().receive(bytes((byte,)))
        for board in self._boards.values() if self.framer.counters.bad_checksums > bad_before else ():
            board.latched |= codec.CRC_ERROR

    def advance(self) -> None:
        if self.context.clock() >= self.wake_ns:
            for board in self._boards.values():
                if self.context.clock() >= board.expires_ns:
                    board.duties, board.latched, board.expires_ns = [0, 0], board.latched | codec.TIMEOUT_SEEN, NEVER
            self._drive()

    def answer(self, request: bytes) -> None:
        numbers = list(self._boards)
        if request[0] == codec.ADDRESSED:
            numbers, request = [request[1]] if request[1] in self._boards else [], request[2:]
        replies = [self._obey(number, request[0] | 0x80, request[1:]) for number in numbers]
        if replies and replies[0]:
            self.send(codec.seal(replies[0]) if self._options & _CRC_FOR_REPLIES else replies[0])
        if replies:
            self._drive()

    def _obey(self, number: int, code: int, data: bytes) -> bytes:
        board, channels, reply = self._boards[number], self.settings.channels_per_board, b""
        if code == codec.VERSION:
            reply = _VERSION
        elif code == codec.GET_VARIABLES:
            reply = self._variables(board, data[0])[data[1] : data[1] + data[2]].ljust(data[2], b"\0")
        elif code == codec.REINITIALISE:
            board = self._boards[number] = _Board()
            self._set_options(7)
        elif code == codec.SET_OPTIONS and data[0] ^ data[1] == 0x7F:
            self._set_options(data[0])
        elif code == codec.SET_VARIABLE and tuple(data[:2]) == (0, codec.TIMEOUT):
            board.timeout = min(codec.join14(data[2:]), codec.LONGEST_TIMEOUT)
        elif code == codec.CLEAR_FLAGS:
            board.latched &= ~codec.join14(data)
        elif code == codec.COAST:
            board.duties = [0, 0]
        elif code in (codec.SET_DUTY, codec.SET_DUTY_NOW) and 1 <= data[0] <= channels:
            _set_duty(board, data[0] - 1, data[1:])
        elif code in (codec.SET_ALL, codec.SET_ALL_NOW):
            for channel in range(channels):
                _set_duty(board, channel, data[2 * channel :])
        board.expires_ns = self.context.clock() + round(board.timeout * codec.TIMEOUT_STEP_S * SECOND)
        return reply

    def _variables(self, board: _Board, channel: int) -> bytes:
        if channel == 0:
            return pack("<B3H", self._options, board.status, _SUPPLY_COUNTS, board.timeout)
        duty = board.duties[channel - 1] if channel <= self.settings.channels_per_board else 0
        return pack("<2x3h", duty, 0, duty)

    def _set_options(self, options: int) -> None:
        self._options, self._commands.with_crc = options, bool(options & _CRC_FOR_COMMANDS)

    def _drive(self) -> None:
        self.wake_ns = min(board.expires_ns for board in self._boards.values())
        self.drive_rods([self._boards[n].duties[c - 1] * self.settings.step_a for n, c in self.settings.outputs()])


def _set_duty(board: _Board, channel: int, data: bytes) -> None:
    if not board.latched & codec.RESET:
        board.duties[channel] = min(max(codec.join14(data, signed=True), -FULL_DUTY), FULL_DUTY)
