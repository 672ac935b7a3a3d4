"""A report as one HTML file that needs no network: headings, text, tables and matplotlib figures."""

import io
import math
from collections.abc import Iterable, Sequence
from html import escape
from numbers import Integral, Real
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2430; background: white; max-width: 62rem; margin: 2rem auto;
       padding: 0 1rem; overflow-wrap: break-word }
h1 { margin-bottom: .2rem } h2 { margin-top: 2.2rem; border-bottom: 1px solid #d5dae1 }
.scroll { overflow-x: auto } table { border-collapse: collapse; margin: .8rem 0 }
th, td { padding: .2rem .7rem; border-bottom: 1px solid #e3e7ec; text-align: left; vertical-align: top }
.number { text-align: right; font-variant-numeric: tabular-nums }
.note { background: #fff6e0; border-left: 4px solid #e0a010; padding: .4rem .8rem }
.quiet, figcaption { color: #566070 } figure { margin: 1.2rem 0 } svg { max-width: 100%; height: auto }
pre { background: #f4f6f8; padding: .6rem; overflow-x: auto }
"""
_WIDTH_IN = 10.0
_MOST_VECTOR_POINTS = 2000


def new_figure(rows: int = 1, columns: int = 1, row_height: float = 2.6, **options: Any) -> tuple[Figure, Any]:
    """A figure of the page's width, and its axes as a flat array. Options go to `subplots`. It needs no display."""
    figure = Figure((_WIDTH_IN, row_height * rows + 0.4), layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, **options).ravel()
    for each in axes:
        each.grid(alpha=0.3)
    return figure, axes


def plot_text(text: str) -> str:
    """A user's name for a label in a figure, where dollar signs would open a formula."""
    return text.replace("$", r"\$")


def cell_text(value: object) -> str:
    """Four significant digits for a real number, and a dash for a missing one. Format it yourself for more."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Real) and not isinstance(value, Integral):
        number = float(value)
        return "–" if math.isnan(number) else f"{number:.0f}" if 1e4 <= abs(number) < 1e9 else f"{number:.4g}"
    return "–" if value is None else str(value)


class Report:
    """Parts appear in the order in which they are added. All text is escaped."""

    def __init__(self, title: str, subtitle: str = "") -> None:
        self._title = title
        self._parts = [f"<h1>{escape(title)}</h1>"] + [f'<p class="quiet">{escape(subtitle)}</p>'] * bool(subtitle)

    def heading(self, text: str, level: int = 2) -> None:
        self._parts.append(f"<h{level}>{escape(text)}</h{level}>")

    def text(self, text: str) -> None:
        self._parts.append(f"<p>{escape(text)}</p>")

    def note(self, text: str) -> None:
        """A paragraph that stands out, for a warning or for what is missing."""
        self._parts.append(f'<p class="note">{escape(text)}</p>')

    def code(self, text: str) -> None:
        self._parts.append(f"<pre>{escape(text)}</pre>")

    def table(self, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """A column that holds numbers is set to the right."""
        body = list(rows)
        numeric = [any(isinstance(row[index], Real) for row in body) for index in range(len(headings))]

        def line(tag: str, cells: Sequence[object]) -> str:
            opening = (f'<{tag} class="number">' if right else f"<{tag}>" for right in numeric)
            pairs = zip(opening, cells, strict=True)
            return "<tr>" + "".join(f"{start}{escape(cell_text(cell))}</{tag}>" for start, cell in pairs) + "</tr>"

        lines = "\n".join([line("th", headings), *(line("td", row) for row in body)])
        self._parts.append(f'<div class="scroll"><table>\n{lines}\n</table></div>')

    def figure(self, figure: Figure, caption: str = "") -> None:
        """As SVG whose labels stay text. Long series and meshes become pixels within it, to keep the page small."""
        for axes in figure.axes:
            for artist in (*axes.collections, *(s for s in axes.lines if np.size(s.get_xdata()) > _MOST_VECTOR_POINTS)):
                artist.set_rasterized(True)
        drawing = io.StringIO()
        with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": str(len(self._parts))}):
            figure.savefig(
                drawing, format="svg", dpi=130, metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
            )
        svg = drawing.getvalue()
        self._parts.append(f"<figure>{svg[svg.index('<svg') :]}<figcaption>{escape(caption)}</figcaption></figure>")

    def html(self) -> str:
        """The whole page; save it as UTF-8."""
        head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
        head += f"<title>{escape(self._title)}</title><style>{_STYLE}</style>"
        return "\n".join(
            ["<!doctype html>", f'<html lang="en"><head>{head}</head><body>', *self._parts, "</body></html>"]
        )
