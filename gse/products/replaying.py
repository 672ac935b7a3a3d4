"""Mission products as a recording under the bench's own parameter names, so that `replay` can publish them."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from gse.errors import BenchError
from gse.products.cameras.heads import heads_of
from gse.products.cameras.processing import process_cameras
from gse.products.flown import SOURCES, Flown, Series
from telemetry import Field, PacketType, Recorder
from telemetry.products import attitude_of
from telemetry.products.quaternions import Floats

_FIRST_APID = 0x100
_BATCH_S = 3600.0
_STATES = {1: "invalid", 2: "valid"}
_PARAMETERS = {
    "quaternion": ("q", "0123", ""),
    "acceleration_m_s2": ("linear_", "xyz", "m/s^2"),
    "angular_acceleration_rad_s2": ("angular_", "xyz", "rad/s^2"),
    "rate_rad_s": ("rate_", "xyz", "rad/s"),
    "field_t": ("field_", "xyz", "T"),
    "stars": ("stars", [""], ""),
}


@contextmanager
def as_recording(source: Path, satellite: str | None) -> Iterator[Path]:
    """A temporary recording of a file, folder or archive of products."""
    flown = Flown(source, ("SCA1B", "QSA1B", *(name for names in SOURCES.values() for name in names)), satellite)
    packets = [_packet(name, apid, series) for apid, (name, series) in enumerate(_series(flown), _FIRST_APID)]
    with tempfile.TemporaryDirectory(prefix="boresight-replay-") as folder:
        with Recorder(folder, [packet for packet, _, _ in packets], bench_toml="") as recorder:
            for batch in np.unique(np.concatenate([time_s // _BATCH_S for _, time_s, _ in packets])):
                for packet, time_s, columns in packets:
                    if (rows := time_s // _BATCH_S == batch).any():
                        recorder.add_columns(
                            packet, time_s[rows], {name: column[rows] for name, column in columns.items()}
                        )
                recorder.flush()
        yield Path(folder)


def _series(flown: Flown) -> list[tuple[str, Series]]:
    raw = flown.product("star_tracker")
    heads = [] if raw is None else np.unique(raw["sca_id"]).tolist()
    found = [(f"tracker{head}", flown.series("star_tracker", head)) for head in heads]
    found += [(kind, flown.series(kind)) for kind in ("accelerometer", "gyro", "magnetometer")]
    attitude = None
    if (combined := flown.products.find("SCA1B", flown.satellite)) is not None and len(combined):
        attitude = attitude_of(combined)
    elif raw is not None and flown.products.find("QSA1B", flown.satellite) is not None:
        attitude = process_cameras(heads_of(flown.products, flown.satellite)).attitude
    if attitude:
        found.append(
            ("estimate", Series(attitude.time_gps_s, np.ones(len(attitude), bool), {"quaternion": attitude.quaternion}))
        )
    if not any(series for _, series in found):
        raise BenchError(f"{flown.path} holds no SCA, ACC, MAG or IMU records to replay")
    return [(name, series) for name, series in found if series]


def _packet(name: str, apid: int, series: Series) -> tuple[PacketType, Floats, dict[str, Floats]]:
    fields, columns = (
        [Field(f"{name}_status", "u1", states=_STATES)],
        {f"{name}_status": series.valid.astype(np.float64) + 1},
    )
    for quantity, values in series.values.items():
        stem, suffixes, unit = _PARAMETERS[quantity]
        for suffix, column in zip(suffixes, values.reshape(len(values), -1).T, strict=True):
            fields.append(Field(f"{name}_{stem}{suffix}", "u2" if quantity == "stars" else "f8", unit))
            columns[fields[-1].name] = column
    return PacketType(name, apid, fields, "From mission products"), series.time_gps_s, columns
