"""The `boresight` command. Each command's module imports its heavy parts only when it runs."""

import pkgutil
import sys
from importlib import import_module

import typer

from drivers.errors import DriverError
from gse.cli import commands
from gse.cli.host import check_system, find_room_for_caches
from gse.errors import BenchError
from telemetry.errors import TelemetryError


def _prepare(context: typer.Context) -> None:
    check_system(context.invoked_subcommand)
    find_room_for_caches()


def build_app() -> typer.Typer:
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback(help="An attitude-control test bench.")(_prepare)
    for module in pkgutil.iter_modules(commands.__path__):
        app.command(module.name)(getattr(import_module(f"{commands.__name__}.{module.name}"), module.name))
    return app


def main() -> None:
    try:
        build_app()(prog_name="boresight")
    except (BenchError, DriverError, TelemetryError, OSError) as error:
        print(f"boresight: {error}", file=sys.stderr)
        sys.exit(2)
