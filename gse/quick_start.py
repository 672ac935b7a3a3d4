"""Halves the start of a process that flies a bench. It changes the whole process, so only our own ones use it."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

_OWN_PACKAGES = ("fsw_model.", "gse.", "telemetry.")
_RARELY = 1_000_000


@cache
def _hasten_numba() -> None:
    """If a later numba lacks any of these names, it is left as it is."""
    try:
        from numba.core.caching import Cache
        from numba.core.runtime import rtsys
        from numba.np import numpy_support

        load_in_full, load, to_numba = Cache.load_overload, Cache._load_overload, numpy_support.from_struct_dtype
    except (ImportError, AttributeError):
        return

    def load_overload(self: Any, signature: Any, context: Any) -> Any:
        """numba first imports all that a compiler could need, SciPy too. Our cached code needs only the runtime."""
        if not getattr(getattr(self, "_py_func", None), "__module__", "").startswith(_OWN_PACKAGES):
            return load_in_full(self, signature, context)
        rtsys.initialize(context)
        return load(self, signature, context)

    # numba works out a nested record's type afresh at each level and each use. Equal dtypes may differ in alignment.
    remembered = cache(lambda dtype, _is_aligned: to_numba(dtype))
    numpy_support.from_struct_dtype = lambda dtype: remembered(dtype, dtype.isalignedstruct)
    Cache.load_overload = load_overload


@contextmanager
def quick_start() -> Iterator[None]:
    """What is made within lives as long as the process, so the garbage collector never searches it.

    That also keeps full collections, of tens of milliseconds each, out of a realtime loop.
    """
    thresholds = gc.get_threshold()
    gc.set_threshold(_RARELY)
    atexit.register(gc.freeze)
    try:
        _hasten_numba()
        yield
    finally:
        gc.freeze()
        gc.set_threshold(*thresholds)
