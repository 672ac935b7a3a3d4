"""The emulators alone, in real time, with another program's drivers on the other end of the ports."""

import time
from collections.abc import Callable, Iterable, Mapping

from drivers.clocks import running_clock
from drivers.hub import Hub
from drivers.readings import Demand, Sample
from gse.errors import BenchError
from gse.faults import Fault
from gse.wiring.config import Connection
from gse.wiring.plan import plan_lines, wire_faults
from gse.wiring.process import EmulatorProcess

_STOP_CHECK_NS = 100_000_000


class StandIn:
    """Each cycle calls `feed`, then `actuation`. The clock starts when the ports are there."""

    def __init__(
        self,
        devices: Mapping[str, Connection],
        *,
        start_ns: int,
        period_ns: int,
        seed: int,
        faults: Iterable[Fault] = (),
        on_event: Callable[[str, str], None] = lambda device, text: None,
    ) -> None:
        plans = plan_lines({name: device.plain() for name, device in devices.items() if device.emulated}, period_ns)
        if not plans:
            raise BenchError('no device has url = "emulator", so there is nothing to emulate')
        real = {name for name, device in devices.items() if not device.emulated}
        made = wire_faults((fault for fault in faults if fault.device not in real), devices)
        self._process = process = EmulatorProcess(
            plans,
            first_ns=start_ns,
            start_ns=start_ns,
            period_ns=period_ns,
            seed=seed,
            stepped=False,
            on_event=on_event,
        )
        self.ports = {
            name: {"model": device.model, "url": url} | ({} if plan.link.kind == "zeromq" else {"baud": plan.link.baud})
            for plan, url in zip(plans, process.urls, strict=True)
            for name, device in plan.devices.items()
        }
        self._now_ns, self._period_ns, self._stopped = start_ns, period_ns, False
        origin_ns = start_ns - time.monotonic_ns()
        self._clock = running_clock(origin_ns)
        self._hub = Hub([], self._clock, {process.fileno(): process.take_waiting_reports})
        process.start_clock(origin_ns)
        process.tick(start_ns, faults=made)

    def feed(self, samples: Mapping[str, Sample]) -> None:
        self._process.tick(self._now_ns, samples)

    def actuation(self) -> dict[str, Demand] | None:
        """Waits for the end of the cycle, and gives what the actuators did in it. None after `stop`."""
        self._now_ns += self._period_ns
        while not self._stopped:
            self._hub.run(min(self._now_ns, self._clock() + _STOP_CHECK_NS))
            if self._clock() >= self._now_ns:
                return {name: done for name, ledger in self._process.ledgers.items() if (done := ledger.close_cycle())}
        return None

    def stop(self) -> None:
        """Safe to call from a signal handler."""
        self._stopped = True

    def close(self) -> None:
        self._process.close()
