"""Every name that a user may rely on. `python -m tests.promises.surface` adds the new ones to public.txt.

It never takes one out. To break a promise, delete its word from that file by hand.
"""

import inspect
from collections import defaultdict
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace
from typing import get_args

import typer.main
from pydantic import BaseModel

from drivers import find_model
from drivers.models import BUILT_IN
from gse import Bench, Fault
from gse.bench.config import preset_names
from gse.campaign.settings import CampaignSettings, shipped_names
from gse.cli import build_app
from gse.commanding.catalogue import TELECOMMANDS
from gse.procedures.plugin import pytest_addoption

PROMISED = Path(__file__).with_name("public.txt")
ROOT = Path(__file__).resolve().parents[2]
PACKAGES = ("drivers", "fsw_model", "gse", "telemetry")


def _members(thing):
    """A function's parameters, or what a class of ours declares."""
    if inspect.isfunction(thing):
        return list(inspect.signature(thing).parameters)
    ours = [each for each in getattr(thing, "__mro__", ()) if each.__module__.partition(".")[0] in PACKAGES]
    names = [name for each in ours for name in (*vars(each), *inspect.get_annotations(each))]
    return [name for name in names if not name.startswith(("_", "model_"))]


def _python():
    for stub in (stub for package in PACKAGES for stub in (ROOT / package).rglob("__init__.pyi")):
        package = import_module(".".join(stub.parent.relative_to(ROOT).parts))
        yield f"import {package.__name__}", package.__all__
        for name in package.__all__:
            thing = getattr(package, name)
            yield f"import {package.__name__}.{name}", _members(thing)
            if inspect.isclass(thing) and getattr(thing.__init__, "__module__", "").partition(".")[0] in PACKAGES:
                yield f"import {package.__name__}.{name}()", _members(thing.__init__)[1:]


def _commands():
    commands = typer.main.get_command(build_app()).commands
    yield "boresight", commands
    for name, command in commands.items():
        shown = [each for each in command.params if not each.hidden]
        yield f"boresight {name}", [word for each in shown for word in each.opts + each.secondary_opts if "--" in word]
    flags = []
    group = SimpleNamespace(addoption=lambda flag, **_: flags.append(flag))
    pytest_addoption(SimpleNamespace(getgroup=lambda *_: group))
    yield "pytest", flags
    yield "telecommands", TELECOMMANDS
    yield from ((f"telecommand {name}", command.names) for name, command in TELECOMMANDS.items())


def _keys(path, annotation):
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        yield path, annotation.model_fields
        for key, field in annotation.model_fields.items():
            yield from _keys(f"{path}.{key}", field.annotation)
    for part in get_args(annotation):
        yield from _keys(path, part)


def _files():
    yield from _keys("keys bench", Bench)
    yield from _keys("keys campaign", CampaignSettings)
    yield from ((f"keys model {name}", find_model(name).settings.model_fields) for name in BUILT_IN)
    yield "models", BUILT_IN
    yield "faults", get_args(Fault.model_fields["kind"].annotation)
    yield "presets", preset_names()
    yield "campaigns", shipped_names()


def present():
    return {(owner, name) for owner, names in (*_python(), *_commands(), *_files()) for name in names}


def promised():
    lines = (line.partition(": ") for line in PROMISED.read_text().splitlines())
    return {(owner, name) for owner, _, names in lines for name in names.split()}


def as_text(pairs):
    names = defaultdict(list)
    for owner, name in sorted(pairs):
        names[owner].append(name)
    return "".join(f"{owner}: {' '.join(each)}\n" for owner, each in names.items())


if __name__ == "__main__":
    print(as_text(present() - promised()), end="")
    PROMISED.write_text(as_text(present() | promised()))
