"""The keys of `[devices.NAME]` that concern the wire."""

from dataclasses import replace
from typing import Any, Literal, Self

from pydantic import ConfigDict, Field, ValidationError, model_validator

from drivers.errors import DriverError
from drivers.links.base import LinkConfig
from drivers.models import find_model
from drivers.settings import DeviceSettings
from drivers.traits import Traits
from gse.errors import BenchError
from gse.settings import Settings, suggest

EMULATOR = "emulator"


class Connection(Settings):
    """Where a device is plugged in. Any key that is not listed here is a setting of its model."""

    model_config = ConfigDict(extra="allow")

    model: str
    url: str = Field(EMULATOR, min_length=1)
    """`emulator`, a serial port, `socket://`, `rfc2217://`, `ipc://`, `tcp://` or `file://`."""
    role: Literal["in_loop", "monitor"] = "in_loop"
    """A real device in the role `monitor` is recorded, while an emulated twin closes the loop."""
    baud: int | None = Field(None, gt=0, le=50_000_000)
    """The default is the model's."""
    parity: Literal["none", "even", "odd"] = "none"
    stop_bits: Literal[1, 2] = 1
    echo: bool = False
    """Whether the adapter returns every byte that is sent, as two-wire RS-485 adapters may."""
    timeout_s: float = Field(0.1, gt=0, le=60)
    """How long a reply may take, beyond its time on the line."""
    device_key: str | None = None
    """CURVE certificate file of the device: public for a driver, secret for an emulator that serves."""
    host_key: str | None = None
    """CURVE certificate file of the host: secret for a driver, public for an emulator that serves."""
    allow_plaintext: bool = False
    """Permits ZeroMQ off loopback without CURVE."""
    serve: str | None = None
    """Where the emulator listens: `pty`, a serial port, `ipc://` or `tcp://`. The default suits the model."""
    paced: bool = False
    """Whether the emulator's bytes take their true time at the baud rate."""
    emulated_gain: float = Field(1.0, ge=-2, le=2)
    """The share of each demanded current that an emulated rod controller delivers."""

    @model_validator(mode="before")
    @classmethod
    def _name_unknown_keys(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        known = list(cls.model_fields)
        if isinstance(table.get("model"), str):
            try:
                known += find_model(table["model"]).settings.model_fields
            except DriverError as error:
                raise BenchError(str(error)) from error
            for key in table:
                if key not in known:
                    raise BenchError(f"unknown key {key!r} for model {table['model']}; {suggest(key, known)}")
        return table

    @model_validator(mode="after")
    def _check_model_settings(self) -> Self:
        try:
            _ = self.settings
        except ValidationError as error:
            problems = (
                ": ".join([*map(str, e["loc"]), e["msg"].removeprefix("Value error, ")]) for e in error.errors()
            )
            raise BenchError(f"settings of model {self.model}: {'; '.join(problems)}") from error
        return self

    @property
    def settings(self) -> DeviceSettings:
        return find_model(self.model).settings.model_validate(self.model_extra or {})

    @property
    def traits(self) -> Traits:
        traits = self.settings.traits()
        return traits if self.emulated_gain == 1 else replace(traits, needs_wire="emulated_gain acts in its emulator")

    @property
    def emulated(self) -> bool:
        """Emulated devices with the same `emulator://BUS` share one line."""
        return self.url == EMULATOR or self.url.startswith(f"{EMULATOR}://")

    def link(self, url: str) -> LinkConfig:
        """The line's settings, for either of its ends."""
        baud = self.baud or find_model(self.model).settings.default_baud
        keys = self.device_key, self.host_key
        return LinkConfig(url, baud, self.parity, self.stop_bits, self.echo, *keys, self.allow_plaintext)

    def plain(self, **changes: Any) -> "Connection":
        """Without the keys of any subclass."""
        own = {key: getattr(self, key) for key in Connection.model_fields}
        return Connection.model_validate(own | (self.model_extra or {}) | changes)
