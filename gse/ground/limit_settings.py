"""The `[limits.PARAMETER]` table of a bench file."""

from typing import Self

from pydantic import model_validator

from gse.settings import Duration, Settings
from telemetry.limits import Limit


class LimitSettings(Settings):
    """Limits on one parameter, in its own unit. A value on a bound is inside it."""

    red_low: float | None = None
    """Red below this."""
    yellow_low: float | None = None
    """Yellow below this."""
    yellow_high: float | None = None
    """Yellow above this."""
    red_high: float | None = None
    """Red above this."""
    yellow_states: tuple[str, ...] = ()
    """Labels of an enumerated parameter that are yellow."""
    red_states: tuple[str, ...] = ()
    """Labels of an enumerated parameter that are red."""
    persistence: int = 1
    """Samples in a row that raise an alarm."""
    recovery: int = 1
    """Samples in a row that lower it."""
    stale_s: Duration | None = None
    """The silence after which the value is stale."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        self.to_limit()
        return self

    def to_limit(self) -> Limit:
        return Limit(**dict(self))
