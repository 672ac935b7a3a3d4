"""STIM300 datagrams. There is no sync word or length: a known id gives the length, and the CRC confirms it."""

from collections.abc import Sequence
from itertools import compress
from math import radians
from typing import Literal, NamedTuple, get_args

from fastcrc import crc8, crc32

from drivers.framing import ScanningFramer

STANDARD_GRAVITY = 9.80665
RATES_HZ = (125, 250, 500, 1000, 2000)
COUNTER_HZ = 2000
FULL_SCALE = 2**23 - 1

GyroUnit = Literal["rate", "incremental", "average", "integrated"]
AccelerometerUnit = Literal["g", "incremental", "average", "integrated_g", "integrated"]


class Layout(NamedTuple):
    accelerometer: bool
    inclinometer: bool
    temperature: bool
    auxiliary: bool
    """An AUX or PPS field."""

    @property
    def groups(self) -> int:
        return 1 + self.accelerometer + self.inclinometer

    @property
    def length(self) -> int:
        return 1 + self.groups * (10 + 7 * self.temperature) + 4 * self.auxiliary + 7


PLAIN_IDS = (0x90, 0x91, 0x92, 0x93, 0x94, 0xA5, 0xA6, 0xA7)
LAYOUTS = {
    identifier: Layout(bool(content & 1), bool(content & 2), bool(content & 4), identifier != plain)
    for content, plain in enumerate(PLAIN_IDS)
    for identifier in (plain, plain + 8, 0xF0 + content)
}
_ACCELERATION_BITS = {5: 20, 10: 19, 30: 18, 80: 16}


def gyro_step(unit: GyroUnit, rate_hz: int) -> float:
    """Rad/s for one count, or for a change of one count between datagrams if the output is integrated."""
    return radians(2.0**-14 if unit in ("rate", "average") else 2.0**-21 * rate_hz)


def accelerometer_step(unit: AccelerometerUnit, range_g: int, rate_hz: int) -> float:
    """The same in m/s²."""
    step = 2.0 ** -_ACCELERATION_BITS[range_g]
    if unit in ("g", "average"):
        return step * STANDARD_GRAVITY
    return step / 8 * rate_hz * (STANDARD_GRAVITY if unit == "integrated_g" else 1.0)


PART_NUMBER, SERIAL_NUMBER, CONFIGURATION, BIAS_TRIM, ERRORS = 0xB1, 0xB5, 0xBC, 0xD1, 0xBE
WITH_CRLF = {PART_NUMBER: 0xB3, SERIAL_NUMBER: 0xB7, CONFIGURATION: 0xBD, BIAS_TRIM: 0xD2, ERRORS: 0xBF}
SPECIAL_LENGTHS = {PART_NUMBER: 20, SERIAL_NUMBER: 20, CONFIGURATION: 26, BIAS_TRIM: 40, ERRORS: 21}
LENGTHS = (
    {identifier: layout.length for identifier, layout in LAYOUTS.items()}
    | SPECIAL_LENGTHS
    | {WITH_CRLF[identifier]: length for identifier, length in SPECIAL_LENGTHS.items()}
)
STARTING_UP, OVERLOAD = 0x40, 0x10
INCLINOMETER_STEP_G, TEMPERATURE_STEP_C = 2.0**-22, 2.0**-8
_BAUDS = (374400, 460800, 921600, 1843200)
_RANGE_CODES = {10: 0, 5: 3, 30: 4, 80: 6}
_TRIGGERED, _ALL_AXES = 5, 0x70

Counts = tuple[int, int, int]


class Datagram(NamedTuple):
    gyro: Counts
    accelerometer: Counts | None
    inclinometer: Counts | None
    gyro_temperature: Counts | None
    status: int
    """The gyros' status byte, and above it the accelerometers'."""
    counter: int
    latency_us: int


class Configuration(NamedTuple):
    rate_hz: int | None
    """None if an external trigger sets the pace."""
    range_g: int
    gyro_unit: GyroUnit
    accelerometer_unit: AccelerometerUnit


def crc(content: bytes) -> bytes:
    return crc32.mpeg_2(content + bytes(-len(content) % 4)).to_bytes(4)


class DatagramFramer(ScanningFramer):
    filler = b"\r\n"

    def __init__(self) -> None:
        super().__init__(bytes(LENGTHS))

    def measure(self, buffer: bytes, at: int) -> int:
        return LENGTHS[buffer[at]]

    def check(self, frame: bytes) -> bool:
        return crc(frame[:-4]) == frame[-4:]


def _counts(frame: bytes, at: int, size: int = 3) -> Counts:
    middle, last = at + size, at + 2 * size
    return (
        int.from_bytes(frame[at:middle], signed=True),
        int.from_bytes(frame[middle:last], signed=True),
        int.from_bytes(frame[last : last + size], signed=True),
    )


def decode(frame: bytes) -> Datagram:
    layout = LAYOUTS[frame[0]]
    return Datagram(
        _counts(frame, 1),
        _counts(frame, 11) if layout.accelerometer else None,
        _counts(frame, 11 + 10 * layout.accelerometer) if layout.inclinometer else None,
        _counts(frame, 1 + 10 * layout.groups, 2) if layout.temperature else None,
        frame[10] | (frame[20] << 8 if layout.accelerometer else 0),
        frame[-7],
        frame[-6] << 8 | frame[-5],
    )


def encode_sensors(identifier: int, groups: Sequence[Sequence[int]], temperature: int, status: int) -> bytes:
    """A datagram up to its counter. `groups` holds the counts of gyros, accelerometers and inclinometers."""
    layout = LAYOUTS[identifier]
    present = compress(groups, (True, layout.accelerometer, layout.inclinometer))
    sensors = b"".join(b"".join((n % 2**24).to_bytes(3) for n in group) + bytes((status,)) for group in present)
    temperatures = (temperature.to_bytes(2, signed=True) * 3 + b"\0") * layout.groups * layout.temperature
    return bytes((identifier,)) + sensors + temperatures + bytes(4 * layout.auxiliary)


def finish(sensors: bytes, counter: int, latency_us: int) -> bytes:
    content = sensors + (counter << 16 | latency_us).to_bytes(3)
    return content + crc(content)


def encode_special(identifier: int, body: bytes, crlf: bool) -> bytes:
    content = bytes((WITH_CRLF[identifier] if crlf else identifier,)) + body.ljust(LENGTHS[identifier] - 5, b"\0")
    return content + crc(content) + b"\r\n" * crlf


def encode_configuration(configuration: Configuration, datagram: int, baud: int, crlf: bool) -> bytes:
    layout, pps = LAYOUTS[datagram], datagram >= 0xF0
    rate = RATES_HZ.index(configuration.rate_hz) if configuration.rate_hz else _TRIGGERED
    content = layout.auxiliary << 4 | layout.temperature << 3 | layout.inclinometer << 2 | layout.accelerometer << 1
    units = (
        get_args(GyroUnit).index(configuration.gyro_unit),
        get_args(AccelerometerUnit).index(configuration.accelerometer_unit),
        0,
    )
    line = (_BAUDS.index(baud) if baud in _BAUDS else 15) << 4
    sensors = b"".join(bytes((_ALL_AXES | unit, 0x44, 0x40)) for unit in units)  # 262 Hz filters.
    span = _RANGE_CODES[configuration.range_g]
    body = (
        bytes((ord("H"), 0, rate << 5 | content | crlf, line)) + sensors + bytes((pps << 3, 0, 0, span * 17, span << 4))
    )
    return encode_special(CONFIGURATION, body, crlf)


def is_configuration(frame: bytes) -> bool:
    return frame[0] in (CONFIGURATION, WITH_CRLF[CONFIGURATION])


def decode_configuration(frame: bytes) -> Configuration | None:
    """None if it has a code that the datasheet does not list, or axes of different ranges."""
    rate, spans = frame[3] >> 5, {frame[17] >> 4, frame[17] & 15, frame[18] >> 4}
    range_g = next((g for g, code in _RANGE_CODES.items() if spans == {code}), None)
    gyro, accelerometer = frame[5] & 7, frame[8] & 15  # Bit 3 of the gyros' unit only delays them.
    if range_g is None or rate > _TRIGGERED or gyro > 3 or accelerometer > 4:
        return None
    rate_hz = None if rate == _TRIGGERED else RATES_HZ[rate]
    return Configuration(rate_hz, range_g, get_args(GyroUnit)[gyro], get_args(AccelerometerUnit)[accelerometer])


def utility_line(text: str) -> bytes:
    """Completes a request or reply of the utility mode, given without its last comma."""
    content, value = text.encode() + b",", 0xFF
    for byte in content:
        value = crc8.smbus(bytes((value ^ byte,)))
    return b"%b%d\r" % (content, value)
