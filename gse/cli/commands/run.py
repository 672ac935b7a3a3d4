import json
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from gse.ground.options import Force, Json, Public
from gse.quick_start import quick_start

INTERRUPTED = 130


def run(
    bench: Annotated[str, Argument(help="A bench file, or a preset such as grace or grace-fo.")],
    duration: Annotated[str | None, Option(help="Such as 90s, 2h or 30d. The default is an orbit.")] = None,
    pace: Annotated[str | None, Option(help="realtime, lockstep or fast.")] = None,
    seed: Annotated[int | None, Option(help="Of every random draw.")] = None,
    changes: Annotated[list[str] | None, Option("--set", help="KEY=VALUE. May be repeated.")] = None,
    attitude: Annotated[Path | None, Option(help="Play this attitude file through the trackers.")] = None,
    out: Annotated[Path | None, Option(help="The recording's folder. The default is new, under recordings.")] = None,
    speed: Annotated[float, Option(help="Times the wall clock, at realtime with every device emulated.")] = 1.0,
    arm: Annotated[bool, Option("--arm", help="Allow real actuators to be driven.")] = False,
    endpoint: Annotated[str | None, Option(help="Where to publish telemetry.")] = None,
    public: Public = False,
    token: Annotated[str | None, Option(envvar="BORESIGHT_TOKEN", help="Take only commands that have it.")] = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Run a bench in closed loop, and record it."""
    flags: dict[str, Any] = {"duration": duration, "pace": pace, "seed": seed}
    flags["truth.attitude_file"] = attitude and str(attitude)
    with ExitStack() as stack:
        with quick_start():
            from gse.bench.config import load_bench
            from gse.bench.launch import launched
            from gse.bench.report import summary_text
            from gse.ground.terminal import progress_bar
            from gse.toml_input import parse_override

            given = {key: flag for key, flag in flags.items() if flag is not None}
            loaded = load_bench(bench, dict(map(parse_override, changes or ())) | given)
            opening = launched(
                loaded, bench, out, endpoint=endpoint, public=public, token=token, force=force, armed=arm, speed=speed
            )
            session = stack.enter_context(opening)
        cycles = None if loaded.duration is None else session.last_cycle
        show = stack.enter_context(progress_bar(Path(bench).name, cycles))
        session.after_flush.append(lambda: show(session.cycle))
        session.run()
    summary = session.summary() | {"recording": str(session.folder)}
    print(json.dumps(summary) if as_json else summary_text(summary))
    if loaded.duration is not None and session.cycle < session.last_cycle:
        raise Exit(INTERRUPTED)
