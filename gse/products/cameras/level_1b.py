"""SCA1B from the products that it is made of."""

from collections.abc import Collection

import numpy as np

from gse.errors import BenchError
from gse.products.cameras.fusion import Turning
from gse.products.cameras.heads import heads_of
from gse.products.cameras.processing import CameraSolution, process_cameras
from gse.products.cameras.settings import CameraSettings, Fusion
from telemetry.products import LAYOUTS, Product, ProductSet, clock_correction
from telemetry.products.quaternions import Floats, as_columns

INPUTS = ("SCA1A", "QSA1B", "SOE", "CLK1B", "TIM1B")
FUSED_WITH = {"none": (), "gyro": ("IMU1B",), "accelerometer": ("ACC1B",)}
IMU_IN_MASK, BOTH_GRACE_HEADS = 16, 4


def make_sca1b(
    products: ProductSet,
    satellite: str | None = None,
    settings: CameraSettings | None = None,
    fusion: Fusion = "none",
    gyro_axes: Floats | None = None,
    only_heads: Collection[int] = (),
) -> Product:
    """Needs SCA1A and QSA1B, and uses CLK1B and TIM1B. Without `gyro_axes`, fusion finds them from the data."""
    if settings and settings.step_s % 1:
        raise BenchError("SCA1B has whole seconds only; use a whole number of seconds as the step")
    raw = products.get("SCA1A", satellite)
    satellite = raw.satellite
    heads = [head for head in heads_of(products, satellite) if not only_heads or head.number in only_heads]
    if missing := set(only_heads) - {head.number for head in heads}:
        raise BenchError(f"SCA1A of {satellite} has no valid record of head {min(missing)}")
    turning = None
    if fusion == "accelerometer":
        measured = products.get("ACC1B", satellite)
        if len(measured) < 2 or not measured.vector("ang_accl_{}").any():
            raise BenchError(f"{measured.source} holds no angular accelerations to fuse")
        turning = Turning.from_accelerations(measured.time_gps_s, measured.vector("ang_accl_{}"))
    elif fusion == "gyro":
        axes = process_cameras(heads, settings).attitude if gyro_axes is None else gyro_axes
        turning = Turning.from_imu(products.get("IMU1B", satellite), axes)
    solution = process_cameras(heads, settings, turning)
    return _records(solution, raw, products.find("CLK1B", satellite), with_imu=fusion == "gyro")


def _records(solution: CameraSolution, raw: Product, clock: Product | None, with_imu: bool) -> Product:
    layout, attitude = LAYOUTS[raw.layout.mission]["SCA1B"], solution.attitude
    count = np.sum(list(solution.used.values()), axis=0)
    mask = np.sum([used * 2 ** (number - 1) for number, used in solution.used.items()], axis=0)
    flags = {"interpolated": solution.interpolated, "one_head": count == 1}
    if layout.mission == "GRACE":
        sca_id = np.where(count > 1, BOTH_GRACE_HEADS, mask)
        if clock is not None:
            flags["clock_extrapolated"] = clock_correction(attitude.time_gps_s, clock)[1]
    else:
        sca_id = mask + IMU_IN_MASK * (solution.fused & with_imu)
        flags["interpolated_with_imu"] = solution.interpolated & solution.fused & with_imu
    bits = layout.by_name["qualflg"].bits
    columns = as_columns(attitude.quaternion) | {
        "sca_id": sca_id,
        "qual_rss": np.linalg.norm(solution.sigma_rad, axis=1) / 2,  # A quaternion holds half angles.
        "qualflg": np.sum([raised * 2 ** bits[name] for name, raised in flags.items()], axis=0),
    }
    origin = raw.origin if raw.origin.startswith("Boresight") else f"Boresight/processed from SCA1A of {raw.origin}"
    return Product.build(layout, attitude.time_gps_s, columns, raw.satellite, origin)
