"""Emulators that report a mission's measurements in place of the simulation's."""

from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from drivers.readings import Reading, Sample
from gse.bench.devices import Slot
from gse.bench.settings import Bench
from gse.errors import BenchError
from gse.products.cameras.heads import to_optical
from gse.products.flown import SOURCES, Flown, Series
from telemetry.products import quaternions
from telemetry.products.quaternions import Floats
from telemetry.products.sampling import usual_step_s


class _Feed:
    """One sensor's series, in the device's own axes."""

    def __init__(self, slot: Slot, series: Series, period_s: float) -> None:
        self.name, self.time_gps_s, self._valid = slot.name, series.time_gps_s, series.valid
        self._period_s, self._longest_age_s = period_s, max(period_s, 1.5 * usual_step_s(series.time_gps_s))
        self._is_camera = slot.capability == "star_tracker"
        mounting = np.array(slot.mounting)
        self._values: dict[str, Floats]
        if self._is_camera:
            to_device = quaternions.conjugate(to_optical(mounting, slot.camera_axes))
            self._values = series.values | {"quaternion": quaternions.multiply(series.values["quaternion"], to_device)}
        else:
            to_device = quaternions.conjugate(mounting)
            self._values = {name: quaternions.rotate(to_device, vectors) for name, vectors in series.values.items()}

    def reading(self, simulated: Reading, now_ns: int) -> Reading | None:
        """A camera's newest solution, or another sensor's mean over the cycle. None in a gap."""
        now_s = now_ns // 1000 / 1e6
        first, end = np.searchsorted(self.time_gps_s, [now_s - self._period_s, now_s], "right")
        if end == 0 or now_s - self.time_gps_s[end - 1] > self._longest_age_s:
            return None
        changes: dict[str, Any] = {"valid": bool(self._valid[end - 1])}
        rows = slice(end - 1 if self._is_camera else min(first, end - 1), end)
        for name, values in self._values.items():
            if getattr(simulated, name) is not None:
                changes[name] = int(values[end - 1]) if name == "stars" else tuple(values[rows].mean(axis=0).tolist())
        if self._is_camera:
            changes["time_ns"] = round(self.time_gps_s[end - 1] * 1e6) * 1000
        return simulated._replace(**changes)


@lru_cache(maxsize=4)
def _flown(path: str, modified_ns: int, products: tuple[str, ...]) -> Flown:
    """Kept, as both the loading of a bench and its run need it, and a day takes seconds to read."""
    return Flown(path, products)


class Feeds:
    """All devices of a bench that have the key `feed`."""

    def __init__(self, bench: Bench) -> None:
        fed = {name: device for name, device in bench.active_devices.items() if device.feed}
        slots = [slot for slot in bench.slots if slot.name in fed and slot.capability in SOURCES]
        self._feeds: list[_Feed] = []
        for name, device in fed.items():
            if not device.emulated or bench.pace == "fast":
                raise BenchError(f"devices.{name}.feed needs an emulated device, and the pace lockstep or realtime")
            own = [slot for slot in slots if slot.name == name]
            if not own:
                raise BenchError(f"devices.{name}.feed: only a tracker, accelerometer, gyro or magnetometer can be fed")
            path = Path(str(device.feed))
            if not path.exists():
                raise BenchError(f"devices.{name}.feed: there is no file or folder {path}")
            kinds = sorted({slot.capability for slot in slots if slot.device.feed == device.feed})
            flown = _flown(str(path), path.stat().st_mtime_ns, tuple(each for kind in kinds for each in SOURCES[kind]))
            head = device.feed_head or own[0].place + 1
            found = [(slot, flown.series(slot.capability, head)) for slot in own]
            if not any(series for _, series in found):
                wanted = (
                    f"head {head} in SCA1A" if own[0].capability == "star_tracker" else SOURCES[own[0].capability][0]
                )
                raise BenchError(f"devices.{name}.feed: {device.feed} has no {wanted}")
            self._feeds += [_Feed(slot, series, bench.period_s) for slot, series in found if series]

    @property
    def span_gps_s(self) -> tuple[float, float]:
        """From the first whole second at which every feed has begun, to the last sample of any."""
        first_s = max(feed.time_gps_s[0] for feed in self._feeds)
        return float(np.ceil(first_s)), float(max(feed.time_gps_s[-1] for feed in self._feeds))

    def replace(self, samples: dict[str, Sample], now_ns: int) -> None:
        for feed in self._feeds:
            if isinstance(simulated := samples.get(feed.name), Reading):
                if (reading := feed.reading(simulated, now_ns)) is None:
                    del samples[feed.name]
                else:
                    samples[feed.name] = reading
