"""Who may see the page, and who may command from it."""

import hmac
import ipaddress
from collections.abc import Iterable
from contextlib import suppress

from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from gse.commanding.link import is_loopback

_HEADERS = [
    (
        b"content-security-policy",
        b"default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; frame-ancestors 'none'",
    ),
    (b"referrer-policy", b"no-referrer"),
    (b"x-content-type-options", b"nosniff"),
]


def is_token(given: str | None, token: str) -> bool:
    return hmac.compare_digest((given or "").encode(errors="replace"), token.encode())


class Guard:
    """Stands before every request and websocket. A page learns its rights from `request.state.has_token`."""

    def __init__(self, app: ASGIApp, token: str, port: int, names: Iterable[str] = ()) -> None:
        """`names` are the host names that the page may be asked for by, besides localhost and any address."""
        self._app, self._token, self._cookie = app, token, f"boresight_{port}"
        self._names = {"localhost", *(name.lower() for name in names)}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", ()), *_HEADERS]
            await send(message)

        if scope["type"] == "lifespan" or (answer := self._answer(HTTPConnection(scope))) is None:
            await self._app(scope, receive, send_with_headers)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            await answer(scope, receive, send_with_headers)

    def _answer(self, request: HTTPConnection) -> Response | None:
        """A refusal or a redirection, or None to let the request through."""
        host, origin = request.headers.get("host", "").lower(), request.headers.get("origin")
        if not self._is_ours(host):
            return PlainTextResponse("The monitor does not know this host name; start it with --allow-host NAME.", 403)
        if origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}"):
            return PlainTextResponse("The request comes from another site.", 403)
        if (given := request.query_params.get("token")) is not None:
            if not is_token(given, self._token):
                return PlainTextResponse("That is not the token that this monitor printed when it started.", 403)
            response = RedirectResponse("/", 303)  # Takes the token out of the address bar.
            response.set_cookie(self._cookie, self._token, httponly=True, samesite="strict")
            return response
        request.state.has_token = is_token(request.cookies.get(self._cookie), self._token)
        is_local = request.client and is_loopback(request.client.host) and "x-forwarded-for" not in request.headers
        if not request.state.has_token and not is_local:
            return PlainTextResponse("Open the address that the monitor printed when it started, with its token.", 403)
        return None

    def _is_ours(self, host: str) -> bool:
        """A site can point its own name at this machine, but it cannot make its name an address."""
        name = host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]
        with suppress(ValueError):
            return bool(ipaddress.ip_address(name))
        return name in self._names
