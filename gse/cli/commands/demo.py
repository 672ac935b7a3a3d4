import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from typer import Option

from gse.ground.options import Force

SPEED = 150.0
"""The most bench seconds in a second. In lockstep a slow machine only takes longer, and flies the same orbit."""


def demo(
    duration: Annotated[str | None, Option(help="Simulated time, such as 20min. The default is an orbit.")] = None,
    out: Annotated[Path | None, Option(help="The recording's folder. The default is new, under recordings.")] = None,
    endpoint: Annotated[str | None, Option(help="Where to publish telemetry.")] = None,
    monitor: Annotated[bool, Option(help="Serve the monitor's page, and open it if there is a display.")] = True,
    force: Force = False,
) -> None:
    """Fly GRACE for an orbit over emulated ports, with the monitor, a summary and a plot."""
    from gse.bench.config import load_bench
    from gse.bench.launch import launched
    from gse.bench.live_view import live_view
    from gse.bench.report import plot_pointing, summary_text
    from gse.ground.terminal import tell
    from gse.monitor.child import MonitorProcess, open_browser
    from telemetry.stream import Publisher

    def show_page(publisher: Publisher) -> None:
        if monitor and (address := page.start(publisher.endpoint)):
            tell(f"Monitor: {address}")
            open_browser(address)

    bench = load_bench("grace", {"pace": "lockstep"} | ({} if duration is None else {"duration": duration}))
    with MonitorProcess() as page:
        with (
            launched(bench, "demo", out, endpoint=endpoint, force=force, on_ready=show_page) as session,
            live_view(session),
        ):
            start_s, step_s = time.monotonic(), bench.period_s / SPEED
            session.before_cycle.append(lambda: time.sleep(max(0, start_s + session.cycle * step_s - time.monotonic())))
            session.run()
        print(summary_text(session.summary() | {"recording": str(session.folder)}))
        if session.cycle:
            plot_pointing(session.folder, session.folder / "pointing.png")
            print(f"\nPointing plot: {session.folder / 'pointing.png'}")
            print(f"To see it again: boresight monitor {session.folder}", flush=True)
        is_watched = monitor and duration is None and sys.stdin.isatty() and sys.stdout.isatty()
        if is_watched and session.cycle >= session.last_cycle:
            with suppress(EOFError, KeyboardInterrupt):
                input("The page stays up until you press Enter. ")
