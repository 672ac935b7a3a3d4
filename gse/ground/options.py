"""Command-line options that `decode`, `record` and `replay` share."""

from pathlib import Path
from typing import Annotated

from typer import Option

DictionaryPath = Annotated[
    Path | None, Option("--dictionary", help="XTCE, a ccsdspy CSV file, or a folder of spreadsheets as CSV.")
]
Root = Annotated[str | None, Option(help="The root container, if the XTCE file leaves it in doubt.")]
SkipBytes = Annotated[int, Option(help="Bytes before each packet that are not part of it.")]
TimeFields = Annotated[
    str | None, Option("--time", help="The fields that make a packet's time, such as DAY:d,MSEC:ms.")
]
Epoch = Annotated[
    str | None,
    Option(help="What --time counts from, such as 1958-01-01 or '1980-01-06 GPS'. Else GPS 2000-01-01 12:00."),
]
Public = Annotated[bool, Option("--public", help="Allow an endpoint that other machines can reach.")]
Force = Annotated[bool, Option("--force", help="Replace earlier results.")]
Json = Annotated[bool, Option("--json", help="Report as one JSON object.")]
