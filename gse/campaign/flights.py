"""Cases of a bench."""

import math
import tempfile
from collections.abc import Mapping
from contextlib import chdir
from pathlib import Path
from typing import Any

from fsw_model.astro.orbit import EARTH_J2, EARTH_RADIUS
from gse.bench.config import bench_toml, load_bench, preset_names, preset_text
from gse.bench.settings import Bench
from gse.campaign.jobs import Job, Outcome, use_one_thread
from gse.errors import BenchError
from gse.toml_input import parse_toml, validate
from gse.truth.orbits import initial_orbit, orbit_period_s
from telemetry.text import read_text
from telemetry.timescales import utc_text

DAY = "day"
"""A key beside the bench's own: the case begins so many days into the flight."""
DAY_S = 86400.0
DEFAULT_START = "2020-01-01T00:00:00"
"""For a bench that names none. A run would take the present time, and no case would repeat."""


class Flights:
    shown = ("gas_g_per_day", "in_deadband_fraction", "pointing_rms_mrad", "final_mode")

    def __init__(self, source: str, folder: Path, settle_s: float) -> None:
        path = folder / Path(source).expanduser()
        self._folder, self._settle_s = folder, settle_s
        is_preset = source.lower() in preset_names() and not path.is_file()
        self._source = source if is_preset or not path.exists() else str(path.absolute())
        text = f'preset = "{source.lower()}"' if is_preset else read_text(path) if path.exists() else ""
        given = {key.lower(): value for key, value in parse_toml(text, str(path)).items()}
        self._defaults: dict[str, Any] = {} if str(given.get("pace")).lower() == "lockstep" else {"pace": "fast"}
        if not given.keys() & {"start", "preset"}:
            self._defaults["start"] = DEFAULT_START
        presets = []
        while str(given.get("preset")).lower() in preset_names():
            presets.append(given := parse_toml(preset_text(given["preset"]), "preset"))
        self.identity = repr((parse_toml(text, str(path)), presets, settle_s))

    @property
    def names(self) -> tuple[str, ...]:
        from gse.campaign.metering import figure_names

        return figure_names()

    def job(self, settings: Mapping[str, Any], seed: int, name: str) -> Job:
        changes = self._defaults | {key: value for key, value in settings.items() if key.lower() != DAY}
        day = next((value for key, value in settings.items() if key.lower() == DAY), 0)
        if isinstance(day, bool) or not isinstance(day, int | float) or not 0 <= day <= 36525:
            raise BenchError(f"{name}: day is a number of days from the bench's start, 0 or more, not {day!r}")
        try:
            with chdir(self._folder):
                bench = load_bench(self._source, changes | {"seed": seed})
            if bench.truth is None or bench.real_devices:
                raise BenchError("a campaign needs a bench with a [truth], and every device emulated")
            if bench.pace == "realtime":
                raise BenchError("realtime does not repeat, so a campaign's pace is fast or lockstep; see --case")
            bench = _later(bench, day) if day else bench
        except BenchError as error:
            raise BenchError(f"{name}: {str(error).removeprefix(f'{self._source}: ')}") from None
        longer = bench.model_copy(
            update={"duration": (bench.duration or 0) + self._settle_s * (not bench.plays_attitude)}
        )
        return Job(__name__, bench_toml(longer), seed, self._settle_s, day)


def _later(bench: Bench, days: float) -> Bench:
    """The bench so many days on. The orbit's plane turns as the Earth's oblateness makes it; nothing else ages."""
    assert bench.truth
    orbit, start_s = bench.truth.orbit, bench.start_ns / 1e9
    if bench.plays_attitude or orbit.position_m or orbit.beta_deg is not None:
        raise BenchError("day needs an orbit from a TLE, or from elements with node_deg and without beta_deg")
    parameter_m = (EARTH_RADIUS + orbit.altitude_m) * (1 - orbit.eccentricity**2)
    each_orbit_deg = -540 * EARTH_J2 * (EARTH_RADIUS / parameter_m) ** 2 * math.cos(math.radians(orbit.inclination_deg))
    orbits = days * DAY_S / orbit_period_s(*initial_orbit(orbit, start_s))
    turned = orbit.model_copy(update={"node_deg": orbit.node_deg + each_orbit_deg * orbits * bench.truth.j2})
    truth = bench.truth.model_copy(update={"orbit": turned})
    return bench.model_copy(update={"start": utc_text(start_s + days * DAY_S, 6), "truth": truth})


def bench_of(job: Job, pace: str | None = None) -> Bench:
    return validate(Bench, parse_toml(job.text, "the case") | ({"pace": pace} if pace else {}), "the case")


def run_job(job: Job) -> Outcome:
    from gse.bench.session import Session
    from gse.campaign.metering import Meter

    use_one_thread()
    with tempfile.TemporaryDirectory(prefix="boresight-") as folder, Session(bench_of(job), folder) as session:
        return Meter(session, job, keep_recording=False).fly()
