from math import hypot

from drivers.devices.st16 import codec
from drivers.devices.st16.settings import St16Settings
from drivers.driver import Ask, Driver, Pause, Script
from drivers.errors import DeviceError
from drivers.framing import Framer
from drivers.readings import Reading


class St16Driver(Driver[St16Settings]):
    """No source gives the unit of the result's rate or the meaning of its epoch, so neither is used."""

    _result = b""

    def make_framer(self) -> Framer:
        return codec.framer()

    def start(self) -> Script:
        yield self._ask(codec.INIT, codec.APPLICATION, tries=3)  # A unit that is already running may refuse it.
        yield Pause(0.01)
        yield self._ask(codec.PING, tries=3)

    def poll(self) -> Script:
        self._result = b""
        last = yield self._ask(codec.COMBINATION, codec.GO_AND_SEND_ALL)._replace(extra_s=self.settings.solution_s)
        if not last[2] & codec.ACK:
            raise DeviceError(f"it gives no solution: {codec.decode(last).data[1:].decode('ascii', 'replace')!r}")
        self._collect(last, self.poll_ns)

    def handle(self, frames: list[bytes]) -> None:
        for frame in frames:
            if self._is_reply(frame, codec.COMBINATION) and frame[2] & codec.ACK:
                self._collect(frame, self.context.clock())

    def _collect(self, frame: bytes, time_ns: int) -> None:
        data = codec.decode(frame).data
        offset = int.from_bytes(data[:2], "little")
        if offset <= len(self._result):  # Otherwise a packet is missing, and the result stays short.
            self._result = self._result[:offset] + data[2:]
        if frame[2] & codec.FINAL:
            result, self._result = self._result, b""
            if len(result) >= codec.RESULT.size:
                sequence, code, *numbers = codec.RESULT.unpack_from(result)
                q = codec.from_device(tuple(numbers[:4]), self.settings)
                valid = bool(code & codec.MASTER_RESULT) and abs(hypot(*q) - 1) < 1e-3
                self.readings.append(
                    Reading(time_ns, valid, q, housekeeping={"sequence_count": sequence, "return_code": code})
                )

    def _is_reply(self, frame: bytes, command: int) -> bool:
        return (frame[0], frame[1], frame[2] & codec.COMMAND_MASK) == (
            self.settings.host_address,
            self.settings.address,
            command,
        )

    def _ask(self, command: int, data: bytes = b"", tries: int = 1) -> Ask:
        request = codec.encode(
            codec.Message(self.settings.address, self.settings.host_address, codec.POLL | command, data)
        )
        return Ask(
            request, lambda frame: self._is_reply(frame, command) and bool(frame[2] & codec.FINAL), 90, tries=tries
        )
