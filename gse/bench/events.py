"""What the flight software decided, in words."""

from collections.abc import Iterator
from typing import Any

from fsw_model.messages import Delivery, Health, Law, Mode, Opcode, Reason, Verdict
from gse.bench.housekeeping import Layout
from gse.bench.log import Row
from telemetry.limits import Severity

_ORDERLY = (
    Reason.START,
    Reason.COMMANDED,
    Reason.RATE_DAMPED,
    Reason.CAMERAS_TRACKING,
    Reason.POINTING_SETTLED,
    Reason.GYRO_FOUND,
)


def _words(member: Mode | Reason | Health | Opcode) -> str:
    return member.name.lower().replace("_", " ")


class Narrator:
    """Tells how each eventful row differs from the last."""

    def __init__(self, status: Layout) -> None:
        self._healths = [column.field.name for column in status.columns if column.field.name.endswith("_health")]
        self._last: dict[str, int] = dict.fromkeys((column.field.name for column in status.columns), 0)
        self._last["fsw_mode"] = -1

    def tell(self, row: Row, status: Any) -> Iterator[tuple[Severity, str]]:
        """`status` is the row as the status packet sees it."""
        now = dict(zip(status.dtype.names, map(int, status.item()), strict=True))
        changed = {name for name, value in now.items() if value != self._last[name]}
        self._last = now
        if row.inputs.command.opcode != Opcode.NONE:
            done = now["fsw_command_verdict"] == Verdict.DONE
            command = _words(Opcode(row.inputs.command.opcode))
            yield ("info", f"command {command} done") if done else ("warning", f"command {command} refused")
        for name in self._healths:
            if name in changed or (now[name] in (Health.STUCK, Health.DEAD) and "fsw_failed_thruster" in changed):
                yield self._tell_health(
                    name.removesuffix("_health"), Health(now[name]), row, "fsw_failed_thruster" in changed
                )
        if "fsw_blind" in changed:
            yield ("warning", "all cameras are blind") if now["fsw_blind"] else ("info", "cameras see again")
        if "fsw_mode" in changed:
            reason = Reason(now["fsw_reason"])
            mode = Mode(now["fsw_mode"]).name.lower()
            yield "info" if reason in _ORDERLY else "warning", f"mode {mode}: {_words(reason)}"
        if "fsw_primary_camera" in changed:
            head = now["fsw_primary_camera"]
            yield "info", f"camera {head} is primary" if head else "cameras are combined"
        if row.inputs.plan > Delivery.DELIVERED:
            what = "is late" if row.inputs.plan == Delivery.LATE else "failed"
            yield "warning", f"the plan {what}; flying the reactive law"
        elif "fsw_law" in changed:
            yield "info", f"flying the {Law(now['fsw_law']).name.lower()} law"

    @staticmethod
    def _tell_health(name: str, health: Health, row: Row, names_thruster: bool) -> tuple[Severity, str]:
        if health == Health.GOOD:
            return "info", f"{name} is good again"
        demand, thruster = row.outputs.demand, row.outputs.report.failed_thruster
        if names_thruster and thruster and health in (Health.STUCK, Health.DEAD):
            closed = 2 if demand.branch_1_open else 1
            return "error", f"{name}: thruster {thruster} is {_words(health)}; closing branch {closed}"
        return "error" if health == Health.DEAD else "warning", f"{name}: {_words(health)}"
