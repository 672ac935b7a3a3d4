"""From a preset or a file, with overrides, to a bench with nothing left to chance."""

import time
import tomllib
from collections.abc import Iterable, Mapping
from importlib.resources import files
from os import PathLike
from pathlib import Path
from typing import Any

import tomli_w

from gse.bench.devices import KINDS
from gse.bench.settings import Bench
from gse.errors import BenchError
from gse.settings import suggest
from gse.toml_input import Table, merge, parse_override, parse_toml, set_key, validate
from gse.truth.orbits import initial_orbit, orbit_period_s
from telemetry.text import read_text
from telemetry.timescales import gps_from_unix, utc_text

_PRESETS = files("gse.bench") / "presets"
_PATH_KEYS = ("attitude_file", "device_key", "host_key", "feed", "model_file")
Overrides = Iterable[str] | Mapping[str, Any]


def preset_names() -> list[str]:
    return sorted(item.name.removesuffix(".toml") for item in _PRESETS.iterdir() if item.name.endswith(".toml"))


def preset_text(name: str) -> str:
    if name.lower() not in preset_names():
        raise BenchError(f"unknown preset {name!r}; {suggest(name, preset_names())}")
    return (_PRESETS / f"{name.lower()}.toml").read_text(encoding="utf-8")


def _with_preset(table: Table) -> Table:
    for key in [key for key in table if key.lower() == "preset"]:
        base = tomllib.loads(preset_text(str(table.pop(key))))
        return merge(_with_preset(base), table)
    return table


def _anchor_paths(table: Table, folder: Path) -> None:
    """Make the paths that a bench names absolute, so that the recorded bench works from anywhere."""
    for key, value in table.items():
        is_class_file = key.lower() in ("estimator", "controller") and ".py:" in str(value)
        if isinstance(value, dict):
            _anchor_paths(value, folder)
        elif isinstance(value, str) and (is_class_file or key.lower() in _PATH_KEYS):
            table[key] = str((folder / Path(value).expanduser()).absolute())


def _read_table(source: str | PathLike[str]) -> Table:
    path = Path(source)
    if str(source).lower() in preset_names() and not path.is_file():
        return _with_preset({"preset": str(source)})
    if not path.exists():
        raise BenchError(f"{source} is neither a file nor a preset; {suggest(str(source), preset_names())}")
    table = parse_toml(read_text(path), str(path))
    _anchor_paths(table, path.parent)
    try:
        return _with_preset(table)
    except BenchError as error:
        raise BenchError(f"{path}: {error}") from None


def _open_choices(bench: Bench) -> Table:
    """The start, duration and pace, where the file leaves them open or a played attitude settles them."""
    start, duration = bench.start or utc_text(float(gps_from_unix(int(time.time())))), bench.duration
    pace = bench.pace or ("realtime" if bench.real_devices else "lockstep")
    if bench.truth and bench.truth.attitude_file:
        from gse.truth.playback import Playback

        playback = Playback(bench.truth.attitude_file)
        span_s = (round(playback.span_s * 1e6) * 1000 // bench.period_ns + 1) * bench.period_s
        start, duration = utc_text(playback.start_ns / 1e9, 6), span_s if duration is None else min(duration, span_s)
    elif bench.truth and any(device.feed for device in bench.active_devices.values()):
        from gse.products.feeds import Feeds

        first_s, last_s = Feeds(bench).span_gps_s
        start, duration = utc_text(first_s), duration or max(last_s - first_s, 0) + bench.period_s
    elif bench.truth and duration is None:
        start_s = Bench.model_construct(start=start).start_ns / 1e9
        duration = round(orbit_period_s(*initial_orbit(bench.truth.orbit, start_s)))
    return {"start": start, "pace": pace} | ({} if duration is None else {"duration": duration})


def load_bench(source: str | PathLike[str], overrides: Overrides = ()) -> Bench:
    """`source` is a preset's name or a TOML file. Overrides are `KEY=VALUE` texts, or a mapping of dotted keys."""
    table = _read_table(source)
    for key, value in overrides.items() if isinstance(overrides, Mapping) else map(parse_override, overrides):
        set_key(table, key, value)
    _anchor_paths(table, Path())
    return validate(Bench, table | _open_choices(validate(Bench, table, str(source))), str(source))


def preset_bench(name: str) -> Bench:
    """A preset as it stands, with its open choices still open."""
    return validate(Bench, _with_preset({"preset": name}), name)


def bench_table(bench: Bench) -> Table:
    """Every key with its value, so that no later change of a default or a preset alters its meaning."""
    table = bench.model_dump(mode="json", exclude_none=True)
    for name, device in bench.devices.items():
        used = {slot.kind.table for slot in bench.slots if slot.name == name}
        for unused in {kind.table for kind in KINDS.values()} - used:
            del table["devices"][name][unused]
        table["devices"][name] |= device.settings.model_dump(mode="json", exclude_none=True)
    return table


def bench_toml(bench: Bench) -> str:
    return tomli_w.dumps(bench_table(bench))


def recorded_bench(text: str, name: str) -> Bench:
    return validate(Bench, parse_toml(text, name), name)
