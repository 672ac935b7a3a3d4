import json
import math
from pathlib import Path
from time import sleep
from typing import Annotated

from typer import Argument, Context, Exit, Option

from gse.errors import BenchError
from gse.ground.options import DictionaryPath, Epoch, Json, Public, Root, SkipBytes, TimeFields

_MOMENT = "a UTC time, a duration from the start such as 10min, or GPS seconds"
_JOIN_S = 0.3
"""Time for subscribers that were already waiting to connect: ZeroMQ retries every 0.1 to 0.2 s."""


def replay(
    context: Context,
    source: Annotated[Path, Argument(help="A recording, a file of CCSDS space packets, or GRACE products.")],
    speed: Annotated[str, Option(help="Seconds of telemetry in a second, or max.")] = "1",
    start: Annotated[str | None, Option("--from", help=f"Where to start: {_MOMENT}.")] = None,
    end: Annotated[str | None, Option("--to", help="Where to stop, written as for --from.")] = None,
    rerun: Annotated[
        bool, Option("--rerun", help="Feed the recorded inputs to the flight software, and compare its demands.")
    ] = False,
    dictionary: DictionaryPath = None,
    skip_bytes: SkipBytes = 0,
    time: TimeFields = None,
    epoch: Epoch = None,
    root: Root = None,
    endpoint: Annotated[str | None, Option(help="Where to publish. Else the default on loopback.")] = None,
    wait: Annotated[bool, Option("--wait", help="Start only when a subscriber has joined.")] = False,
    satellite: Annotated[str | None, Option(help="Whose products to replay, such as C.")] = None,
    public: Public = False,
    as_json: Json = False,
) -> None:
    """Publish a recording or a packet file like a live bench. No device is ever opened."""
    if rerun:
        if start or end:
            raise BenchError("--rerun runs the flight software from its first cycle to its last; drop --from and --to")
        return _rerun(source, as_json)

    from gse.ground.compiling import compile_notice
    from gse.ground.replaying import describe_moment, parse_moment, parse_speed, replay_publisher
    from gse.ground.terminal import load_with_notes, on_stop_signal, progress_bar, tell, warn
    from telemetry.packet_times import TimeRule
    from telemetry.products import holds_mission_files
    from telemetry.replay import Replay, Timeline

    factor, rule = parse_speed(speed), TimeRule.from_options(time, epoch)
    name = source.resolve().name
    with compile_notice():
        if dictionary is None and holds_mission_files(source):
            from gse.products.replaying import as_recording

            source = context.with_resource(as_recording(source, satellite))
        timeline = Timeline(source, load_with_notes(dictionary, root), rule=rule, skip_bytes=skip_bytes)
    warn(timeline.warnings)
    from_s = parse_moment(start, timeline) if start else -math.inf
    to_s = parse_moment(end, timeline) if end else math.inf
    with replay_publisher(endpoint, name, public) as publisher:
        player = Replay(timeline, publisher, speed=factor, from_s=from_s, to_s=to_s)
        first_s = player.position_s
        pace = "; they have no times, so each counts as a second (see --time)" if timeline.basis == "number" else ""
        tell(
            f"Replaying {player.total} packets from {describe_moment(first_s, timeline)} on {publisher.endpoint}{pace}"
        )
        while wait and not publisher.has_subscribers:
            sleep(0.05)
        sleep(_JOIN_S)
        with on_stop_signal(player.stop), progress_bar("Replaying", player.total) as advance:
            player.run(on_step=lambda: advance(player.sent))
    if as_json:
        report = {"packets": player.sent, "from": first_s, "to": player.position_s, "time_basis": timeline.basis}
        print(json.dumps(report | {"endpoint": publisher.endpoint}))
    else:
        print(f"Published {player.sent} packets, up to {describe_moment(player.position_s, timeline)}")
    return None


def _rerun(source: Path, as_json: bool) -> None:
    from gse.bench.rerun import rerun

    result = rerun(source)
    if as_json:
        print(json.dumps({"cycles": result.cycles, "matches": not result.difference, "difference": result.difference}))
    else:
        print(result.difference or f"All {result.cycles} cycles match the recording bit for bit")
    if result.difference:
        raise Exit(1)
