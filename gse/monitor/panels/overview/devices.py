"""Each device's health, as the flight software judges it, and the state of its link."""

import math

from gse.monitor.panels.base import Table, tone
from gse.monitor.watch import Watch
from gse.monitor.words import marked, spoken
from telemetry.limits import Level

_LINK_ERRORS = ("bad_checksums", "resyncs", "timeouts", "reconnects", "missed_frames")


class Devices:
    def __init__(self) -> None:
        columns = {"name": "Device", "health": "Health", "link": "Link", "frames": "Frames"}
        columns |= {"errors": "Errors", "latency": "Latency"}
        self._table = Table(columns, ("health", "link"), ("frames", "errors", "latency"))

    def refresh(self, watch: Watch, levels: dict[str, Level]) -> None:
        healths = [name for name in watch.channels["status"].values if name.endswith("_health")]
        rows = []
        for device in watch.links or [name.removesuffix("_health") for name in healths]:
            own = [name for name in healths if name.startswith(f"{device}_")]
            own = [f"{device}_health"] if f"{device}_health" in own else own
            worst = max(own, key=lambda name: (levels.get(name, 0), watch.value(name) != "good"), default=None)
            level = levels.get(worst or "", Level.NOMINAL)
            part = (worst or "").removeprefix(f"{device}_").removesuffix("health").replace("_", " ") if level else ""
            row = {"key": device, "name": device}
            row["health"] = marked(part + spoken(watch.value(worst)), level)[0] if worst else "–"
            row["health_tone"] = tone(level)
            rows.append(row | _link_cells(watch, f"{device}_link"))
        self._table.show(rows)
        self._table.show_column("latency", any(row.get("latency", "–") != "–" for row in rows))


def _link_cells(watch: Watch, link: str) -> dict[str, str]:
    if watch.value(f"{link}_frames") is None:
        return {"link": "no wire" if link not in watch.channels else "–"}
    counters = [name for kind in _LINK_ERRORS if (name := f"{link}_{kind}") in watch.owners]
    rising = [name.removeprefix(f"{link}_") for name in counters if watch.recent_rise(name) > 0]
    troubles = ["no frames"] if watch.recent_rise(f"{link}_frames") == 0 else rising
    text, level = marked(spoken(troubles[0]), Level.YELLOW) if troubles else marked("clean", Level.NOMINAL)
    latency_s = watch.value(f"{link}_latency_s", math.nan)
    return {
        "link": text,
        "link_tone": tone(level),
        "frames": str(watch.value(f"{link}_frames")),
        "errors": str(sum(map(watch.value, counters))),
        "latency": f"{latency_s * 1e3:.1f} ms" if latency_s > 0 else "–",
    }
