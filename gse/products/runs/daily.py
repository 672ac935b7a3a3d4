"""Every product of a run, day by day."""

import logging
from collections.abc import Collection, Iterator
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np

from gse.calibration.corrections import Calibration
from gse.errors import BenchError
from gse.products.cameras.level_1b import make_sca1b
from gse.products.cameras.settings import CameraSettings, Fusion
from gse.products.runs import navigation, sensors
from gse.products.runs.gas import gas_products
from gse.products.runs.jason import jason_products
from gse.products.runs.run import Run, Window
from telemetry import timescales
from telemetry.products import OutputFolder, Product, ProductSet, jason_file_name, read_products
from telemetry.products.sources import AnyPath
from telemetry.recording.folder import PACKETS

log = logging.getLogger(__name__)


def run_products(
    folder: AnyPath,
    satellite: str = "C",
    cameras: CameraSettings | None = None,
    fusion: Fusion = "none",
    calibration: Calibration | None = None,
    only: Collection[str] | None = None,
) -> Iterator[tuple[date, Product]]:
    """A recording's products for each day of GPS time, for the devices that it has; all, or those in `only`."""
    made = _all_products(folder, satellite, cameras, fusion, calibration, only is None or "SCA1B" in only)
    return ((day, product) for day, product in made if only is None or product.name in only)


def _all_products(
    folder: AnyPath,
    satellite: str,
    cameras: CameraSettings | None,
    fusion: Fusion,
    calibration: Calibration | None,
    combining: bool,
) -> Iterator[tuple[date, Product]]:
    """Combining the cameras takes most of the time, so it can be left out."""
    if satellite not in ("C", "D"):
        raise BenchError(f"the products are in GRACE-FO's form, so the satellite is C or D, not {satellite}")
    run = Run(folder, satellite)
    if fusion != "none" and not run.bench.slots_of(fusion):
        raise BenchError(f"{folder}: the bench has no {fusion} to fuse with its cameras")
    if calibration and not run.bench.slots_of("accelerometer"):
        raise BenchError(f"{folder}: the bench has no accelerometer to calibrate")
    for capability in ("accelerometer", "gyro", "magnetometer"):
        if len(slots := run.bench.slots_of(capability)) > 1:
            log.warning(
                "a product holds one %s, so only %s is in it; `decode` gives the others", capability, slots[0].name
            )
    gas = list(gas_products(run))
    gyros = [sensors.Gyros(run, slot) for slot in run.bench.slots_of("gyro")[:1]]
    wanted = {"fsw_input", "status", "estimate", "truth", *(f"{name}_reading" for name in run.bench.active_devices)}
    for window in run.windows(sorted(wanted & run.packet_names)):
        day = timescales.calendar_date(window.day)
        timed = [*_timed(run, window, cameras, fusion, gyros, calibration, combining), *gas]
        parts = [part for part in map(window.within, timed) if len(part)]
        yield from ((day, part) for part in parts)
        # A day without a firing has an empty THR1B, so that it is not taken for a day without data.
        yield from ((day, part) for part in map(window.within, gas[:1]) if not len(part))
        yield from ((day, constant) for constant in _constants(run, min(part.time_s[0] for part in parts) // 1))
    if run.bench.fsw.aim == "yaw_steering":
        yield from jason_products(run)


def _constants(run: Run, time_s: float) -> Iterator[Product]:
    if run.bench.slots_of("star_tracker"):
        yield sensors.alignments(run, time_s)
    yield from navigation.antenna(run, time_s)


def _timed(
    run: Run,
    window: Window,
    cameras: CameraSettings | None,
    fusion: Fusion,
    gyros: list[sensors.Gyros],
    calibration: Calibration | None,
    combining: bool,
) -> list[Product]:
    bench = run.bench
    made = [navigation.clock(run, window), sensors.housekeeping(run, window), *(each.product(window) for each in gyros)]
    made += [*navigation.orbits(run, window), *navigation.pointing(run, window)]
    made += [sensors.magnetometer(run, window, slot) for slot in bench.slots_of("magnetometer")[:1]]
    for slot in bench.slots_of("accelerometer")[:1]:
        made += sensors.accelerometer(run, window, slot, calibration)
    if bench.slots_of("star_tracker"):
        made.append(raw := sensors.cameras(run, window))
        if combining and (raw.flag("valid") & (raw["sca_confid"] == 1)).any():
            inputs = ProductSet([*made, sensors.alignments(run, 0.0)])
            combined = make_sca1b(inputs, run.satellite, cameras, fusion, gyro_axes=np.eye(3))
            made.append(replace(combined, source=raw.source.replace("SCA1A", "SCA1B", 1), comments=raw.comments))
        elif combining and len(window.within(raw)):
            log.warning("no camera saw stars on %s, so it has no SCA1B", timescales.calendar_date(window.day))
    return made


def write_run(products: Iterator[tuple[date, Product]], output: OutputFolder) -> None:
    for day, product in products:
        suffix, format = (".txt", "text") if product.layout.mission else (".csv", "csv")
        name = f"{product.name}_{day}_{product.satellite}_00{suffix}"
        output.write(product, jason_file_name(product) if product.layout.mission == "Jason" else name, format)


def open_products(*paths: AnyPath, only: Collection[str] | None = None) -> ProductSet:
    """Recordings and product files alike, as one set. Nothing is written."""
    found: list[Product] = []
    for path in paths:
        if (Path(path) / PACKETS).exists():
            found += (product for _, product in run_products(path, only=only))
        else:
            found += read_products(path, only=only)
    return ProductSet(found)
