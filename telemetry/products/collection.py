"""Many files as one set, in which a product is found by its name and its days are joined."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

import numpy as np

from telemetry.errors import TelemetryError
from telemetry.products.product import Product, concatenate
from telemetry.products.reading import read_products
from telemetry.products.sources import AnyPath


class ProductSet:
    def __init__(self, products: Iterable[Product]) -> None:
        self._products = list(products)

    @classmethod
    def read(cls, *paths: AnyPath, only: Collection[str] | None = None) -> "ProductSet":
        return cls(read_products(*paths, only=only))

    def __iter__(self) -> Iterator[Product]:
        """Each file's product, unjoined."""
        return iter(self._products)

    def satellites(self, name: str) -> list[str]:
        return sorted({product.satellite for product in self if product.name == name})

    def find(self, name: str, satellite: str | None = None) -> Product | None:
        """All records of a product in order of time, or None. The satellite may be left out if there is but one."""
        if satellite is None and len(satellites := self.satellites(name)) > 1:
            raise TelemetryError(f"the input has {name} of {' and '.join(satellites)}; give one satellite's files")
        parts = [product for product in self if product.name == name and satellite in (None, product.satellite)]
        return join(parts) if parts else None

    def get(self, name: str, satellite: str | None = None) -> Product:
        """As `find`, but a missing product is an error that names it."""
        product = self.find(name, satellite)
        if product is None:
            present = ", ".join(sorted({f"{each.name} {each.satellite}".strip() for each in self})) or "nothing"
            raise TelemetryError(f"{name}{f' of {satellite}' if satellite else ''} is missing; the input has {present}")
        return product


def join(parts: list[Product]) -> Product:
    """One product from several files. Where they overlap, a time tag's records come from the first that has it."""
    whole = concatenate(parts) if len(parts) > 1 else parts[0]
    times = whole.time_s
    if len(parts) == 1 and (np.diff(times) >= 0).all():
        return whole
    file = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    _, first, tag = np.unique(times, return_index=True, return_inverse=True)
    kept = np.flatnonzero(file == file[first][tag])
    source = whole.source + (f" and {len(parts) - 1} more" if len(parts) > 1 else "")
    return replace(whole.select(kept[np.argsort(times[kept], kind="stable")]), source=source)
