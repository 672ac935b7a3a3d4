"""One satellite's attitude and antenna against its line of sight to the other."""

from dataclasses import dataclass

import numpy as np

from gse.analysis.inputs import Inputs
from gse.analysis.pointing.geometry import antenna_frame, pointing_angles, sight_frame, vector_in_force
from gse.analysis.track import Track
from telemetry.products import Attitude, attitude_of, quaternions
from telemetry.products.quaternions import Floats
from telemetry.products.sampling import usual_step_s


@dataclass(frozen=True)
class View:
    """One satellite's view of the other, on the grid."""

    satellite: str
    attitude: Floats
    antenna: Floats
    sight: Floats
    reference: Floats
    """The attitude of the line-of-sight frame."""

    @property
    def angles(self) -> Floats:
        """By the ground route."""
        changes = np.flatnonzero(np.append(True, np.diff(self.antenna, axis=0).any(axis=1)))
        lengths = np.diff(changes, append=len(self.antenna))
        frames = np.repeat([antenna_frame(self.antenna[index]) for index in changes], lengths, axis=0)
        return pointing_angles(self.reference, quaternions.multiply(self.attitude, frames))


def on_grid(attitude: Attitude, time_s: Floats) -> Floats:
    return attitude.at(time_s, 1.5 * usual_step_s(attitude.time_gps_s))


def view_of(inputs: Inputs, satellite: str, own: Track, other: Track) -> View:
    time_s, apart = own.time_gps_s, other.position - own.position
    known = np.linalg.norm(apart, axis=1) > 0
    sight, reference = np.full((len(time_s), 3), np.nan), np.full((len(time_s), 4), np.nan)
    if known.any():
        sight[known] = quaternions.normalised(apart[known])
        reference[known] = sight_frame(own.position[known], sight[known])
    attitude = on_grid(attitude_of(inputs.products.get("SCA1B", satellite)), time_s)
    return View(satellite, attitude, vector_in_force(inputs.products.get("VKB1B", satellite), time_s), sight, reference)
