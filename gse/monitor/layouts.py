"""Saved sets of plots, in one JSON file."""

import json
import os
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from gse.errors import BenchError
from telemetry.text import read_text

Layout = list[list[str]]
"""For each plot, its parameters as `packet/parameter`."""
_FILE = TypeAdapter(dict[str, Layout])


def default_path() -> Path:
    return Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config") / "boresight" / "layouts.json"


class Layouts:
    """The file is read afresh each time, as several monitors may share it. One that is damaged is never replaced."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def load(self) -> dict[str, Layout]:
        text = read_text(self.path) if self.path.exists() else ""
        try:
            return _FILE.validate_json(text.strip() or "{}")
        except ValidationError as error:
            first = error.errors()[0]
            cause = ": ".join(filter(None, (".".join(map(str, first["loc"])), first["msg"])))
            raise BenchError(f"{self.path} is not a file of layouts ({cause}); mend or remove it") from None

    def save(self, name: str, layout: Layout | None) -> None:
        """None removes the layout."""
        layouts = {key: value for key, value in (self.load() | {name: layout}).items() if value is not None}
        self.path.parent.mkdir(parents=True, exist_ok=True)
        draft = self.path.with_name(f".{self.path.name}.{os.getpid()}")
        draft.write_text(json.dumps(layouts, indent=2, ensure_ascii=False) + "\n", encoding="utf-8")
        draft.replace(self.path)
