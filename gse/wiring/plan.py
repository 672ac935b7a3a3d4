"""Sorts devices onto lines, and refuses a line that cannot work."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import combinations

from drivers.context import SECOND
from drivers.errors import DriverError
from drivers.links.base import LinkConfig
from drivers.links.zeromq import check_security, is_local
from drivers.models import find_model
from gse.errors import BenchError
from gse.faults import WIRE_FAULTS, Fault
from gse.settings import suggest
from gse.wiring.config import EMULATOR, Connection

PSEUDO_TERMINAL, OWN_SOCKET = "pty", "ipc://"
"""Places for an emulator whose address is chosen when it starts."""
TWIN = "_twin"


@dataclass(frozen=True)
class LinePlan:
    devices: Mapping[str, Connection]
    link: LinkConfig
    """For an emulated line, the emulator's end."""
    emulated: bool


def with_twins(devices: Mapping[str, Connection]) -> dict[str, Connection]:
    """The devices of a rig, with NAME_twin for each real one in the role `monitor`."""
    result = {name: _nearby(device) if device.emulated else device.plain() for name, device in devices.items()}
    for name, connection in devices.items():
        if connection.role == "monitor" and not connection.emulated:
            if name + TWIN in devices:
                raise BenchError(f"devices.{name}{TWIN}: that is the name of the emulated twin of {name}; rename it")
            result[name + TWIN] = _nearby(connection.plain(url=EMULATOR))
    return result


def _nearby(connection: Connection) -> Connection:
    """An emulator that only our own driver will use. Where it would serve another computer is then of no account."""
    serve = connection.serve or ""
    local = serve == PSEUDO_TERMINAL or (serve.startswith(("ipc://", "tcp://")) and is_local(serve))
    return connection.plain(serve=serve if local else None, device_key=None, host_key=None)


def plan_lines(devices: Mapping[str, Connection], period_ns: int) -> list[LinePlan]:
    groups: dict[tuple[str, str], dict[str, Connection]] = {}
    for name, connection in devices.items():
        url = connection.url if "://" in connection.url else os.path.realpath(connection.url)
        alone = connection.url == EMULATOR or url.startswith("file://")
        groups.setdefault((name, "") if alone else ("", url), {})[name] = connection
    plans = []
    for group in groups.values():
        try:
            plans.append(_plan(group, SECOND / period_ns))
        except DriverError as error:
            raise BenchError(f"{', '.join(f'devices.{name}' for name in group)}: {error}") from error
    return plans


def check_fault(fault: Fault, devices: Mapping[str, Connection]) -> Fault | None:
    """The fault as the emulators' process is to make it, or None if it has no part in it."""
    if fault.device not in devices:
        raise BenchError(f"a fault names the unknown device {fault.device!r}; {suggest(fault.device, list(devices))}")
    connection = devices[fault.device]
    if fault.kind not in WIRE_FAULTS and fault.kind != "silence":
        return None
    if fault.kind == "delay" and fault.seconds < 0:
        raise BenchError(f"the delay on {fault.device} is negative; give seconds of 0 or more")
    if connection.emulated:
        return fault
    if connection.role == "monitor":
        return fault.model_copy(update={"device": fault.device + TWIN})
    raise BenchError(f"the fault {fault.kind} needs an emulator, but {fault.device} is real ({connection.url})")


def wire_faults(faults: Iterable[Fault], devices: Mapping[str, Connection]) -> list[Fault]:
    return [made for fault in faults if (made := check_fault(fault, devices))]


def _plan(group: Mapping[str, Connection], loop_hz: float) -> LinePlan:
    first = next(iter(group.values()))
    place = first.url
    if first.emulated:
        place = first.serve or (OWN_SOCKET if first.settings.zeromq else PSEUDO_TERMINAL)
    link = first.link(place)
    for connection in group.values():
        if connection.emulated and find_model(connection.model).emulator is None:
            raise DriverError(f"model {connection.model} has no emulator; give its url")
        if link.kind == "zeromq" and not connection.settings.zeromq:
            raise DriverError(f"{connection.model} does not speak ZeroMQ; for a serial device server, write socket://")
    if len(group) > 1:
        _check_bus(group, link)
    if link.kind == "zeromq":
        check_security(link, serving=first.emulated)
        link = replace(link, echo=False)
    elif link.kind == "serial":
        _check_load(group, link, loop_hz)
    if first.emulated and link.kind == "capture":
        raise DriverError("an emulator cannot serve a file; set serve to pty, a serial port, ipc:// or tcp://")
    return LinePlan(group, link, first.emulated)


def _check_bus(group: Mapping[str, Connection], link: LinkConfig) -> None:
    for name, connection in group.items():
        if connection.settings.streams():
            raise DriverError(f"{name} talks unasked, so it cannot share a line; poll it or give it its own")
        if not connection.settings.addresses():
            raise DriverError(f"{name} has no address of its own, so it cannot share a line")
        if connection.link(link.url) != link:
            raise DriverError("devices on one line need the same baud, parity, stop_bits and echo")
    for (name, one), (other_name, other) in combinations(group.items(), 2):
        if one.model == other.model and set(one.settings.addresses()) & set(other.settings.addresses()):
            raise DriverError(f"{name} and {other_name} have the same address on one line")


def _check_load(group: Mapping[str, Connection], link: LinkConfig, loop_hz: float) -> None:
    load = sum(connection.settings.bytes_per_second(loop_hz) for connection in group.values())
    if load > (capacity := SECOND / link.byte_ns):
        raise DriverError(
            f"{load:.0f} bytes/s do not fit {link.baud} baud, which carries {capacity:.0f}; "
            "raise baud, or lower the rate of the device or of the loop"
        )
    for connection in group.values():
        if reason := connection.settings.refuse_baud(link.baud):
            raise DriverError(reason)
