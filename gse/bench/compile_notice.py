"""Says why a first run waits."""

from contextlib import AbstractContextManager

from gse.ground import compiling


def compile_notice() -> AbstractContextManager[None]:
    return compiling.compile_notice(
        "Compiling the truth and the flight software. This takes about a minute, and only the first time."
    )
