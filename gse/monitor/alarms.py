"""Alarms, which stay listed until they are both over and acknowledged."""

from dataclasses import dataclass

from gse.monitor.words import spoken
from telemetry.dictionary.model import Dictionary
from telemetry.limits import Change, Level, Limit

POINTING = "pointing"
"""The worst axis' estimated error, in deadbands."""
LOOP_LOAD = "loop_load"
"""From a cycle's deadline until its demands were sent, in periods of bench time."""
BLIND = "all cameras are blind"
MOST_ALARMS = 200


def bench_limits(dictionary: Dictionary) -> dict[str, Limit]:
    """What any bench is held to, unless its file says otherwise."""
    limits = {POINTING: Limit(yellow_high=1.0, red_high=5.0, persistence=3, recovery=3)}
    limits[LOOP_LOAD] = Limit(yellow_high=1.0, persistence=3, recovery=10)
    for name, parameter in dictionary.parameters("status").items():
        labels = [state.label for state in parameter.states]
        if name.endswith("_health"):
            red = tuple(label for label in labels if label not in ("good", "lost"))
            limits[name] = Limit(yellow_states=("lost",), red_states=red)  # A receiver loses its fix now and then.
        elif name == "fsw_mode":
            fallbacks = tuple(label for label in labels if label.startswith(("rate_", "coarse", "backup")))
            limits[name] = Limit(yellow_states=fallbacks)
        elif name == "fsw_blind":
            limits[name] = Limit(yellow_high=0)
    return limits


def bench_text(change: Change) -> str:
    """A change of one of `bench_limits`, in an operator's words."""
    name, value, level = change.parameter, change.value, change.level
    if level is Level.STALE:
        return change.text
    if name == POINTING:
        return f"pointing is {value:.3g} deadbands off" if level else "pointing is inside the deadband again"
    if name == LOOP_LOAD:
        return f"demands leave {value:.3g} periods after their cycle's start" if level else "the loop keeps up again"
    if name.endswith("_health"):
        return f"{name.removesuffix('_health')}: {spoken(value)}"
    return {"fsw_mode": f"the mode went to {spoken(value)}", "fsw_blind": BLIND}.get(name, change.text)


@dataclass
class Alarm:
    name: str
    text: str
    time_s: float
    worst: Level
    level: Level
    """Nominal once it is over, and for an event."""
    count: int = 1
    is_acknowledged: bool = False

    @property
    def state(self) -> str:
        """An event is named by its text. Nothing says whether it is over."""
        state = "active" if self.level else "event" if self.name == self.text else "over"
        return state + ", acknowledged" * self.is_acknowledged


def _rank(level: Level) -> int:
    return Level.YELLOW if level is Level.STALE else level


class AlarmList:
    def __init__(self) -> None:
        self._alarms: dict[str, Alarm] = {}

    def listed(self) -> list[Alarm]:
        """The most urgent first."""
        return sorted(self._alarms.values(), key=lambda a: (a.is_acknowledged, -_rank(a.level), -a.time_s))

    def follow(self, change: Change, text: str) -> None:
        alarm = self._alarms.get(change.parameter)
        if _rank(change.level) > _rank(change.previous) or (alarm is None and change.level):
            alarm = self._raise(change.parameter, text, change.time_s, change.level)
        if alarm:
            alarm.level = change.level
            self._retire(alarm)

    def note(self, text: str, time_s: float, level: Level) -> None:
        """Something that happened once."""
        self._raise(text, text, time_s, level)
        if len(self._alarms) > MOST_ALARMS and (over := [a for a in self._alarms.values() if not a.level]):
            del self._alarms[min(over, key=lambda alarm: (_rank(alarm.worst), alarm.time_s)).name]

    def acknowledge(self, name: str) -> None:
        if alarm := self._alarms.get(name):
            alarm.is_acknowledged = True
            self._retire(alarm)

    def _raise(self, name: str, text: str, time_s: float, level: Level) -> Alarm:
        earlier = self._alarms.get(name)
        alarm = self._alarms[name] = Alarm(name, text, time_s, level, Level.NOMINAL)
        if earlier:
            alarm.count, alarm.worst = earlier.count + 1, max(level, earlier.worst, key=_rank)
        return alarm

    def _retire(self, alarm: Alarm) -> None:
        if alarm.is_acknowledged and not alarm.level:
            del self._alarms[alarm.name]
