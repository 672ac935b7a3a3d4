from itertools import pairwise

from drivers.devices.st16 import codec
from drivers.devices.st16.settings import St16Settings
from drivers.emulator import Emulator
from drivers.framing import Framer

_PACKET_BYTES = 48
"""Assumed. It makes a result span two packets, which a host must be ready for."""
_SOLVED = codec.MASTER_RESULT | 0x5F


class St16Emulator(Emulator[St16Settings]):
    def make_framer(self) -> Framer:
        return codec.framer()

    def power_on(self) -> None:
        self._running, self._sequence = False, 0

    def answer(self, request: bytes) -> None:
        message = codec.decode(request)
        if message.destination != self.settings.address:
            return
        command, done = message.control & codec.COMMAND_MASK, True
        if command == codec.PING:
            packets = [b"ST-16 application" if self._running else b"ST-16 bootloader"]
        elif command == codec.INIT:
            self._running, packets = message.data == codec.APPLICATION, [message.data]
        elif command == codec.COMBINATION and self._running and len(message.data) == 4:
            packets = self._result(message.data[1])
        else:
            done, packets = False, [b"\0not available"]
        control = message.control & (codec.COMMAND_MASK | codec.COPIED) | codec.ACK * done
        for number, data in enumerate(packets if message.control & codec.POLL else (), 1):
            final = codec.FINAL * (number == len(packets))
            self.send(codec.encode(codec.Message(message.source, message.destination, control | final, data)))

    def _result(self, bitmap: int) -> list[bytes]:
        if self.sample is None:
            return []
        self._sequence = (self._sequence + 1) % 2**32
        q = codec.to_device(self.sample.quaternion or (0.0, 0.0, 0.0, 0.0), self.settings)
        whole = codec.RESULT.pack(self._sequence, _SOLVED * bool(self.sample.valid), *q, 0, 0, 0, 0)
        result = b"".join(whole[a:b] for bit, (a, b) in enumerate(pairwise(codec.PART_ENDS)) if bitmap >> bit & 1)
        return [
            at.to_bytes(2, "little") + result[at : at + _PACKET_BYTES]
            for at in range(0, len(result) or 1, _PACKET_BYTES)
        ]
