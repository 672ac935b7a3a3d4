"""What `run` and `demo` do around a session: choose a folder, publish, take commands, and stop on a signal."""

import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from itertools import count
from pathlib import Path

from gse.bench.compile_notice import compile_notice
from gse.bench.session import Session
from gse.bench.settings import Bench
from gse.commanding.catalogue import PACKET_TYPES
from gse.commanding.dispatcher import Dispatcher
from gse.commanding.link import new_token
from gse.commanding.server import CommandServer
from gse.ground.terminal import on_stop_signal, tell
from telemetry.recording.folder import check_free
from telemetry.stream import ANY_PORT_ENDPOINT, DEFAULT_ENDPOINT, EndpointBusyError, Publisher


def fresh_folder(name: str, parent: Path = Path("recordings")) -> Path:
    """A new folder, named after the bench and the time."""
    stem = parent / f"{Path(name).stem}-{time.strftime('%Y%m%d-%H%M%S')}"
    for attempt in count(1):
        folder = stem if attempt == 1 else stem.with_name(f"{stem.name}-{attempt}")
        try:
            folder.mkdir(parents=True)
            break
        except FileExistsError:
            pass
    return folder


def open_publisher(endpoint: str | None, name: str, public: bool) -> Publisher:
    try:
        return Publisher(endpoint or DEFAULT_ENDPOINT, name=name, public=public)
    except EndpointBusyError:
        if endpoint:
            raise
    publisher = Publisher(ANY_PORT_ENDPOINT, name=name)
    tell(f"{DEFAULT_ENDPOINT} is in use, so this run publishes on {publisher.endpoint}")
    return publisher


@contextmanager
def commanded(session: Session, endpoint: str, token: str | None, public: bool) -> Iterator[Dispatcher]:
    """Opens a session that has the telecommands' packet types, and takes commands for it until it closes."""
    dispatcher = Dispatcher(session)
    with closing(CommandServer(dispatcher.submit, endpoint, token, public)), session, closing(dispatcher):
        yield dispatcher


@contextmanager
def launched(
    bench: Bench,
    name: str,
    out: Path | None,
    *,
    endpoint: str | None = None,
    public: bool = False,
    token: str | None = None,
    force: bool = False,
    armed: bool = False,
    speed: float = 1.0,
    on_ready: Callable[[Publisher], object] = lambda _: None,
) -> Iterator[Session]:
    """An open session that takes telecommands, and that Ctrl-C, SIGTERM and a closed terminal stop in good order.

    `on_ready` is called when all is compiled, before the clock starts.
    """
    if out is not None:
        check_free(out, force)
    with open_publisher(endpoint, name, public) as publisher:
        with compile_notice():
            session = Session(
                bench, out or "", force=force, armed=armed, speed=speed, sinks=[publisher], packet_types=PACKET_TYPES
            )
        if public and not token:
            tell(f"Commands need --token {(token := new_token())}")
        on_ready(publisher)
        session.folder = out or fresh_folder(name)
        with on_stop_signal(session.stop), commanded(session, publisher.endpoint, token, public):
            yield session
