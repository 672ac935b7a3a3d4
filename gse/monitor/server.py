"""Serves the page."""

import os
import socket
import sys
import threading
from collections.abc import Callable, Iterable

import uvicorn
from fastapi import FastAPI, Request
from nicegui import app, ui

from gse.commanding.link import is_loopback
from gse.ground.terminal import on_stop_signal
from gse.monitor.guard import Guard
from gse.monitor.page import Page
from gse.monitor.panels.base import Site

_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16" fill="none" stroke="#58a6ff" stroke-width="1.5">'
    '<circle cx="8" cy="8" r="5"/><path d="M8 0v6M8 10v6M0 8h6M10 8h6"/></svg>'
)


def serve(
    site: Site, listener: socket.socket, names: Iterable[str], on_start: Callable[[], None], until_eof: bool = False
) -> None:
    """Until a signal or, with `until_eof`, the end of standard input."""

    @ui.page("/", response_timeout=20)
    async def index(request: Request) -> None:
        await Page(site, request.state.has_token).run()

    host, port = listener.getsockname()[:2]
    names = [*names, *(() if is_loopback(host) else (socket.gethostname(),))]
    root = FastAPI(openapi_url=None)
    root.add_middleware(Guard, token=site.token, port=port, names=names)
    app.on_startup(on_start)
    ui.run_with(
        root,
        title="Boresight",
        favicon=_ICON,
        dark=True,
        language="en-US",
        tailwind=False,
        binding_refresh_interval=None,
        reconnect_timeout=15,
        message_history_length=50,
        gzip_middleware_factory=None,
        show_welcome_message=False,
    )
    config = uvicorn.Config(
        root, log_level="warning", proxy_headers=False, timeout_graceful_shutdown=1, ws_per_message_deflate=False
    )
    server = uvicorn.Server(config)

    def stop() -> None:
        server.should_exit = True

    def stop_at_eof() -> None:
        while os.read(sys.stdin.fileno(), 1024):
            pass
        stop()

    if until_eof:
        threading.Thread(target=stop_at_eof, daemon=True).start()
    with on_stop_signal(stop):
        server.run([listener])
