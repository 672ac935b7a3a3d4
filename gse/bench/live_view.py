"""A running bench in the terminal."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.live import Live
from rich.table import Table

from fsw_model.messages import Mode, Status
from gse.bench.report import AXES
from gse.bench.session import Session
from gse.ground.terminal import tell
from telemetry.timescales import utc_text

REFRESH_S, PLAIN_REFRESH_S = 0.2, 5.0
GAUGE = 15
"""Characters from the middle to the deadband."""


def _gauge(share: float) -> str:
    cells = list(" |" + "·" * (2 * GAUGE - 1) + "| ")
    cells[max(0, min(round(share * GAUGE) + GAUGE + 1, len(cells) - 1))] = "●"
    return "".join(cells)


def _headline(session: Session) -> str:
    mode = Mode(session.software.outputs.report.mode).name.lower()
    return f"{utc_text(session.time_gps_s, 0)}  {session.cycle / session.last_cycle:4.0%}  mode {mode}"


def _table(session: Session) -> Table:
    software, summary = session.software, session.summary()
    target, demand = software.outputs.target, software.outputs.demand
    cameras = (
        f"{slot.name} {'sees' if software.inputs.cameras[slot.place].status == Status.VALID else 'blind'}"
        for slot in session.bench.slots_of("star_tracker")
    )
    caption = f"{', '.join(cameras)}; {summary['gas_g'] or 0:.3f} g of gas used"
    table = Table("", "In the deadband", "mrad", "Rod mA", "Firings", title=_headline(session), caption=caption)
    for index, axis in enumerate(AXES):
        error, firings = target.error[index], (summary["firings"] or "---")[index]
        gauge = _gauge(error / target.deadband[index])
        table.add_row(axis, gauge, f"{error * 1e3:+6.2f}", f"{demand.current[index] * 1e3:+6.0f}", f"{firings:>7}")
    return table


@contextmanager
def live_view(session: Session) -> Iterator[None]:
    """Without a terminal, a line every few seconds."""
    console, shown_s = Console(stderr=True), 0.0

    def show() -> None:
        nonlocal shown_s
        if session.cycle and time.monotonic() - shown_s > (REFRESH_S if console.is_interactive else PLAIN_REFRESH_S):
            shown_s = time.monotonic()
            if console.is_interactive:
                live.update(_table(session), refresh=True)
            else:
                tell(_headline(session))

    with Live(console=console, auto_refresh=False, transient=True, redirect_stdout=False) as live:
        session.after_flush.append(show)
        yield
