"""The orbit of a Jason satellite from a file: SP3, as the analysis centres publish it, or a two-line element set."""

import re
from collections.abc import Sequence

import numpy as np
from scipy.interpolate import make_interp_spline

from gse.analysis.track import Track
from gse.errors import BenchError
from gse.truth.orbits import initial_orbit
from gse.truth.settings import OrbitSettings
from telemetry import timescales
from telemetry.errors import TelemetryError
from telemetry.products.quaternions import Floats
from telemetry.products.sampling import arcs, usual_step_s
from telemetry.products.sources import AnyPath, members
from telemetry.text import decode_text

_ELEMENTS_STEP_S = 120.0
_DEGREE = 7


def read_orbits(paths: Sequence[AnyPath], time_gps_s: Floats) -> list[Track]:
    """From files, `.gz` files, folders or archives. Elements are carried over the span of these times."""
    files = (file for path in paths for file in members(path))
    return [_orbit(decode_text(file.read(), file.name).strip(), file.name, time_gps_s) for file in files]


def _orbit(text: str, path: str, time_gps_s: Floats) -> Track:
    if re.match(r"#[a-d][PV]", text):
        return _sp3(text, path)
    elements = re.findall(r"^\s*(1 .*)\n\s*(2 .*)", text, re.MULTILINE)
    if len(elements) != 1:
        found = f"{len(elements)} element sets; keep the one nearest in time" if elements else "neither"
        raise BenchError(f"{path}: an orbit is an SP3 file or one two-line element set, and this holds {found}")
    steps = np.unique(time_gps_s // _ELEMENTS_STEP_S)
    nodes_s, settings = np.union1d(steps, steps + 1) * _ELEMENTS_STEP_S, OrbitSettings(tle=elements[0])
    try:
        states = np.array([initial_orbit(settings, time_s) for time_s in nodes_s.tolist()])
    except BenchError as error:
        raise BenchError(str(error).replace("truth.orbit.tle", path)) from None
    return Track(nodes_s, states[:, 0], states[:, 1])


def _sp3(text: str, name: str) -> Track:
    """One satellite's Earth-fixed positions. Velocities come from those, as files differ in their unit."""
    named = re.search(r"^%c.{7}([A-Z]{3})", text, re.MULTILINE)
    scale, time_s, satellites = named[1] if named else "GPS", np.nan, set()
    positions: dict[float, list[float]] = {}
    for number, line in enumerate(text.split("\n"), 1):
        try:
            if line.startswith("*"):
                *whole, second = line[1:].split()
                minute = "{}-{:02}-{:02}T{:02}:{:02}:00".format(*map(int, whole))
                time_s = timescales.parse_time(minute, scale) + float(second)
            elif line.startswith("P"):
                satellites.add(line[1:4])
                position = [1e3 * float(line[start : start + 14]) for start in (4, 18, 32)]
                if any(position) and np.isfinite(position).all():  # Zeros mean none.
                    positions[time_s] = position
        except (ValueError, IndexError, TelemetryError) as error:
            raise BenchError(f"{name}, line {number}: this is no SP3 record ({error}); mend or delete it") from None
    if len(satellites) > 1:
        raise BenchError(f"{name} holds {len(satellites)} satellites; give a file of one")
    times_s = np.array(sorted(time for time in positions if np.isfinite(time)))
    spans = [arc for arc in arcs(times_s, 1.5 * usual_step_s(times_s)) if arc.stop - arc.start > _DEGREE]
    if not spans:
        raise BenchError(f"{name} is too short: it needs {_DEGREE + 1} positions in a row")
    states = []
    for arc_s in (times_s[arc] for arc in spans):
        path = make_interp_spline(arc_s, [positions[time] for time in arc_s], _DEGREE)
        states.append(np.column_stack([arc_s, path(arc_s), path(arc_s, 1)]))
    state = np.vstack(states)
    return Track.from_earth_fixed(state[:, 0], state[:, 1:4], state[:, 4:])
