import os
import sys
from contextlib import closing, suppress
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from gse.errors import BenchError
from gse.ground.options import DictionaryPath, Epoch, Root, SkipBytes, TimeFields


def monitor(
    context: Context,
    source: Annotated[
        str | None, Argument(help="A recording, packets or GRACE products to play. Else the live stream.")
    ] = None,
    endpoint: Annotated[str | None, Option(help="The stream to watch. Else the default on loopback.")] = None,
    dictionary: DictionaryPath = None,
    skip_bytes: SkipBytes = 0,
    time: TimeFields = None,
    epoch: Epoch = None,
    root: Root = None,
    speed: Annotated[str, Option(help="Of a file at the start: seconds of telemetry in a second, or max.")] = "1",
    host: Annotated[str, Option(help="The address to serve on. Other machines need the token.")] = "127.0.0.1",
    port: Annotated[int | None, Option(min=0, max=65535, help="Else 8310, or any if that is taken.")] = None,
    allow_host: Annotated[list[str] | None, Option(help="Another name of this machine. May be repeated.")] = None,
    token: Annotated[
        str | None, Option(envvar="BORESIGHT_TOKEN", help="For the page, and for a bench that has one. Else random.")
    ] = None,
    layouts: Annotated[Path | None, Option(help="The file of saved plots. Else in ~/.config/boresight.")] = None,
    browser: Annotated[bool, Option("--open", help="Open the page in a browser.")] = False,
    until_eof: Annotated[bool, Option("--until-eof", hidden=True)] = False,
) -> None:
    """Serve a web page for a live bench, a replay, or another mission's packets. It prints the address."""
    from gse.commanding.link import new_token
    from gse.ground.replaying import parse_speed
    from gse.ground.terminal import load_with_notes, tell, warn
    from gse.monitor.child import open_browser
    from gse.monitor.feeds import Feed, FileFeed, StreamFeed
    from gse.monitor.layouts import Layouts, default_path
    from gse.monitor.listening import address_of, listen
    from telemetry.packet_times import TimeRule
    from telemetry.products import holds_mission_files
    from telemetry.replay import Timeline
    from telemetry.stream import DEFAULT_ENDPOINT

    if source and endpoint:
        raise BenchError("give either a SOURCE to play or an --endpoint to watch, not both")
    loaded, rule, factor = load_with_notes(dictionary, root), TimeRule.from_options(time, epoch), parse_speed(speed)
    feed: Feed
    if source and "://" not in source:
        played = Path(source)
        if dictionary is None and holds_mission_files(played):
            from gse.products.replaying import as_recording

            played = context.with_resource(as_recording(played, None))
        timeline = Timeline(played, loaded, rule=rule, skip_bytes=skip_bytes)
        warn(timeline.warnings)
        feed = FileFeed(Path(source), timeline, factor)
    elif rule or skip_bytes:
        raise BenchError("--time and --skip-bytes are for a file; for a stream, give them to `record` or `replay`")
    else:
        feed = StreamFeed(source or endpoint or DEFAULT_ENDPOINT, loaded)

    from gse.monitor.panels.base import Site
    from gse.monitor.server import serve

    site = Site(feed, token or new_token(), Layouts(layouts or default_path()), token)
    with listen(host, port) as listener, closing(feed):
        address = address_of(listener, site.token)

        def announce() -> None:
            with suppress(BrokenPipeError):  # The demo that was to read it has been killed.
                os.write(sys.stdout.fileno(), f"{address}\n".encode())
            if not until_eof:
                rights = " The token in that address allows commands." * bool(feed.endpoint)
                tell(f"Showing {feed.endpoint or source}.{rights} Ctrl-C stops.")
            if browser:
                open_browser(address)

        feed.start()
        serve(site, listener, [host, *(allow_host or ())], announce, until_eof)
