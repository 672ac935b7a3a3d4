"""The flight software's commands by name, as people give them."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple, Self

from pydantic import ConfigDict, model_validator

from fsw_model.messages import MAX_CAMERAS, MAX_THRUSTERS, Law, Mode, Opcode
from gse.errors import BenchError
from gse.settings import Duration, Settings, suggest

MODES = {
    "standby": Mode.STANDBY,
    "rate_damping": Mode.RATE_DAMPING,
    "coarse": Mode.COARSE_MAGNETOMETER,
    "attitude_hold": Mode.ATTITUDE_HOLD,
    "science": Mode.SCIENCE,
    "shaking": Mode.SHAKING,
}


class Argument(NamedTuple):
    name: str
    low: float = -math.inf
    high: float = math.inf
    scale: float = 1.0
    """To the flight software's SI unit."""
    default: float | None = None
    whole: bool = False
    states: Mapping[str, int] | None = None


class Definition(NamedTuple):
    opcode: Opcode
    description: str
    arguments: tuple[Argument, ...] = ()
    hazardous: bool = False


def _angles(low: float, high: float, default: float | None) -> tuple[Argument, ...]:
    return tuple(Argument(f"{axis}_mrad", low, high, 1e-3, default) for axis in ("roll", "pitch", "yaw"))


_HEADS = {"combined": -1, "away_from_sun": 0} | {str(head): head for head in range(1, MAX_CAMERAS + 1)}
DEFINITIONS: Mapping[str, Definition] = {
    "mode": Definition(Opcode.MODE, "Go to a mode, by way of those below it", (Argument("mode", states=MODES),)),
    "primary_camera": Definition(Opcode.PRIMARY_CAMERA, "Choose the heads in use", (Argument("head", states=_HEADS),)),
    "control": Definition(
        Opcode.CONTROL, "Choose the control law", (Argument("law", states={law.name.lower(): law for law in Law}),)
    ),
    "deadband": Definition(Opcode.DEADBAND, "Set the deadband", _angles(0.1, 1000, None)),
    "attitude_offset": Definition(
        Opcode.ATTITUDE_OFFSET, "Set the offset of attitude hold", _angles(-3141.5, 3141.5, 0)
    ),
    "rod_test": Definition(
        Opcode.ROD_TEST,
        "Hold these currents in place of the control law's",
        (*(Argument(f"{axis}_ma", -2000, 2000, 1e-3, 0) for axis in "xyz"), Argument("duration_s", 0, 3600)),
        hazardous=True,
    ),
    "thruster_test": Definition(
        Opcode.THRUSTER_TEST,
        "Fire one thruster",
        (Argument("thruster", 1, MAX_THRUSTERS, whole=True), Argument("duration_s", 0.001, 10)),
        hazardous=True,
    ),
    "orbit_burn": Definition(
        Opcode.ORBIT_BURN, "Fire the orbit thrusters", (Argument("duration_s", 0, 3600),), hazardous=True
    ),
    "clear_faults": Definition(Opcode.CLEAR_FAULTS, "Trust all actuators again, and open both latches", hazardous=True),
}


class Order(NamedTuple):
    """A command as the flight software takes it."""

    opcode: Opcode
    argument: tuple[float, ...]


def checked_number(command: str, argument: Argument, given: Any) -> float:
    if given is None:
        raise BenchError(f"command {command} needs {argument.name}")
    if argument.states is not None:
        if (state := str(given).strip().lower()) not in argument.states:
            raise BenchError(
                f"command {command}: no {argument.name} {given!r}; {suggest(state, list(argument.states))}"
            )
        return float(argument.states[state])
    try:
        number = math.nan if isinstance(given, bool) else float(given)
    except (TypeError, ValueError):
        number = math.nan
    if not argument.low <= number <= argument.high or (argument.whole and not number.is_integer()):
        kind = "a whole number" if argument.whole else "a number"
        raise BenchError(
            f"command {command}: {argument.name} is {kind} from {argument.low:g} to {argument.high:g}, not {given!r}"
        )
    return number * argument.scale


def make_order(command: str, arguments: Mapping[str, Any]) -> Order:
    if command not in DEFINITIONS:
        raise BenchError(f"unknown command {command!r}; {suggest(command, list(DEFINITIONS))}")
    definition = DEFINITIONS[command]
    known = [argument.name for argument in definition.arguments]
    for name in arguments.keys() - known:
        raise BenchError(f"command {command} has no {name!r}; {suggest(name, known) if known else 'it takes nothing'}")
    numbers = [checked_number(command, item, arguments.get(item.name, item.default)) for item in definition.arguments]
    return Order(definition.opcode, (*numbers, *[0.0] * (4 - len(numbers))))


class ScheduledCommand(Settings):
    """One of a bench file's `[[commands]]`. Its other keys are the command's arguments."""

    model_config = ConfigDict(extra="allow")

    command: str
    at: Duration = 0.0
    """Time from the start of the run."""

    @model_validator(mode="before")
    @classmethod
    def _name_unknown_keys(cls, table: Any) -> Any:
        return table

    @model_validator(mode="after")
    def _check_arguments(self) -> Self:
        _ = self.order
        return self

    @property
    def order(self) -> Order:
        return make_order(self.command, self.model_extra or {})
