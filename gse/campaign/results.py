"""A campaign's cases with their outcomes: the table, the groups and the verdicts."""

import csv
import io
import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from gse.campaign.cases import Campaign, Case
from gse.campaign.criteria import columns_of, judge
from gse.campaign.jobs import Outcome

Row = dict[str, Any]


def setting_text(value: Any) -> str:
    return json.dumps(value, default=str) if isinstance(value, bool | list | dict) else str(value)


def describe(case: Case) -> Row:
    """The columns that say which case it is."""
    varied = {
        key: value if _is_number(value) else setting_text(value) for key, value in {**case.swept, **case.drawn}.items()
    }
    return {"case": case.number} | ({"variant": case.variant} if case.variant else {}) | {"seed": case.seed} | varied


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def numbers(rows: Iterable[Row], column: str) -> list[float]:
    return [row[column] for row in rows if _is_number(row.get(column))]


def headings(rows: Iterable[Row]) -> list[str]:
    return list(dict.fromkeys(name for row in rows for name in row))


class Results:
    def __init__(self, campaign: Campaign, outcomes: Mapping[str, Outcome]) -> None:
        self.campaign, criteria = campaign, campaign.settings.criteria
        self.ended = [(case, outcomes[case.key]) for case in campaign.cases if case.key in outcomes]
        self.verdicts = judge(criteria, [outcome.figures for _, outcome in self.ended])
        self.rows: list[Row] = []
        self.groups: dict[str, list[Row]] = {}
        """Cases that differ only in their seed and their day."""
        self.days: list[Row] = []
        for case, outcome in self.ended:
            missed = [name for name, criterion in criteria.items() if not criterion.is_met(name, outcome.figures)]
            result, why = (
                ("error", outcome.error) if outcome.error else ("missed" if missed else "ok", " ".join(missed))
            )
            self.rows.append(describe(case) | {"result": result, "why": why, **outcome.figures})
            self.groups.setdefault(self.group_of(case), []).append(self.rows[-1])
            for values in zip(*outcome.days.values(), strict=True):
                self.days.append(describe(case) | dict(zip(outcome.days, values, strict=True)))
        self.labels = headings(describe(case) for case, _ in self.ended)
        self.figures = dict.fromkeys(name for _, outcome in self.ended for name in outcome.figures)
        self.shown = list(dict.fromkeys(part for name in campaign.shown for part in columns_of(name, self.figures)))
        self.errors = [row for row in self.rows if row["result"] == "error"]

    @staticmethod
    def group_of(case: Case) -> str:
        swept = [f"{key} = {setting_text(value)}" for key, value in case.swept.items() if key.lower() != "day"]
        return ", ".join([case.variant] * bool(case.variant) + swept) or "all"

    @property
    def is_whole(self) -> bool:
        return len(self.ended) == len(self.campaign.cases)

    @property
    def passed(self) -> bool:
        return self.is_whole and not self.errors and all(verdict.passed for verdict in self.verdicts)

    @property
    def conclusion(self) -> str:
        word = "Passed" if self.passed else "FAILED" if self.is_whole else "Interrupted"
        text = f"{word}: {len(self.ended) - len(self.errors)} of {len(self.campaign.cases)} cases flown"
        text += f", {len(self.errors)} stopped by an error" * bool(self.errors)
        met = sum(verdict.passed for verdict in self.verdicts)
        return text + f", {met} of {len(self.verdicts)} criteria met" * bool(self.verdicts) + "."

    def statistics(self, column: str) -> list[Row]:
        rows = []
        for group, members in self.groups.items():
            if values := numbers(members, column):
                spread = np.percentile(values, [0, 5, 50, 95, 100]).tolist()
                deviation = float(np.std(values, ddof=1)) if len(values) > 1 else None
                rows.append({"group": group, "cases": len(values), "mean": float(np.mean(values)), "std": deviation})
                rows[-1] |= zip(("min", "5 %", "median", "95 %", "max"), spread, strict=True)
        return rows

    def table_text(self) -> str:
        return _csv(self.rows, list(dict.fromkeys([*self.labels, "result", "why", *self.figures])))

    def days_text(self) -> str:
        return _csv(self.days, list(dict.fromkeys([*self.labels, *headings(self.days)])))

    def summary(self, folder: Path) -> Row:
        """The object that `campaign --json` prints."""
        return {
            "title": self.campaign.title,
            "passed": self.passed,
            "cases": len(self.campaign.cases),
            "flown": len(self.ended) - len(self.errors),
            "errors": len(self.errors),
            "criteria": [verdict._asdict() for verdict in self.verdicts],
            "table": self.rows,
            "folder": str(folder),
        }


def _csv(rows: Sequence[Row], columns: list[str]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, columns, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()
