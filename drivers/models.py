"""The table of device models: ours, and those that other packages register."""

from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache
from pkgutil import resolve_name
from typing import Any

from drivers.driver import Driver
from drivers.emulator import Emulator
from drivers.errors import DriverError
from drivers.settings import DeviceSettings
from drivers.traits import Traits

ENTRY_POINT_GROUP = "boresight.models"
BUILT_IN = {
    "sagitta": "sagitta:MODEL",
    "st16": "st16:MODEL",
    "stim300": "stim300:MODEL",
    "vn100": "vn100:MODEL",
    "hmr2300": "hmr2300:MODEL",
    "vmt35": "vmt35:MODEL",
    "motoron": "motoron:MODEL",
    "modbus-valves": "modbus:MODEL",
    "bdp-star-tracker": "bdp:STAR_TRACKER",
    "bdp-accelerometer": "bdp:ACCELEROMETER",
    "bdp-gyro": "bdp:GYRO",
    "bdp-magnetometer": "bdp:MAGNETOMETER",
    "bdp-gnss": "bdp:GNSS",
    "bdp-coarse-sensor": "bdp:COARSE_SENSOR",
    "bdp-rods": "bdp:RODS",
    "bdp-valves": "bdp:VALVES",
    "bdp-thrusters": "bdp:THRUSTERS",
    "bdp-wheels": "bdp:WHEELS",
}


@dataclass(frozen=True)
class Model:
    settings: type[DeviceSettings]
    driver: type[Driver[Any]]
    emulator: type[Emulator[Any]] | None = None

    @property
    def traits(self) -> Traits:
        """With the default settings."""
        return self.settings.model_construct().traits()


@cache
def find_model(name: str) -> Model:
    model = resolve_name(f"drivers.devices.{BUILT_IN[name]}") if name in BUILT_IN else _load_registered(name)
    if not isinstance(model, Model):
        raise DriverError(f"the entry point of model {name!r} must name a drivers.Model, not {model!r}")
    return model


def _load_registered(name: str) -> object:
    from importlib.metadata import entry_points  # Slow to import, and most benches never need it.

    registered = entry_points(group=ENTRY_POINT_GROUP)
    if name not in registered.names:
        known = [*BUILT_IN, *sorted(registered.names)]
        nearest = get_close_matches(name.lower(), known, n=1)
        hint = f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(known)}"
        raise DriverError(f"unknown model {name!r}; {hint}")
    try:
        return registered[name].load()
    except Exception as error:
        raise DriverError(f"model {name!r} cannot be loaded from {registered[name].value}: {error!r}") from error
