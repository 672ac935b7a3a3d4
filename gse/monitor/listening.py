"""The page's socket and its address."""

import socket
from contextlib import suppress
from urllib.parse import quote

from gse.errors import BenchError

DEFAULT_PORT = 8310


def listen(host: str, port: int | None) -> socket.socket:
    """Without a port: the default or, if another monitor has that, any."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    if port is None:
        with suppress(OSError):
            return socket.create_server((host, DEFAULT_PORT), family=family)
    try:
        return socket.create_server((host, port or 0), family=family)
    except OSError as error:
        raise BenchError(f"cannot serve on {host}:{port or 0}: {error.strerror}; change --host or --port") from None


def address_of(listener: socket.socket, token: str) -> str:
    host, port = listener.getsockname()[:2]
    name = socket.gethostname() if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
    return f"http://{name}:{port}/?token={quote(token, safe='')}"
