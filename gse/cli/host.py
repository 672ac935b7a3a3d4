"""What the commands need of the machine that they run on."""

import os
from pathlib import Path

from gse.errors import BenchError

_FILES_ONLY = ("analyze", "calibrate", "convert", "decode", "init", "products")


def check_system(command: str | None, system: str = os.name) -> None:
    if system != "posix" and command not in _FILES_ONLY:
        raise BenchError(
            f"{command} needs pseudo-terminals and Unix sockets, which this system lacks; on Windows, use WSL"
        )


def _can_write(folder: Path) -> bool:
    return os.access(next(each for each in (folder, *folder.parents) if os.path.exists(each)), os.W_OK)  # noqa: PTH110


def find_room_for_caches(installed: Path = Path(__file__).parent) -> None:
    """numba keeps compiled code beside its source, or else in the user's cache. Both may be read-only."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111 (it never raises)
    if not _can_write(installed) and not _can_write(cache):
        from gse.commanding.link import private_folder

        for variable, name in ("NUMBA_CACHE_DIR", "numba"), ("MPLCONFIGDIR", "matplotlib"):
            os.environ.setdefault(variable, str(private_folder() / name))
