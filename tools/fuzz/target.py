"""What the fuzzer needs to know of a parser."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

OWN_SEEDS = Path(__file__).resolve().with_name("seeds")


class Target(NamedTuple):
    run: Callable[[bytes], object]
    """Runs in an empty folder of its own."""
    seeds: Callable[[Path], list[bytes]]
    """Given the folder of reference data. It is called once, before `run`."""


def found(*patterns, most=None):
    """Seeds from files among our own and the reference data, each cut to `most` bytes."""

    def seeds(reference):
        paths = [path for folder in (OWN_SEEDS, reference) for each in patterns for path in sorted(folder.glob(each))]
        return [path.read_bytes()[:most] for path in paths]

    return seeds


def saved(data, name):
    Path(name).write_bytes(data)
    return Path(name)
