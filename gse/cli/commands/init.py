from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from gse.errors import BenchError
from gse.ground.options import Force


def init(
    preset: Annotated[str, Argument(help="Such as grace or grace-fo.")],
    out: Annotated[Path | None, Option(help="The file to write, or - to print it. The default is PRESET.toml.")] = None,
    every_key: Annotated[bool, Option("--all", help="Every key with its meaning, in place of the sources.")] = False,
    force: Force = False,
) -> None:
    """Write a commented bench file to start from."""
    from gse.bench.config import preset_bench, preset_text
    from gse.bench.template import explained_toml

    text = explained_toml(preset_bench(preset)) if every_key else preset_text(preset)
    path = out or Path(f"{preset.lower()}.toml")
    if str(path) == "-":
        print(text, end="")
        return
    if path.exists() and not force:
        raise BenchError(f"{path} exists; choose another name with --out, or replace it with --force")
    path.write_text(text, encoding="utf-8")
    print(f"Wrote {path}. Run it with: boresight run {path}")
