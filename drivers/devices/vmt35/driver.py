from collections.abc import Iterable
from contextlib import suppress

from drivers.context import Context
from drivers.devices.vmt35 import codec
from drivers.devices.vmt35.settings import CURRENT, Vmt35Settings
from drivers.driver import Ask, Driver, Script, any_frame
from drivers.errors import DeviceError, NoReplyError
from drivers.framing import Framer
from drivers.readings import Demand, Reading, RodDemand, triple

_SETTLED_UA = 500
_ZERO = [(codec.SET_CURRENT + channel, 0) for channel in range(3)]


class Vmt35Driver(Driver[Vmt35Settings]):
    def __init__(self, settings: Vmt35Settings, context: Context) -> None:
        self._replies = codec.ReplyFramer()
        super().__init__(settings, context)
        self._reset_count = 0
        self._sent: dict[int, int] = {}
        """The last demand, by command code."""
        self._held: dict[int, int] = {}
        """The part of it that telemetry has since confirmed, and which need not be sent again."""

    def make_framer(self) -> Framer:
        return self._replies

    def start(self) -> Script:
        self._sent, self._held = {}, {}
        # An acknowledgement is the request's first byte, so a longer reply must first show whether there is an echo.
        with suppress(NoReplyError):
            yield self._ask(codec.TELEMETRY)._replace(mirrored=False)
        if self.context.armed:
            yield from self._send_all(_ZERO, tries=1)
            yield self._ask(codec.SUPPLY_ON, tries=3)
        self._reset_count = codec.decode_telemetry((yield self._ask(codec.TELEMETRY, tries=3))).reset_count

    def poll(self) -> Script:
        self._held = {}
        frame = yield self._ask(codec.TELEMETRY)
        report = self._report(frame, self.poll_ns)
        if report.reset_count != self._reset_count:
            raise DeviceError("it has been reset")
        flowing = dict(enumerate((report.x_ua, report.y_ua, report.z_ua), codec.SET_CURRENT))
        self._held = {code: count for code, count in self._sent.items() if abs(flowing[code] - count) <= _SETTLED_UA}

    def handle(self, frames: list[bytes]) -> None:
        if self.context.listen_only:
            for frame in frames:
                self._report(frame, self.context.clock())

    def command(self, demand: Demand) -> Script:
        assert isinstance(demand, RodDemand)
        wanted = dict(enumerate(map(CURRENT.counts, demand.current_a), codec.SET_CURRENT))
        held, self._held, self._sent = self._held, {}, wanted
        return self._send_all([item for item in wanted.items() if item not in held.items()], tries=2)

    def make_safe(self) -> Script:
        return self._send_all([(codec.SUPPLY_OFF, 0), *_ZERO], tries=3)

    def _ask(self, code: int, value: int = 0, tries: int = 1) -> Ask:
        self._replies.expected = code
        telemetry = code == codec.TELEMETRY
        length = codec.TELEMETRY_LENGTH if telemetry else 1
        return Ask(codec.command(code, value), any_frame, length, tries=tries, mirrored=telemetry)

    def _send_all(self, commands: Iterable[tuple[int, int]], tries: int) -> Script:
        """Goes on after a missing acknowledgement, as the unit may hear us though we cannot hear it."""
        failure = None
        for code, value in commands:
            try:
                yield self._ask(code, value, 1 if failure else tries)
            except NoReplyError as error:
                failure = error
        if failure:
            raise failure

    def _report(self, frame: bytes, time_ns: int) -> codec.Telemetry:
        report = codec.decode_telemetry(frame)
        current_a = triple([count * CURRENT.step for count in (report.x_ua, report.y_ua, report.z_ua)])
        values = (report.status, report.temperature, report.voltage, report.invalid_count, report.reset_count)
        housekeeping = dict(zip(self.settings.housekeeping, values, strict=True))
        # The check is only a sum, so a current that the unit cannot give is taken for damage.
        valid = max(map(abs, current_a)) <= 2 * CURRENT.limit
        self.readings.append(Reading(time_ns, valid, current_a=current_a, housekeeping=housekeeping))
        if valid:
            self.outputs.append(RodDemand(current_a))
        return report
