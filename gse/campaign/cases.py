"""From a campaign file to its numbered cases."""

import hashlib
import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from importlib.metadata import version
from itertools import product
from typing import Any, Protocol

from gse.bench.report import AXES
from gse.campaign.jobs import Job, is_triple
from gse.campaign.settings import Variant, locate, parse_settings
from gse.campaign.spreads import MOST_CASES
from gse.errors import BenchError
from gse.settings import suggest
from telemetry.text import read_text

_TRIAL_SEEDS = range(1, 11)


class Subject(Protocol):
    """What the cases are cases of."""

    @property
    def identity(self) -> str:
        """Changes whenever the same settings would mean another case."""

    @property
    def names(self) -> tuple[str, ...]:
        """Of the figures that a case may give."""

    @property
    def shown(self) -> tuple[str, ...]: ...

    def job(self, settings: Mapping[str, Any], seed: int, name: str) -> Job:
        """Checks the settings. `name` begins any error."""


@dataclass(frozen=True)
class Case:
    number: int
    variant: str
    seed: int
    swept: Mapping[str, Any]
    drawn: Mapping[str, Any]
    settings: Mapping[str, Any]
    key: str
    """The same for the same case, wherever it stands in whatever campaign."""


def _drawn(variant: Variant, seed: int) -> dict[str, Any]:
    return {key: distribution.draw(seed, key) for key, distribution in variant.draw.items()}


class Campaign:
    def __init__(self, source: str) -> None:
        """`source` is a file, or a shipped campaign's name. Any mistake that shows without flying is raised here."""
        self.path = locate(source)
        self.text = read_text(self.path)
        self.settings = settings = parse_settings(self.text, str(self.path))
        self.title = settings.title or self.path.stem
        self.subject = self._subject()
        self._variants = {name: own.over(settings) for name, own in (settings.variants or {"": Variant()}).items()}
        points = sum(math.prod(map(len, variant.sweep.values())) for variant in self._variants.values())
        if (count := points * len(settings.seeds)) > MOST_CASES:
            raise BenchError(f"{self.path}: {count} cases are more than the {MOST_CASES} that a campaign may have")
        for name, variant in self._variants.items():
            self._check_values(f"{self.path}, variant {name}" if name else str(self.path), variant)
        self.shown = list(dict.fromkeys([*(map(str.lower, settings.show or self.subject.shown)), *settings.criteria]))
        self._check_figures()
        self.cases = list(self._expand())

    def job(self, case: Case) -> Job:
        return self.subject.job(case.settings, case.seed, "its settings")

    def case(self, number: int) -> Case:
        if not 1 <= number <= len(self.cases):
            raise BenchError(f"{self.path} has cases 1 to {len(self.cases)}, and no case {number}; see --list")
        return self.cases[number - 1]

    def _subject(self) -> Subject:
        if self.settings.bench is None:
            from gse.campaign.calibrations import Calibrations

            return Calibrations(self.path.parent)
        from gse.campaign.flights import Flights

        return Flights(self.settings.bench, self.path.parent, self.settings.settle)

    def _check_values(self, name: str, variant: Variant) -> None:
        """Tries each swept value once. An unlucky draw fails only its own case, so any of a few seeds will do."""
        first = {key: values[0] for key, values in variant.sweep.items()}
        for change in ({}, *({key: value} for key, values in variant.sweep.items() for value in values[1:])):
            for seed in _TRIAL_SEEDS:
                try:
                    self.subject.job(variant.set | first | change | _drawn(variant, seed), seed, name)
                    break
                except BenchError:
                    if not variant.draw or seed == _TRIAL_SEEDS[-1]:
                        raise

    def _check_figures(self) -> None:
        known = list(self.subject.names)
        for name in self.shown:
            stem, _, axis = name.rpartition("_")
            if name not in known and not (axis in AXES and stem in known and is_triple(stem)):
                raise BenchError(f"{self.path}: no case has a figure {name!r}; {suggest(name, known)}")
        for name, criterion in self.settings.criteria.items():
            if not is_triple(name) and tuple in (type(criterion.min), type(criterion.max)):
                raise BenchError(f"{self.path}: criteria.{name} has three bounds, but it is one number")

    def _expand(self) -> Iterator[Case]:
        base, number = hashlib.sha256(f"{version('boresight')} {self.subject.identity}".encode()), 0
        for name, variant in self._variants.items():
            draws = {seed: _drawn(variant, seed) for seed in self.settings.seeds}
            for values, seed in product(product(*variant.sweep.values()), draws):
                swept = dict(zip(variant.sweep, values, strict=True))
                settings, digest, number = variant.set | swept | draws[seed], base.copy(), number + 1
                digest.update(json.dumps([seed, settings], sort_keys=True, default=str).encode())
                yield Case(number, name, seed, swept, draws[seed], settings, digest.hexdigest()[:24])
