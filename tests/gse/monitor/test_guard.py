"""The guard is called directly, so another machine is only an address in a request."""

import asyncio

import pytest
from starlette.responses import PlainTextResponse

from gse.monitor.guard import Guard

COOKIE, FAR = "boresight_8310=secret", "192.0.2.7"


def ask(kind="http", client="127.0.0.1", query=b"", **headers):
    async def page(scope, receive, send):
        await PlainTextResponse("", 202 if scope["state"]["has_token"] else 200)(
            scope | {"type": "http"}, receive, send
        )

    async def send(message):
        sent.append(message)

    pairs = [(k.replace("_", "-").encode(), v.encode()) for k, v in ({"host": "127.0.0.1:8310"} | headers).items()]
    sent, scope = [], {"type": kind, "client": (client, 1), "query_string": query, "headers": pairs}
    asyncio.run(Guard(page, "secret", 8310, ["Lab-PC"])(scope, None, send))
    return {200: "views", 202: "commands", 303: "gets a cookie", 403: "refused", None: "refused"}[sent[0].get("status")]


@pytest.mark.parametrize("kind", ["http", "websocket"])
@pytest.mark.parametrize(
    ("request_", "result"),
    [
        ({}, "views"),
        ({"host": "[::1]:8310", "client": "::1"}, "views"),
        ({"host": "localhost:9000", "origin": "http://localhost:9000"}, "views"),
        ({"cookie": COOKIE}, "commands"),
        ({"cookie": COOKIE + "é"}, "views"),
        ({"query": b"token=wrong"}, "refused"),
        ({"host": "rebound.example:8310", "cookie": COOKIE}, "refused"),
        ({"origin": "http://other.example", "cookie": COOKIE}, "refused"),
        ({"origin": "http://127.0.0.1:8311", "cookie": COOKIE}, "refused"),
        ({"origin": "null"}, "refused"),
        ({"client": FAR}, "refused"),
        ({"x_forwarded_for": FAR}, "refused"),
        ({"client": FAR, "host": "lab-pc:8310", "cookie": COOKIE}, "commands"),
    ],
)
def test_who_may_do_what(kind, request_, result):
    assert ask(kind, **request_) == result


def test_the_printed_address_works_from_another_machine():
    assert ask(client=FAR, query=b"token=secret") == "gets a cookie"
