"""Each camera head's screened measurements, in GPS time."""

import logging
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.ndimage import median_filter

from gse.errors import BenchError
from telemetry.products import Attitude, Product, ProductSet, event_values, gps_time, quaternions
from telemetry.products.quaternions import Floats
from telemetry.products.sampling import arcs, usual_step_s

log = logging.getLogger(__name__)

BORESIGHT = np.array([0.0, 0.0, 1.0])
WORST_CONFIDENCE = 5  # GRACE-FO's good records have 1 to 3.
NORM_TOLERANCE = 1e-5
OUTLIER_SIGMAS = 8
OUTLIER_FLOOR_RAD = 200e-6
_WINDOW = 7


@dataclass(frozen=True)
class Head:
    number: int
    attitude: Attitude
    """Of the head's own frame, whose z axis is the boresight."""
    alignment: Floats
    """QSA: q_body = q_head × alignment."""
    rejected: dict[str, int] = field(default_factory=dict)
    """How many records screening removed, by cause."""

    @property
    def body(self) -> Attitude:
        """The body's attitude according to this head alone."""
        return Attitude(self.attitude.time_gps_s, quaternions.multiply(self.attitude.quaternion, self.alignment))

    @property
    def boresight(self) -> Floats:
        """In body axes."""
        return quaternions.rotate(quaternions.conjugate(self.alignment), BORESIGHT)


def optical_mounting(axes: Floats) -> Floats:
    """The quaternion from a head's frame to the body, given the head's axes as rows in body axes."""
    return quaternions.from_matrix(axes.T)


def to_optical(mounting: ArrayLike, axes: Floats) -> Floats:
    """q_head = q_device × this, for a tracker with that mounting and those optical axes."""
    return quaternions.multiply(quaternions.conjugate(np.asarray(mounting, np.float64)), optical_mounting(axes))


def reported_valid(records: Product) -> NDArray[np.bool_]:
    """What SCA1A's own flags say."""
    return ~records.flag("invalid") & (records.flag("valid") if "valid" in records.flag_names else True)


def heads_of(products: ProductSet, satellite: str | None = None, alignment: str = "QSA1B") -> list[Head]:
    """The heads in SCA1A that have good records. CLK1B and TIM1B correct their times, where the set has them."""
    raw = products.get("SCA1A", satellite)
    clock = products.find("CLK1B", raw.satellite)
    if clock is None:
        log.warning("%s: no CLK1B, so onboard time stands for GPS time; each 10 ms between them is 11 µrad", raw.source)
    time_s = gps_time(raw, clock, products.find("TIM1B", raw.satellite))
    heads = []
    for number in np.unique(raw["sca_id"]).tolist():
        own = raw["sca_id"] == number
        attitude, rejected = screen(raw.select(own), time_s[own])
        if len(attitude):
            mounting = alignment_in_force(products, alignment, raw.satellite, number, attitude.time_gps_s)
            heads.append(Head(number, attitude, mounting, rejected))
    if not heads:
        raise BenchError(f"{raw.source}: no camera head has a valid record")
    return heads


def alignment_in_force(products: ProductSet, name: str, satellite: str, head: int, time_s: Floats) -> Floats:
    """The head's alignment in force at the start, from its own product or else from the sequence of events."""
    history = []
    if (product := products.find(name, satellite)) is not None:
        own = product.select(product["sca_id"] == head)
        history = list(zip(own.time_s.tolist(), own.quaternion.tolist(), strict=True))
    elif (events := products.find("SOE")) is not None:
        history = [(time, rest[1:]) for time, rest in event_values(events, name[:3], satellite) if rest[:-4] == [head]]
    if not history:
        raise BenchError(f"no alignment of head {head} of {satellite}; add its {name} file or the sequence of events")
    in_force = [quaternion for time, quaternion in history if time <= time_s[0]] or [history[0][1]]
    if any(time_s[0] < time <= time_s[-1] and quaternion != in_force[-1] for time, quaternion in history):
        log.warning("%s of head %d changes within the data; the earlier value serves throughout", name, head)
    return quaternions.normalised(np.array(in_force[-1]))


def screen(records: Product, time_s: Floats) -> tuple[Attitude, dict[str, int]]:
    """One head's good SCA1A records, continuous in sign, and the count of the others by cause."""
    invalid, doubtful = ~reported_valid(records), np.zeros(len(records), bool)
    if records.layout.mission == "GRACE-FO":
        doubtful = records["sca_confid"] > WORST_CONFIDENCE
        time_s = time_s + records.flag("late_tag") * usual_step_s(time_s) / 4
    no_rotation = ~(np.abs(np.linalg.norm(records.quaternion, axis=1) - 1) <= NORM_TOLERANCE)
    frozen = np.append(False, (np.diff(records.quaternion, axis=0) == 0).all(axis=1) & (np.diff(time_s) > 0))
    kept, rejected = np.ones(len(records), bool), {}
    for cause, bad in (
        ("invalid", invalid),
        ("low_confidence", doubtful),
        ("not_unit", no_rotation),
        ("frozen", frozen),
    ):
        rejected[cause] = int((kept & bad).sum())
        kept &= ~bad
    times, first = np.unique(time_s[kept], return_index=True)
    rotations = quaternions.normalised(records.quaternion[kept][first])
    wild = outliers(Attitude(times, rotations))
    rejected |= {"repeated": int(kept.sum()) - len(times), "outlier": int(wild.sum())}
    return Attitude(times[~wild], quaternions.continuous(rotations[~wild])), rejected


def outliers(attitude: Attitude) -> NDArray[np.bool_]:
    """Spikes of up to three samples. Running medians follow a slew or a step, but not a spike."""
    excursion, scatter = np.zeros((len(attitude), 3)), []
    for arc in arcs(attitude.time_gps_s, _WINDOW * usual_step_s(attitude.time_gps_s)):
        if arc.stop - arc.start < _WINDOW:
            continue
        step_s = np.diff(attitude.time_gps_s[arc])[:, None]
        rate = Attitude(attitude.time_gps_s[arc], attitude.quaternion[arc]).rates()[1]
        surprise = (rate - _running_median(rate)) * step_s
        path = np.cumsum(np.vstack([np.zeros(3), surprise]), axis=0)
        excursion[arc] = path - _running_median(path)
        scatter.append(np.abs(surprise))
    # A step's noise is √2 of a sample's, and the median of its size is 0.67 of that: the two nearly cancel.
    sigma = np.median(np.vstack(scatter), axis=0) if scatter else 0.0
    return np.asarray((np.abs(excursion) > OUTLIER_FLOOR_RAD + OUTLIER_SIGMAS * sigma).any(axis=1))


def _running_median(values: Floats) -> Floats:
    return np.column_stack([median_filter(axis, _WINDOW, mode="mirror") for axis in values.T])
