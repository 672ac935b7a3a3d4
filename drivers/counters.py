from dataclasses import dataclass


@dataclass(slots=True)
class Counters:
    """The health of one device's link, since the start."""

    bytes_in: int = 0
    bytes_out: int = 0
    frames: int = 0
    bad_checksums: int = 0
    resyncs: int = 0
    """How often bytes were skipped to find the next frame."""
    timeouts: int = 0
    reconnects: int = 0
    missed_frames: int = 0
    """Gaps in the device's own frame count, where it keeps one."""
    latency_s: float = 0.0
    """From the last answered request to its reply."""

    @property
    def lost_frames(self) -> int:
        """A damaged frame also leaves a gap, so the two counts overlap."""
        return max(self.missed_frames, self.bad_checksums)
