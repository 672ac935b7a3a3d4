"""A campaign file."""

from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from gse.campaign.criteria import Criterion
from gse.campaign.spreads import MOST_CASES, Distribution, Range, dotted, has_any
from gse.errors import BenchError
from gse.settings import Duration, Settings, suggest
from gse.toml_input import Table, parse_toml, validate

_SHIPPED = Path(str(files("gse.campaign") / "shipped"))


def _keys_as_typed(table: Any, leaf_words: Any = ()) -> Any:
    if not isinstance(table, dict):
        return table
    flat = dict(dotted(table, has_any(leaf_words)))
    if any(key.lower() == "seed" for key in flat):
        raise BenchError("seed is not set here; write seeds = [7] or seeds = 20 at the top of the file")
    return flat


def _swept(values: Any) -> Any:
    if isinstance(values, dict):
        return validate(Range, values, "the range").values()
    if not isinstance(values, list) or not values:
        raise BenchError("give a list of values, or a range such as { first = 0, last = 60, step = 20 }")
    if len({repr(value) for value in values}) < len(values):
        raise BenchError("a value is in the list twice")
    return values


def _drawn(value: Any) -> Any:
    if not isinstance(value, dict):
        raise BenchError(f"give one of {', '.join(Distribution.model_fields)}, such as {{ uniform = [0.5, 2] }}")
    return value


class Variant(Settings):
    """Keys are those of `--set`."""

    set: Annotated[Table, BeforeValidator(lambda table: _keys_as_typed(table))] = Field(default_factory=dict)
    sweep: Annotated[
        dict[str, Annotated[list[Any], BeforeValidator(_swept)]],
        BeforeValidator(lambda table: _keys_as_typed(table, Range.model_fields)),
    ] = Field(default_factory=dict)
    """Every combination is flown."""
    draw: Annotated[
        dict[str, Annotated[Distribution, BeforeValidator(_drawn)]],
        BeforeValidator(lambda table: _keys_as_typed(table, Distribution.model_fields)),
    ] = Field(default_factory=dict)
    """Drawn anew for each seed."""

    @property
    def keys(self) -> list[str]:
        return [key.lower() for key in (*self.set, *self.sweep, *self.draw)]

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        for key in self.keys:
            if self.keys.count(key) > 1:
                raise BenchError(f"{key} is in more than one of set, sweep and draw")
        return self

    def over(self, base: "Variant") -> "Variant":
        """Where both name a key, this one's holds."""
        tables: dict[str, Any] = {
            name: {key: value for key, value in getattr(base, name).items() if key.lower() not in self.keys}
            | getattr(self, name)
            for name in Variant.model_fields
        }
        return Variant.model_construct(**tables)


class CampaignSettings(Variant):
    title: str = ""
    bench: str | None = None
    """A preset, or a bench file's path from the campaign file."""
    calibration: bool = False
    """Run `calibrate --simulate` in place of a bench."""
    seeds: list[Annotated[int, Field(ge=0, lt=2**63)]] = Field([1], min_length=1)
    """A list, or a number N for 1 to N."""
    settle: Duration = 0.0
    """Flown before the duration, and left out of the daily rates and the antenna's figures."""
    show: list[str] = Field(default_factory=list)
    """The figures to print and plot. The table's file has all."""
    variants: dict[str, Variant] = Field(default_factory=dict)
    criteria: dict[str, Criterion] = Field(default_factory=dict)

    @field_validator("seeds", mode="before")
    @classmethod
    def _count_seeds(cls, seeds: Any) -> Any:
        if isinstance(seeds, list):
            return _swept(seeds) if seeds else seeds
        if not str(seeds).isdecimal() or not 1 <= int(seeds) <= MOST_CASES:
            raise BenchError(f"give a list, or a whole number from 1 to {MOST_CASES}, not {seeds!r}")
        return list(range(1, int(seeds) + 1))

    @field_validator("criteria", mode="before")
    @classmethod
    def _name_criteria(cls, table: Any) -> Any:
        return {name.lower(): value for name, value in table.items()} if isinstance(table, dict) else table

    @model_validator(mode="after")
    def _check_subject(self) -> Self:
        if self.calibration == (self.bench is not None):
            raise BenchError('give either a bench, such as bench = "grace", or calibration = true')
        if self.calibration and self.settle:
            raise BenchError("settle goes with a bench")
        return self


def shipped_names() -> list[str]:
    return sorted(path.stem for path in _SHIPPED.glob("*.toml"))


def locate(source: str) -> Path:
    """A file, or else the shipped campaign of that name."""
    path = Path(source)
    if source.lower() in shipped_names() and not path.is_file():
        return _SHIPPED / f"{source.lower()}.toml"
    if not path.exists():
        raise BenchError(f"{source} is neither a file nor a shipped campaign; {suggest(source, shipped_names())}")
    return path


def parse_settings(text: str, name: str) -> CampaignSettings:
    return validate(CampaignSettings, parse_toml(text, name), name)
