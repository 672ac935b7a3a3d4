"""The `boresight` command. Each command's module imports its heavy parts only when it runs."""

import sys

import typer

app = typer.Typer(
    name="boresight",
    help="An attitude-control test bench.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


@app.callback()
def _group() -> None:
    pass


def main() -> None:
    try:
        app(prog_name="boresight")
    except (ValueError, OSError) as error:
        print(f"boresight: {error}", file=sys.stderr)
        sys.exit(2)
