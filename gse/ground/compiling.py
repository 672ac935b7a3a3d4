"""Says when numba is compiling, so that a first run does not look stuck."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event

from gse.ground.terminal import tell


class _Notice(event.Listener):  # type: ignore[misc]
    def __init__(self, text: str) -> None:
        self._text = text

    def on_start(self, _: Any) -> None:
        if self._text:
            tell(self._text)
        self._text = ""

    def on_end(self, _: Any) -> None:
        pass


@contextmanager
def compile_notice(
    text: str = "Compiling the decoder. This takes some seconds, and only the first time.",
) -> Iterator[None]:
    with event.install_listener("numba:compile", _Notice(text)):
        yield
