"""What `boresight convert` does for each format."""

import logging
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePosixPath

from gse.errors import BenchError
from gse.products.cameras.resampling import resample
from gse.products.cameras.settings import CameraSettings, Fusion
from gse.products.days import write_daily
from telemetry.errors import TelemetryError
from telemetry.products import (
    ATTITUDE_PRODUCTS,
    FORMATS,
    LAYOUTS,
    MISSIONS,
    OutputFolder,
    Product,
    ProductSet,
    attitude_of,
    jason_week,
    read_products,
)
from telemetry.products.quaternions import as_columns
from telemetry.products.spans import read_spans

log = logging.getLogger(__name__)

_REMEDIES = {
    "aem": "an AEM holds the body's attitude, as in SCA1B, qbody or an attitude table",
    "text": "it has no mission text form; an attitude can become sca1b, aem or qbody",
    "binary": "only the products of GRACE A and B have a binary form",
}
_REMEDIES |= {"aem-xml": _REMEDIES["aem"], "qbody": _REMEDIES["aem"].replace("an AEM", "qbody")}


@dataclass
class Conversion:
    inputs: list[Path]
    output: OutputFolder
    satellite: str | None = None
    cameras: CameraSettings = field(default_factory=CameraSettings)
    fusion: Fusion = "none"
    heads: list[int] = field(default_factory=list)
    outliers: Path | None = None
    counts: dict[str, dict[str, int]] = field(default_factory=dict)
    """For each kind of file that was cleaned, its records by their fate."""
    failures: list[str] = field(default_factory=list)
    """Why inputs were not converted. One bad file does not stop the others."""

    def __post_init__(self) -> None:
        """Spells the satellite as products do. One that is no GRACE or Jason is an AEM's object, and stays."""
        if self.satellite and self.satellite.upper() in MISSIONS:
            self.satellite = self.satellite.upper()
        elif self.satellite:
            with suppress(TelemetryError):
                self.satellite = jason_week.satellite_named(self.satellite)

    def products(self, only: tuple[str, ...] | None = None) -> Iterator[Product]:
        return read_products(*self.inputs, only=only, on_error=lambda error: self.failures.append(str(error)))


def _each_file(format: str, job: Conversion) -> None:
    for product in job.products():
        if job.satellite and product.satellite != job.satellite:
            continue
        if not FORMATS[format].takes(product):
            cause = f"{product.source}: {product.name} cannot become {format}: {_REMEDIES[format]}"
            (job.failures.append if Path(product.source) in job.inputs else partial(log.warning, "skipped %s"))(cause)
            continue
        name = _free_name(product, FORMATS[format].suffix(product), job.output)
        if (job.output.folder / name).resolve() == Path(product.source).resolve():
            raise BenchError(f"{product.source} would replace itself; choose another --out")
        try:
            job.output.write(product, name, format)
        except TelemetryError as error:
            job.failures.append(str(error))


def _free_name(product: Product, suffix: str, output: OutputFolder) -> str:
    """The input's stem, or more of its name where two inputs share that."""
    source = PurePosixPath(product.source.removesuffix(".gz"))
    stems = (source.stem, source.name, *(f"{source.stem}_{number}" for number in range(2, len(output.records) + 3)))
    return next(stem + suffix for stem in stems if output.folder / (stem + suffix) not in output.records)


def _sca1b(job: Conversion) -> None:
    from gse.products.cameras.level_1b import FUSED_WITH, INPUTS, make_sca1b

    products = ProductSet(job.products((*INPUTS, *FUSED_WITH[job.fusion], *ATTITUDE_PRODUCTS)))
    if job.failures:
        return
    if satellites := products.satellites("SCA1A"):
        for satellite in [job.satellite] if job.satellite else satellites:
            write_daily(make_sca1b(products, satellite, job.cameras, job.fusion, only_heads=job.heads), job.output)
    else:
        _attitude_as_sca1b([product for product in products if product.name in ATTITUDE_PRODUCTS], job)


def _attitude_as_sca1b(products: list[Product], job: Conversion) -> None:
    products = [each for each in products if each.satellite not in MISSIONS or job.satellite in (None, each.satellite)]
    if not products:
        raise BenchError("SCA1B is made from SCA1A and QSA1B, or from an attitude file; the input has neither")
    satellite = job.satellite or (products[0].satellite if products[0].satellite in MISSIONS else "C")
    if satellite not in ("A", "B", "C", "D"):
        raise BenchError(f"SCA1B is of the satellite A, B, C or D, not {satellite}")
    settings = job.cameras
    attitude = resample(attitude_of(*products), settings.step_s, settings.max_gap_s, settings.window_s or 0.0)
    if not len(attitude):
        raise BenchError(f"{products[0].source}: no whole second lies between close samples; try a larger --max-gap")
    layout, columns = LAYOUTS[MISSIONS[satellite]]["SCA1B"], as_columns(attitude.quaternion)
    write_daily(Product.build(layout, attitude.time_gps_s, columns, satellite, products[0].origin), job.output)


def _jason_week(job: Conversion) -> None:
    outliers = read_spans(job.outliers) if job.outliers else []
    products = list(job.products(("qbody", "qsolp")))
    if not products:
        return
    merged = jason_week.merge(products, outliers, job.satellite and jason_week.satellite_named(job.satellite))
    job.counts = merged.counts
    for week, rows in merged.weeks():
        job.output.write_chunks(f"ja{merged.satellite[-1]}att{week}.txt", merged.lines(rows), rows.stop - rows.start)


CONVERTERS: dict[str, Callable[[Conversion], None]] = {format: partial(_each_file, format) for format in FORMATS}
CONVERTERS |= {"sca1b": _sca1b, "jason-week": _jason_week}
