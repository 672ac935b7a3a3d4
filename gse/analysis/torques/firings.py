"""Thruster firings from THR1B: their count, their gas, and how long gas and valves will last."""

from dataclasses import dataclass

import numpy as np

from fsw_model.astro.earth import Earth, earth_fixed_field
from fsw_model.astro.vectors import Vec
from gse.analysis import plots
from gse.analysis.inputs import Inputs
from gse.analysis.result import AXES, Analysis, by_axis
from gse.analysis.spectra import Grid
from gse.analysis.track import Track, dots
from gse.bench.truth_model import STANDARD_GRAVITY, thruster_axis
from gse.html_report import Report, new_figure
from gse.products.days import gps_day
from gse.truth.device_settings import ValveSettings
from gse.truth.sky import set_earth
from telemetry.products import Product
from telemetry.products.grace.layouts import THRUSTER_SLOTS
from telemetry.products.quaternions import Floats
from telemetry.timescales import DAY_S

VALVE_CYCLES = 1e6  # What GRACE's valves were qualified for (Bandikova 3.4.2).


@dataclass(frozen=True)
class Firings:
    """A row for each record, and a column for each thruster."""

    time_gps_s: Floats
    on_time_s: Floats
    counts: Floats
    valves: ValveSettings

    @classmethod
    def of(cls, product: Product, valves: ValveSettings) -> "Firings":
        valves = valves.model_copy(update={"each": valves.each[: len(THRUSTER_SLOTS)]})
        slots = THRUSTER_SLOTS[: len(valves.each)]
        on_time_ms, counts = (
            product.stack(*(f"{name}_{slot}" for slot in slots)) for name in ("on_time", "thrust_count")
        )
        return cls(product.time_gps_s, on_time_ms / 1e3, counts, valves)

    def pair_time_s(self, sign: float) -> Floats:
        """For each record and axis, the time fired in one sense. A pair counts once."""
        uses = [thruster_axis(thruster) for thruster in self.valves.each]
        columns = ([use == (axis, sign) for use in uses] for axis in range(3))
        return np.column_stack([self.on_time_s[:, chosen].max(axis=1, initial=0.0) for chosen in columns])

    @property
    def gas_kg(self) -> Floats:
        forces = np.linalg.norm([thruster.force_n for thruster in self.valves.each], axis=1)
        return np.asarray(self.on_time_s @ forces / (self.valves.isp_s * STANDARD_GRAVITY))

    def torque(self, grid: Grid) -> Floats:
        """The nominal one, with each pulse in the step that holds its middle."""
        torque = np.zeros((grid.size, 3))
        for thruster, on_time_s in zip(self.valves.each, self.on_time_s.T, strict=True):
            index = grid.nearest(self.time_gps_s + on_time_s / 2)
            inside = (index >= 0) & (index < grid.size)
            share = np.bincount(index[inside], on_time_s[inside], grid.size) / grid.step_s
            torque += np.outer(share, np.cross(thruster.position_m, thruster.force_n))
        return torque


def _covered(inputs: Inputs, satellite: str) -> dict[int, tuple[float, float]]:
    """For each day of THR1B, the first and last time of any telemetry. Another day's silence is no day of rest."""
    spans: dict[int, tuple[float, float]] = {}
    own = [each for each in inputs.products if each.satellite == satellite]
    for product in (each for each in own if each.name in ("THR1B", "MAG1B", "SCA1B")):
        days = gps_day(product.time_s)
        for day in np.unique(days).tolist():
            times = [*product.time_s[days == day][[0, -1]], *spans.get(day, ())]
            spans[day] = (min(times), max(times))
    fired = {day for each in own if each.name == "THR1B" for day in gps_day(each.time_s).tolist()}
    return {day: span for day, span in sorted(spans.items()) if day in fired or inputs.run or not fired}


def add_firings(result: Analysis, inputs: Inputs, satellite: str, firings: Firings, orbit: Track | None) -> None:
    plus_s, minus_s = firings.pair_time_s(1.0), firings.pair_time_s(-1.0)
    covered = _covered(inputs, satellite)
    covered_s = np.array([last - first for first, last in covered.values()])
    days = covered_s.sum() / DAY_S or np.nan
    count, gas_kg = (plus_s > 0).sum(axis=0) + (minus_s > 0).sum(axis=0), firings.gas_kg.sum()
    numbers = {"covered_days": days, "firings": count, "firing_time_s": (plus_s + minus_s).sum(axis=0)}
    numbers |= {
        "gas_g": 1e3 * gas_kg,
        "gas_g_per_day": 1e3 * gas_kg / days,
        "gas_left_kg": _gas_left_kg(inputs, satellite),
    }
    if np.isnan(numbers["gas_left_kg"]):
        result.notes.append(f"No lifetime by gas: it needs the gas in both tanks from MAS1B of {satellite}.")
    is_attitude = np.array([thruster.use == "attitude" for thruster in firings.valves.each])
    cycles = (firings.on_time_s > 0).sum(axis=0) * is_attitude
    left = np.maximum(VALVE_CYCLES - firings.counts.max(axis=0, initial=0), 0)
    numbers["gas_lifetime_days"] = numbers["gas_left_kg"] * days / (gas_kg or np.nan)
    numbers["valve_lifetime_days"] = min((left[cycles > 0] / cycles[cycles > 0] * days).tolist(), default=np.nan)
    result.numbers |= numbers

    on_day = gps_day(firings.time_gps_s)[None] == np.array(list(covered))[:, None]
    middle_s = np.array([sum(span) / 2 for span in covered.values()])
    daily = {"time_gps_s": middle_s, "covered_s": covered_s, "gas_g": 1e3 * on_day @ firings.gas_kg}
    daily["beta_deg"] = np.degrees(orbit.at(middle_s).beta) if orbit and covered else np.full(len(covered), np.nan)
    daily |= by_axis("{}_time_s", on_day @ (plus_s + minus_s)) | by_axis("{}_asymmetry_s", on_day @ (plus_s - minus_s))
    result.series["daily"] = daily
    result.numbers["daily"] = {
        name: daily[name] for name in ("time_gps_s", "covered_s", "beta_deg", "roll_asymmetry_s")
    }
    places = np.full((2, len(plus_s)), np.nan)
    if orbit and len(plus_s):
        places = np.array(orbit.at(firings.time_gps_s).longitude_latitude_deg)
    result.series["firings"] = {"time_gps_s": firings.time_gps_s, "longitude_deg": places[0], "latitude_deg": places[1]}
    result.series["firings"] |= by_axis("{}_s", plus_s - minus_s)

    def draw(report: Report) -> None:
        report.heading("Firings and gas")
        rows = zip(
            AXES,
            count,
            count / days,
            numbers["firing_time_s"] / days,
            (plus_s - minus_s).sum(axis=0) / days,
            strict=True,
        )
        report.table(["Axis", "Firings", "A day", "Seconds a day", "Plus less minus, s a day"], rows)
        report.table(
            [
                "Days",
                f"Gas at Isp {firings.valves.isp_s:g} s, g a day",
                "Gas left, kg",
                "It lasts, years",
                "Valves last, years",
            ],
            [
                [
                    days,
                    numbers["gas_g_per_day"],
                    numbers["gas_left_kg"],
                    *(numbers[f"{part}_lifetime_days"] / 365.25 for part in ("gas", "valve")),
                ]
            ],
        )
        report.text("Lifetimes carry these days' use forwards. A valve lasts until its counter reaches a million.")
        if np.isfinite(places).any():
            _draw_map(report, firings.time_gps_s[0], places, plus_s, minus_s)
        if (whole := (covered_s > DAY_S / 2) & np.isfinite(daily["beta_deg"])).sum() > 1:
            figure, (axes,) = new_figure(row_height=3.0)
            axes.plot(daily["beta_deg"][whole], (daily["roll_asymmetry_s"] * DAY_S / covered_s.clip(1))[whole], "o")
            axes.axhline(0, color="0.4", linewidth=0.8)
            axes.set(xlabel="β′, °", ylabel="Roll plus less minus, s a day")
            report.figure(figure, "Each day's asymmetry of the roll thrusters, against the Sun's height.")
        else:
            report.text("The plot of roll asymmetry against β′ needs two days with their orbit.")

    result.sections.append(draw)


def _gas_left_kg(inputs: Inputs, satellite: str) -> float:
    masses = inputs.find(satellite, "MAS1B")
    for way in ("tnk", "thr") if masses else ():
        tanks = [masses.columns.get(f"gas_mass_{way}{tank}", np.empty(0)) for tank in "12" if masses]
        if all(np.isfinite(tank).any() for tank in tanks):
            return float(sum(tank[np.isfinite(tank)][-1] for tank in tanks))
    return np.nan


def _draw_map(report: Report, time_s: float, places: Floats, plus_s: Floats, minus_s: Floats) -> None:
    earth = Earth.new()
    set_earth(earth, int(time_s * 1e9))
    east, north = np.meshgrid(np.radians(np.arange(-180, 181, 10)), np.radians(np.arange(-30, 31, 5)))
    up = np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], axis=-1)
    field = np.array([earth_fixed_field(earth, Vec(*point)) for point in (6.87e6 * up).reshape(-1, 3).tolist()])
    placed = np.isfinite(places[0])
    axes_fired = [axis for axis in range(3) if (plus_s + minus_s)[placed, axis].any()]
    figure, panels = new_figure(max(1, len(axes_fired)), row_height=3.4, sharex=True)
    for axes, axis in zip(panels, axes_fired, strict=False):
        axes.contour(np.degrees(east), np.degrees(north), dots(field.reshape(up.shape), up), [0], colors="0.3")
        for label, on_time_s in (("Plus", plus_s[:, axis]), ("Minus", minus_s[:, axis])):
            axes.plot(*places[:, on_time_s > 0], ".", markersize=3 if len(plus_s) < 5000 else 1, label=label)
        axes.set(xlim=(-180, 180), ylim=(-90, 90), xticks=range(-180, 181, 60), yticks=range(-90, 91, 30))
        axes.set(title=AXES[axis].capitalize(), ylabel="Latitude, °")
    panels[-1].set_xlabel("Longitude, °")
    plots.legend(figure)
    left_out = f" {(~placed).sum()} of {len(placed)} records have no orbit, and are left out." * (not placed.all())
    report.figure(figure, "Where the thrusters fired. The line is the magnetic equator." + left_out)
