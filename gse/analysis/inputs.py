"""The input of an analysis: a recording, mission products, or a recording with products that add to it."""

from collections.abc import Collection, Sequence
from pathlib import Path

from gse.errors import BenchError
from gse.products.cameras.settings import CameraSettings
from gse.products.runs.daily import run_products
from gse.products.runs.run import Run, Table, joined, stacked
from telemetry.products import Attitude, Product, ProductSet, read_products
from telemetry.products.sources import AnyPath
from telemetry.recording.folder import PACKETS

ORBITS = ("GNI1B", "GNV1B")


class Inputs:
    """A recording appears as the products that `boresight products` would write, at the rate it was recorded."""

    def __init__(
        self, paths: Sequence[AnyPath], only: Collection[str], satellite: str | None = None, made_of_run: bool = True
    ) -> None:
        if not paths:
            raise BenchError("there is no input; give a recording or product files")
        folders = [Path(path).parent if Path(path).name == PACKETS else Path(path) for path in paths]
        recordings = [folder for folder in folders if (folder / PACKETS).exists()]
        if len(recordings) > 1:
            raise BenchError(f"{recordings[0]} and {recordings[1]} are both recordings; analyse one at a time")
        self.subject = ", ".join(map(str, paths[:4])) + (f" and {len(paths) - 4} more" if len(paths) > 4 else "")
        self._wanted = satellite and satellite.upper()
        found = list(read_products(*(path for path in folders if path not in recordings), only=only))
        self.run = Run(recordings[0], self._wanted or "C") if recordings else None
        if self.run and made_of_run:
            step_s = max(1, round(self.run.bench.period_s * self.run.bench.recording.every))
            cameras = CameraSettings(step_s=step_s, max_gap_s=max(10.0, 2.5 * step_s))
            found += (each for _, each in run_products(recordings[0], self.run.satellite, cameras, only=only))
        self.products = ProductSet(found)

    def satellite(self, *names: str) -> str:
        """The one that was asked for, or else the first that has records of the first of these products."""
        for name in names:
            having = sorted({each.satellite for each in self.products if each.name == name and len(each)})
            if chosen := [each for each in having if self._wanted in (None, each)]:
                return chosen[0]
        raise self.missing(" or ".join(names) + (f" of {self._wanted}" if self._wanted else ""))

    def missing(self, what: str) -> BenchError:
        present = ", ".join(sorted({f"{each.name} {each.satellite}".strip() for each in self.products if len(each)}))
        if self.run:
            return BenchError(
                f"{self.subject}: the recording gives no {what}; "
                "it is too short, the device had no valid reading, or the bench lacks the device or the truth"
            )
        return BenchError(f"{what} is missing; of what this topic reads, the input has {present or 'nothing'}")

    def find(self, satellite: str, *names: str) -> Product | None:
        """The first of these products that has records."""
        found = (self.products.find(name, satellite) for name in names)
        return next((product for product in found if product is not None and len(product)), None)

    def packets(self, name: str, *prefixes: str) -> Table | None:
        """Time and the columns with these prefixes, if the input is a recording that has such packets."""
        if not self.run or name not in self.run.packet_names:
            return None
        tables = [
            {key: column.copy() for key, column in block[name].items() if key.startswith(("time_gps_s", *prefixes))}
            for block in self.run.recording.blocks([name], raw=True)
        ]
        return joined(tables) if tables else None

    def true_attitude(self) -> Attitude | None:
        truth = self.packets("truth", "truth_q")
        if truth is None:
            return None
        return Attitude.from_rows(truth["time_gps_s"], stacked(truth, "truth_q", "0123"), self.subject)
