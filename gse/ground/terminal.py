"""Warnings, progress and tables. Text from files is never taken for markup or control codes."""

import signal
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from rich.console import Console

from telemetry.dictionary.model import Dictionary
from telemetry.text import printable


def warn(lines: Iterable[str]) -> None:
    for line in lines:
        print(f"warning: {printable(line)}", file=sys.stderr)


def tell(line: str) -> None:
    print(printable(line), file=sys.stderr, flush=True)


def load_with_notes(path: Path | None, root: str | None) -> Dictionary | None:
    from telemetry.dictionary.loading import load_dictionary

    dictionary = load_dictionary(path, root) if path else None
    warn(dictionary.notes if dictionary else ())
    return dictionary


@contextmanager
def progress_bar(label: str, total: float | None) -> Iterator[Callable[[float], None]]:
    """Gives a function that takes how much is done. Nothing is drawn unless standard error is a terminal."""
    console = Console(stderr=True)
    if not console.is_terminal:
        yield lambda _: None
        return
    from rich.progress import Progress

    with Progress(console=console, transient=True, redirect_stdout=False) as progress:
        task = progress.add_task(label, total=total)
        yield lambda done: progress.update(task, completed=done)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Plain columns that no terminal width cuts short. Numbers are set to the right."""
    table = [list(row) for row in rows]
    if not table:
        return
    is_text = [isinstance(cell, str) for cell in table[0]]
    lines = [[printable(str(cell)) for cell in row] for row in (headings, *table)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = zip(line, widths, is_text, strict=True)
        print("  ".join(cell.ljust(width) if left else cell.rjust(width) for cell, width, left in cells).rstrip())


@contextmanager
def on_stop_signal(stop: Callable[[], object]) -> Iterator[None]:
    """Ctrl-C, SIGTERM and a closed terminal call `stop`, so that the work ends between two of its steps."""
    numbers = [signal.SIGINT, signal.SIGTERM, signal.SIGHUP]
    if signal.getsignal(signal.SIGHUP) is signal.SIG_IGN:  # Under nohup.
        numbers.pop()
    earlier = {number: signal.signal(number, lambda *_: stop()) for number in numbers}
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
