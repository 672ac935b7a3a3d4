"""What the panels share. All text goes through labels and table cells, which never read it as markup."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Protocol

from nicegui import ui

from gse.monitor.feeds import Feed
from gse.monitor.layouts import Layouts
from gse.monitor.watch import Watch
from telemetry.limits import Level

Row = dict[str, Any]
_CELL = '<q-td :props="props" :class="props.row[props.col.name + \'_tone\']">{{ props.value }}</q-td>'


@dataclass(frozen=True)
class Site:
    """What all open pages share."""

    feed: Feed
    token: str
    layouts: Layouts
    bench_token: str | None = None


class Panel(Protocol):
    def refresh(self, watch: Watch) -> None:
        """Called while the panel is in view, with the feed's lock held."""


def tone(level: Level | None) -> str:
    return "" if level is None else f"is-{level.name.lower()}"


def box(classes: str) -> ui.element:
    return ui.element().classes(classes)


@contextmanager
def card(title: str, classes: str = "") -> Iterator[ui.element]:
    with box(f"card {classes}") as element:
        ui.label(title).classes("title")
        yield element


def button(text: str, on_click: Callable[..., Any], icon: str | None = None) -> ui.button:
    return ui.button(text, on_click=on_click, icon=icon).props("flat dense no-caps")


class Text(ui.label):
    """A label that takes a level's colour."""

    def __init__(self, classes: str = "") -> None:
        super().__init__()
        self._tone = ""
        self.classes(classes)

    def show(self, text: str, level: Level | None = None) -> None:
        self.text = text
        if tone(level) != self._tone:
            self.classes(remove=self._tone, add=tone(level))
            self._tone = tone(level)


class Table(ui.table):
    """Each row has a `key`. Its `NAME_tone` colours each column named in `toned`."""

    def __init__(self, columns: Mapping[str, str], toned: Sequence[str] = (), right: Sequence[str] = ()) -> None:
        described = [
            {"name": name, "field": name, "label": label, "align": "right" if name in right else "left"}
            | {"classes": f"cell-{name}"}
            for name, label in columns.items()
        ]
        super().__init__(columns=described, rows=[], row_key="key")
        self.props("dense flat hide-bottom")
        self._shown: list[Row] = []
        for name in toned:
            self.add_slot(f"body-cell-{name}", _CELL)

    def show(self, rows: list[Row]) -> None:
        if rows != self._shown:
            self._shown = self.rows = rows

    def show_column(self, name: str, is_shown: bool) -> None:
        names = [column["name"] for column in self.columns if is_shown or column["name"] != name]
        if self.props.get("visible-columns") != names:
            self.props["visible-columns"] = names

    def add_button(self, column: str, on_click: Callable[[str], object]) -> None:
        """The column's text becomes a button, which gives its row's key."""
        self.add_slot(
            f"body-cell-{column}",
            '<q-td :props="props"><q-btn v-if="props.value" flat dense no-caps size="12px" color="primary" '
            ':label="props.value" @click="$parent.$emit(\'pressed\', props.row.key)" /></q-td>',
        )
        self.on("pressed", lambda event: on_click(str(event.args)))
