import json
import math
import sys
from contextlib import closing
from typing import Annotated, Any

from typer import Argument, Exit, Option

from drivers.readings import Reading
from gse.errors import BenchError
from gse.ground.options import Json

_LIVE_COUNT = 5


def probe(
    model: Annotated[
        str, Argument(help="sagitta, st16, stim300, vn100, hmr2300, vmt35, motoron, modbus-valves, bdp-*.")
    ],
    url: Annotated[str, Argument(help="A serial port, socket://, rfc2217://, ipc://, tcp:// or file://CAPTURE.")],
    count: Annotated[int | None, Option(min=1, help="How many readings. The default is 5, or a whole capture.")] = None,
    baud: Annotated[int | None, Option(min=1, help="The default is the model's.")] = None,
    settings: Annotated[
        list[str] | None, Option("--set", metavar="KEY=VALUE", help="Any key of the device's table in a bench file.")
    ] = None,
    timeout: Annotated[str, Option(help="How long to wait for each reading, such as 10s.")] = "3s",
    demand: Annotated[
        str | None, Option(help="Drive an actuator, in SI units: rod currents as 0.01,0,0, or valve times.")
    ] = None,
    arm: Annotated[bool, Option("--arm", help="Allow --demand.")] = False,
    as_json: Json = False,
) -> None:
    """Print readings from one device, or say why there are none. It drives nothing without --demand and --arm."""
    from gse.ground.terminal import on_stop_signal
    from gse.settings import parse_duration
    from gse.toml_input import parse_override, validate
    from gse.wiring.config import Connection
    from gse.wiring.probe import Probe, make_demand

    table = dict(map(parse_override, settings or ())) | {"model": model, "url": url} | ({"baud": baud} if baud else {})
    connection = validate(Connection, table, "probe")
    wanted = None if demand is None else make_demand(connection, _numbers(demand))
    if wanted and not arm:
        raise BenchError("--demand drives a real actuator; add --arm to allow it")
    device = Probe(connection, wanted)
    timed = not device.is_capture or bool(connection.traits.time_step_ns)
    count, given = count or (None if device.is_capture else _LIVE_COUNT), 0
    with on_stop_signal(device.stop), closing(device.readings(count, parse_duration(timeout))) as readings:
        for given, reading in enumerate(readings, 1):  # noqa: B007
            row = _as_row(reading, timed)
            print(json.dumps(row) if as_json else _as_text(row), flush=not device.is_capture)
    counters = device.counters
    print(
        f"{given} readings from {counters.bytes_in} bytes: {counters.frames} frames, {counters.bad_checksums} bad "
        f"checksums, {counters.resyncs} resyncs, {counters.timeouts} timeouts",
        file=sys.stderr,
    )
    if not given or (not device.is_capture and not device.stopped and given != count):
        print(f"boresight: {url}: {'the readings stopped' if given else device.diagnosis()}", file=sys.stderr)
        raise Exit(1)
    if device.may_be_on:
        raise Exit(1)


def _numbers(text: str) -> list[float]:
    try:
        numbers = [float(word) for word in text.split(",")]
    except ValueError:
        numbers = [math.nan]
    if not math.isfinite(sum(numbers)):
        raise BenchError(f"--demand {text!r} is not a list of numbers; write it as 0.01,0,0")
    return numbers


def _as_row(reading: Reading, timed: bool) -> dict[str, Any]:
    """JSON has no NaN, so such a number becomes null and makes the reading invalid."""
    row: dict[str, Any] = {"time_gps_s": reading.time_ns / 10**9} if timed else {}
    for name, value in list(reading._asdict().items())[1:]:
        if isinstance(value, tuple):
            row[name] = [number if math.isfinite(number) else None for number in value]
            row["valid"] = row["valid"] and None not in row[name]
        elif isinstance(value, dict):
            row |= {key: number if math.isfinite(number) else None for key, number in value.items()}
        elif value is not None:
            row[name] = value
    return row


def _as_text(row: dict[str, Any]) -> str:
    words = [f"{row.pop('time_gps_s'):.4f}"] if "time_gps_s" in row else []
    words.append("valid" if row.pop("valid") else "INVALID")
    for name, value in row.items():
        numbers = value if isinstance(value, list) else [value]
        words.append(f"{name} " + " ".join("nan" if number is None else f"{number:.7g}" for number in numbers))
    return "  ".join(words)
