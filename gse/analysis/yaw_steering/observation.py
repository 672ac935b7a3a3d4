"""The attitude that was flown and its orbit, from a recording or from files."""

from collections.abc import Sequence

import numpy as np

from gse.analysis.inputs import ORBITS, Inputs
from gse.analysis.result import Analysis
from gse.analysis.track import Track, product_track
from gse.analysis.yaw_steering.box_wing import JASONS
from gse.analysis.yaw_steering.orbit_files import read_orbits
from gse.errors import BenchError
from gse.products.runs.run import stacked
from telemetry.products import ATTITUDE_PRODUCTS, Attitude, Product, attitude_of
from telemetry.products.jason_week import clean
from telemetry.products.quaternions import Floats
from telemetry.products.sources import AnyPath
from telemetry.recording.folder import PACKETS
from telemetry.timescales import utc_text

FEWEST_EPOCHS = 5


def observation(
    result: Analysis, inputs: Inputs, name: str | None, orbits: Sequence[AnyPath]
) -> tuple[str, Floats, Track]:
    """The satellite's name, its attitude, and its orbit at those epochs."""
    tracks = []
    if inputs.run:
        truth = inputs.packets("truth", "truth_q", "truth_position", "truth_velocity")
        if truth is None or inputs.run.bench.plays_attitude:
            raise BenchError(
                f"{inputs.subject} has no simulated orbit in its {PACKETS}; give attitude files and --orbit"
            )
        attitude = Attitude.from_rows(truth["time_gps_s"], stacked(truth, "truth_q", "0123"), inputs.subject)
        if inputs.run.bench.fsw.aim != "yaw_steering":
            result.notes.append("This bench does not fly yaw steering, as the preset jason-3 does.")
        tracks.append(Track(truth["time_gps_s"], stacked(truth, "truth_position_"), stacked(truth, "truth_velocity_")))
    else:
        files = jason_files(inputs, "qbody", name) or jason_files(inputs, "jason-week", name)
        files = files or [
            each for each in inputs.products if each.name in ATTITUDE_PRODUCTS and each.satellite not in JASONS
        ]
        if not files:
            raise inputs.missing(f"the attitude of {name or 'a Jason satellite'} (qbody, a week, an AEM or a table)")
        if files[0].name == "qbody":
            cleaned, dropped = clean(files)
            files = [cleaned]
            result.numbers["dropped"] = dropped
        attitude, name = attitude_of(*files), name or files[0].satellite
        if name not in JASONS:
            result.notes.append(
                "The files name no Jason satellite, so it is taken for Jason-3; --satellite changes that."
            )
        tracks += filter(
            None, (product_track(inputs, each) for kind in ORBITS for each in inputs.products.satellites(kind)[:1])
        )
    tracks = read_orbits(orbits, attitude.time_gps_s) or tracks
    if not tracks:
        raise BenchError("the orbit is missing; give an SP3 file or a two-line element set with --orbit")
    state = np.full((2, len(attitude), 3), np.nan)
    for track in (each.at(attitude.time_gps_s) for each in tracks if len(each.time_gps_s) > 1):
        state = np.where(np.isnan(state), [track.position, track.velocity], state)
    track = Track(attitude.time_gps_s, *state)
    if (count := int(track.known.sum())) < FEWEST_EPOCHS:
        raise BenchError(
            f"the input is too short: the attitude, from {utc_text(attitude.time_gps_s[0], 0)}, and the orbit share "
            f"{count} epochs of the {FEWEST_EPOCHS} needed"
        )
    if count < len(attitude):
        result.notes.append(f"{len(attitude) - count} of {len(attitude)} epochs have no orbit, and are left out.")
    return name if name in JASONS else "Jason-3", attitude.quaternion[track.known], track.select(track.known)


def jason_files(inputs: Inputs, kind: str, name: str | None) -> list[Product]:
    return [each for each in inputs.products if each.name == kind and (not name or each.satellite in ("", name))]
