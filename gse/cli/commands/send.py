import json
import sys
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option, confirm

from gse.errors import BenchError
from gse.ground.options import Json

if TYPE_CHECKING:
    from gse.commanding.catalogue import Telecommand


def send(
    command: Annotated[str | None, Argument(help="Such as mode, fault or stop. Without it, all are listed.")] = None,
    arguments: Annotated[list[str] | None, Argument(help="NAME=VALUE, or bare values in order.")] = None,
    yes: Annotated[bool, Option("--yes", "--confirm", help="Confirm a hazardous command.")] = False,
    endpoint: Annotated[str | None, Option(help="Where the bench publishes. Else the default on loopback.")] = None,
    token: Annotated[str | None, Option(envvar="BORESIGHT_TOKEN", help="For a bench that was given one.")] = None,
    identity: Annotated[int | None, Option("--id", help="A command with the same id runs only once.")] = None,
    wait: Annotated[bool, Option(help="Wait until it has completed, not only until it is accepted.")] = True,
    as_json: Json = False,
) -> None:
    """Send a telecommand to a running bench, and report what became of it."""
    from gse.commanding.catalogue import Stage, make_request, telecommand
    from gse.commanding.client import Commander, new_id
    from telemetry.stream import DEFAULT_ENDPOINT
    from telemetry.text import printable

    if command is None:
        return _list_commands(as_json)
    definition = telecommand(command)
    given = _named(definition, arguments or [])
    request = make_request(command, given, new_id() if identity is None else identity, yes or definition.hazardous)
    if definition.hazardous and not yes:
        if not sys.stdin.isatty():
            raise BenchError(f"command {definition.name} is hazardous; confirm it with --yes")
        confirm(f"{request.text} is hazardous. Send it?", abort=True, err=True)
    ack = Commander(endpoint or DEFAULT_ENDPOINT, token).deliver(
        request, lambda: as_json or print(f"{request.text}: accepted", flush=True), wait
    )
    if as_json:
        report = {"command": definition.name, "arguments": request.arguments, "id": ack.id}
        print(json.dumps(report | {"status": ack.stage.name.lower(), "reason": ack.reason}))
    elif ack.stage is not Stage.ACCEPTED:
        print(printable(f"{request.text}: {ack.text}"))
    if ack.stage in (Stage.FAILED, Stage.REFUSED):
        raise Exit(1)
    return None


def _named(command: "Telecommand", words: list[str]) -> dict[str, str]:
    given: dict[str, str] = {}
    for word in words:
        name, equals, value = word.partition("=")
        if not equals:
            name, value = next((name for name in command.names if name not in given), ""), word
        if not name:
            raise BenchError(f"command {command.name} has no place for {word!r}; `boresight send` lists its arguments")
        if name in given:
            raise BenchError(f"command {command.name}: {name} is given twice")
        given[name] = value
    return given


def _list_commands(as_json: bool) -> None:
    from gse.commanding.catalogue import TELECOMMANDS, describe_range

    listing = {}
    for name, command in TELECOMMANDS.items():
        ranges = {command.text: "a name"} if command.text else {}
        for item in command.arguments:
            ranges[item.name] = describe_range(item) + ("" if item.default is None else f", default {item.default:g}")
        listing[name] = {"description": command.description, "hazardous": command.hazardous, "arguments": ranges}
        if not as_json:
            print(
                f"{name}: {command.packet_type.description}", *(f"{k:13}{v}" for k, v in ranges.items()), sep="\n    "
            )
    if as_json:
        print(json.dumps(listing))
