from pathlib import Path
from typing import Annotated

from typer import Option

from gse.ground.options import Force

SPEED = 130.0


def demo(
    duration: Annotated[str | None, Option(help="Simulated time, such as 20min. The default is an orbit.")] = None,
    out: Annotated[Path | None, Option(help="The recording's folder. The default is new, under recordings.")] = None,
    endpoint: Annotated[str | None, Option(help="Where to publish telemetry.")] = None,
    force: Force = False,
) -> None:
    """Fly GRACE for an orbit over emulated ports, with a live view, a summary and a plot."""
    from gse.bench.config import load_bench
    from gse.bench.launch import launched
    from gse.bench.live_view import live_view
    from gse.bench.report import plot_pointing, summary_text

    bench = load_bench("grace", {"pace": "realtime"} | ({} if duration is None else {"duration": duration}))
    with launched(bench, "demo", out, endpoint=endpoint, force=force, speed=SPEED) as session, live_view(session):
        session.run()
    print(summary_text(session.summary() | {"recording": str(session.folder)}))
    if session.cycle:
        plot_pointing(session.folder, session.folder / "pointing.png")
        print(f"\nPointing plot: {session.folder / 'pointing.png'}")
