"""numba compilation, with a cache that notices a change in any file that a function can reach."""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit, typeof
from numba.core.caching import FunctionCache, IndexDataCacheFile

Function = TypeVar("Function", bound=Callable[..., Any])


@cache
def _read(path: Path, root: Path) -> tuple[bytes, list[Path]]:
    """A module's source, and the modules under `root` that it takes names from."""
    source = path.read_bytes()
    names = re.findall(rb"^from ([\w.]+) import", source, re.MULTILINE)
    files = (root.joinpath(*name.decode().split(".")).with_suffix(".py") for name in names)
    return source, [file for file in files if file.is_file()]


@cache
def _fingerprint(path: Path, root: Path) -> str:
    reached = [path]
    for module in reached:
        reached += [file for file in dict.fromkeys(_read(module, root)[1]) if file not in reached]
    return hashlib.sha256(b"".join(_read(module, root)[0] for module in reached)).hexdigest()


class _GuardedCache(FunctionCache):  # type: ignore[misc]
    """numba stamps cached code with its own file alone, so a caller would keep an old copy of what it calls."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        path = Path(function.__code__.co_filename)
        stamp = _fingerprint(path, path.parents[function.__module__.count(".")])
        self._cache_file = IndexDataCacheFile(self.cache_path, self._impl.filename_base, stamp)


def compiled(function: Function) -> Function:
    """Compile on first use, and keep the result on disk.

    Reach other compiled code by `from package.module import name`: the cache follows only that form.
    The function cannot allocate an array, and so counts no references.
    """
    dispatcher = njit(function, error_model="numpy", nogil=True, no_cfunc_wrapper=True, _nrt=False)
    if hasattr(dispatcher, "enable_caching"):  # NUMBA_DISABLE_JIT gives the plain function back.
        dispatcher._cache = _GuardedCache(function)
    return cast(Function, dispatcher)


def make_ready(function: Callable[..., Any], *arguments: object) -> None:
    """Compile a function for such arguments now, or load it, so that its first call is as quick as any."""
    if compile_for := getattr(function, "compile", None):
        compile_for(tuple(typeof(argument) for argument in arguments))
