"""All that the monitor keeps of one packet type."""

import math
from collections import deque
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gse.monitor.history import Floats, History
from telemetry.dictionary.model import Parameter
from telemetry.packets.batch import Batch

KEPT_PACKETS = 30
_PERIODS_TO_STALE = 3


def labels_of(parameter: Parameter) -> list[str]:
    """A state is plotted as its place in this list."""
    return list(dict.fromkeys(state.label for state in parameter.states))


class Channel:
    def __init__(self, name: str, parameters: Mapping[str, Parameter], rows: int, is_periodic: bool = True) -> None:
        self.name, self.parameters, self._is_periodic = name, parameters, is_periodic
        self.count, self.time_s = 0, math.nan
        self.values: dict[str, Any] = {}
        self.packets: deque[tuple[float, bytes]] = deque(maxlen=KEPT_PACKETS)
        plotted = (name for name, item in parameters.items() if item.encoding.is_number and not item.shape)
        self.plotted = {name: index for index, name in enumerate(plotted)}
        self._places = {
            name: {label: place for place, label in enumerate(labels_of(item))}
            for name, item in parameters.items()
            if item.states
        }
        self._rows = rows
        self._history: History | None = None
        self._gaps_s: deque[float] = deque(maxlen=15)

    def take(self, batch: Batch, times: Floats, columns: Mapping[str, NDArray[Any]]) -> None:
        gaps = np.diff(times[-KEPT_PACKETS:], prepend=self.time_s if len(times) <= KEPT_PACKETS else math.nan)
        self._gaps_s.extend(gaps[gaps > 0].tolist())
        self.count, self.time_s = self.count + len(times), float(times[-1])
        self.packets.extend(zip(times[-KEPT_PACKETS:].tolist(), batch[-KEPT_PACKETS:], strict=True))
        self.values = {name: column.item(-1) if column.ndim == 1 else column[-1] for name, column in columns.items()}
        if not self.plotted:
            return
        block = np.empty((len(self.plotted), len(times)))
        with np.errstate(invalid="ignore"):
            for name, index in self.plotted.items():
                places, column = self._places.get(name), columns[name]
                block[index] = [places.get(label, math.nan) for label in column.tolist()] if places else column
        self._history = self._history or History(len(self.plotted), self._rows)
        self._history.append(times, block.T)

    @property
    def period_s(self) -> float:
        """The usual time between packets, or infinity if there is none."""
        return sorted(self._gaps_s)[len(self._gaps_s) // 2] if self._gaps_s and self._is_periodic else math.inf

    def is_overdue(self, now_s: float) -> bool:
        return now_s - self.time_s > max(_PERIODS_TO_STALE * self.period_s, 1.0)

    def series(self, name: str) -> tuple[Floats, Floats]:
        if self._history is None or name not in self.plotted:
            return np.empty(0), np.empty(0)
        return self._history.column(self.plotted[name])
