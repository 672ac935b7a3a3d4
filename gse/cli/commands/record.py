import json
import math
from contextlib import ExitStack, closing
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from gse.ground.options import DictionaryPath, Epoch, Force, Json, Public, Root, SkipBytes, TimeFields


class Parity(StrEnum):
    NONE = "none"
    EVEN = "even"
    ODD = "odd"


def record(
    url: Annotated[
        str, Argument(help="A serial port, tcp://HOST:PORT, udp://ADDRESS:PORT, zmq+tcp://HOST:PORT or ipc://PATH.")
    ],
    out: Annotated[Path, Option(help="The folder of the new recording.")],
    dictionary: DictionaryPath = None,
    duration: Annotated[str | None, Option(help="Stop after this long, such as 90s or 2h. Else Ctrl-C stops.")] = None,
    count: Annotated[int | None, Option(min=1, help="Stop once at least this many packets have come.")] = None,
    once: Annotated[bool, Option("--once", help="Stop when the source goes away, instead of waiting for it.")] = False,
    baud: Annotated[int, Option(min=1, help="Of a serial port.")] = 115200,
    parity: Annotated[Parity, Option(case_sensitive=False, help="Of a serial port.")] = Parity.NONE,
    skip_bytes: SkipBytes = 0,
    time: TimeFields = None,
    epoch: Epoch = None,
    root: Root = None,
    endpoint: Annotated[str | None, Option(help="Also publish the packets here, for a monitor.")] = None,
    public: Public = False,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Record any stream of CCSDS packets, with the time when each was received."""
    from drivers.links.base import LinkConfig
    from gse.ground.compiling import compile_notice
    from gse.ground.recording import Reception
    from gse.ground.reports import print_inventory, stream_report
    from gse.ground.sources import opener
    from gse.ground.terminal import load_with_notes, on_stop_signal, tell
    from gse.settings import parse_duration
    from telemetry.packet_times import TimeRule
    from telemetry.recording.folder import check_free
    from telemetry.recording.foreign import ForeignRecorder, warm_up
    from telemetry.stream import Publisher

    duration_s = math.inf if duration is None else parse_duration(duration)
    open_source = opener(url, LinkConfig(url, baud, parity.value))
    check_free(out, force)
    loaded, rule = load_with_notes(dictionary, root), TimeRule.from_options(time, epoch)
    with compile_notice():
        warm_up(loaded)
    with ExitStack() as stack:
        sinks = [stack.enter_context(Publisher(endpoint, name=url, public=public))] if endpoint else []
        reception = stack.enter_context(closing(Reception(open_source)))
        stack.enter_context(on_stop_signal(reception.stop))
        recorder = stack.enter_context(
            ForeignRecorder(out, loaded, source=url, rule=rule, skip_bytes=skip_bytes, force=force, sinks=sinks)
        )
        tell(f"Recording {url} to {out}; Ctrl-C stops." + "".join(f" Publishing on {s.endpoint}." for s in sinks))
        reception.run(recorder, duration_s=duration_s, count=count or math.inf, once=once)
    report = stream_report(recorder.framer, recorder.inventory) | {"lost_packets": recorder.lost_packets}
    if as_json:
        print(json.dumps(report))
    else:
        print_inventory(recorder.inventory)
        print("{packets} packets, {lost_packets} not written, {skipped_bytes} bytes skipped".format_map(report))
    if recorder.lost_packets:
        raise Exit(1)
