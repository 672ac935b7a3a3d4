"""Flies a session a day at a time, and takes a case's figures."""

import math
from typing import Any

import numpy as np

from fsw_model.messages import Mode
from fsw_model.records import Array
from gse.bench.config import load_bench
from gse.bench.log import Tally
from gse.bench.session import Session
from gse.bench.summary import summarise
from gse.bench.truth_model import thruster_axis
from gse.campaign import antenna
from gse.campaign.flights import DAY, DAY_S
from gse.campaign.jobs import Job, Outcome, flat_figures
from gse.truth.state import Tanks

YEAR_DAYS = 365.25
_OF_THE_MACHINE = ("loop_wall_s", "deadline_misses")
_RATES = ("gas_g_per_day", "firings_per_day", "firing_s_per_day", "asymmetry_s_per_day", "valve_cycles_per_day")


def figure_names() -> tuple[str, ...]:
    summary = summarise(load_bench("grace"), Tally.new(), Tanks.new(), Mode.STANDBY)
    return (*summary, "lost_packets", *_RATES, "gas_life_years", "beta_deg", *antenna.NAMES)


class Meter:
    def __init__(self, session: Session, job: Job, keep_recording: bool) -> None:
        assert session.world
        self._session, self._job, self._truth, bench = session, job, session.world.truth, session.bench
        self._axes = [thruster_axis(each) for slot in bench.slots_of("valves") for each in slot.device.thrusters.each]
        self._gauge = None
        every = math.lcm(bench.recording.every, bench.cycle_at(antenna.SAMPLE_S))
        if antenna.has_antenna(bench):
            self._gauge = antenna.AntennaGauge(bench, every)
            session.scribe.readers.append(self._gauge.read)
        if not keep_recording:
            session.scribe.record_only_events(every if self._gauge else 2**62)

    def fly(self) -> Outcome:
        session, gas_kg = self._session, float(self._truth.tanks.gas.sum())
        session.run(self._job.settle_s)
        if self._gauge:
            self._gauge.take()
        first, lengths = self._totals(), []
        days: list[dict[str, Any]] = []
        while not session.is_over:
            before, beta = self._totals(), float(self._truth.body.beta)
            session.run(DAY_S)
            lengths.append((used := self._totals() - before)[0])
            day = {DAY: self._job.first_day + len(days), "beta_deg": self._beta_deg(beta)}
            days.append(flat_figures(day | self._rates(used) | (self._gauge.take() if self._gauge else {})))
        figures = {name: value for name, value in session.summary().items() if name not in _OF_THE_MACHINE}
        figures |= self._rates(self._totals() - first)
        if figures.get("gas_g_per_day"):
            figures["gas_life_years"] = 1e3 * gas_kg / figures["gas_g_per_day"] / YEAR_DAYS
        for name in ("beta_deg", *antenna.NAMES):
            if pairs := [(day[name], length) for day, length in zip(days, lengths, strict=True) if name in day]:
                values, weights = np.transpose(pairs)
                is_mean = name == "beta_deg"
                mean = float(np.average(values if is_mean else values**2, weights=weights))
                figures[name] = mean if is_mean else math.sqrt(mean)
        names = dict.fromkeys(name for day in days for name in day)
        return Outcome(flat_figures(figures), {name: [day.get(name) for day in days] for name in names})

    def _beta_deg(self, earlier: float) -> float | None:
        return None if self._session.bench.plays_attitude else math.degrees((earlier + self._truth.body.beta) / 2)

    def _totals(self) -> Array:
        """Days, gas, firings and firing time by axis, then each thruster's time and each one's pulses."""
        tanks, counters, count = self._truth.tanks, self._truth.counters, len(self._axes)
        days = self._session.cycle * self._session.bench.period_s / DAY_S
        return np.array(
            [days, tanks.gas_used, *tanks.firings, *tanks.firing_time, *counters.total[:count], *counters.count[:count]]
        )

    def _rates(self, used: Array) -> dict[str, Any]:
        if not used[0]:
            return {}
        gas_kg, firings, firing_s, open_s, pulses = np.split(used[1:] / used[0], [1, 4, 7, 7 + len(self._axes)])

        def pair_s(axis: int, sign: int) -> float:
            return float(open_s[[use == (axis, sign) for use in self._axes]].max(initial=0.0))

        values = [1e3 * float(gas_kg[0]), firings.tolist(), firing_s.tolist()]
        if self._axes:
            values += [[pair_s(axis, 1) - pair_s(axis, -1) for axis in range(3)], float(pulses.max())]
        return dict(zip(_RATES, values, strict=False))
