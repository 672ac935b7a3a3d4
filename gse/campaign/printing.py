"""A campaign on the terminal."""

from collections.abc import Mapping
from typing import Any

from gse.campaign.results import Results, Row
from gse.ground.terminal import print_table
from gse.html_report import cell_text

_MOST_ROWS = 40


def print_rows(columns: list[str], rows: list[Row]) -> None:
    print_table(columns, [[cell_text(row.get(name)) for name in columns] for row in rows])


def print_results(results: Results) -> None:
    """Every case if there are few, and otherwise each group's statistics."""
    if len(results.rows) <= _MOST_ROWS:
        print_rows([*results.labels, "result", *results.shown], results.rows)
    else:
        rows = [{"figure": column} | row for column in results.shown for row in results.statistics(column)]
        print_rows(["figure", "group", "cases", "mean", "std", "min", "max"], rows)
    print()
    for verdict in results.verdicts:
        needed = f", {verdict.share_needed:.0%} needed" * (verdict.share_needed < 1)
        word = "met   " if verdict.passed else "MISSED"
        print(f"{word}  {verdict.figure} {verdict.criterion}: {verdict.met} of {verdict.cases} cases{needed}")
    print(results.conclusion)


def print_figures(figures: Mapping[str, Any]) -> None:
    print_table(["figure", "value"], [[name, cell_text(value)] for name, value in figures.items()])
