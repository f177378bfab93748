"""Stands between the HTTP server and an app. It reads what workers/gateway has added to a request."""

from __future__ import annotations

import asyncio
import json
import os
import sys
from collections.abc import Awaitable

from ..._frames import Params
from ..._sdk.context import input_id
from ...exception import InputCancellation
from .apps import Asgi, Receive, Send
from .requests import Request, Requests, current_request

#: The share page is made from this, whether or not the app shows its own.
DESCRIPTION_PATH = "/_warmcell/openapi.json"
REQUEST_ID = b"x-warmcell-request"


def _locate(scope: Params, headers: dict[bytes, bytes]) -> None:
    """Makes the scope say what the caller asked for, and from where."""
    prefix = headers.get(b"x-forwarded-prefix", b"")
    scope["root_path"] = prefix.decode()
    scope["path"], scope["raw_path"] = scope["root_path"] + scope["path"], prefix + scope["raw_path"]
    scope["client"] = (headers.get(b"x-forwarded-for", b"").decode(), 0)
    is_secure = headers.get(b"x-forwarded-proto") == b"https"
    scope["scheme"] = ("http" if scope["type"] == "http" else "ws") + ("s" if is_secure else "")
    scope["server"] = ("localhost", 443 if is_secure else 80)


async def _cancellable(work: Awaitable[None], request: Request) -> None:
    # Unlike a task's own cancellation, anyio's waits for a handler that runs on a thread.
    if anyio := sys.modules.get("anyio"):
        with anyio.CancelScope() as scope:
            request.cancel_task = scope.cancel
            await work
    else:
        task = asyncio.current_task()
        request.cancel_task = task.cancel if task else None
        await work


class GatewaySide:
    def __init__(self, app: Asgi, requests: Requests, *, is_wsgi: bool) -> None:
        self._app = app
        self._requests = requests
        self._is_wsgi = is_wsgi

    async def __call__(self, scope: Params, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)
        if scope["type"] == "http" and scope["path"] == DESCRIPTION_PATH:
            return await self._describe(send)
        headers: dict[bytes, bytes] = dict(scope["headers"])
        _locate(scope, headers)
        # A health check has no id.
        one = headers.get(REQUEST_ID, b"").decode() or os.urandom(8).hex()
        if request := self._requests.begin(one):
            current_request.set(request)
            input_id.set(f"{one}.0")
            try:
                await self._run(request, scope, receive, send)
            finally:
                self._requests.end(one)
        # Until the server has seen the connection end too, it would log a missing response.
        while scope["type"] == "http" and (request is None or request.is_abandoned):
            if (await receive())["type"] == "http.disconnect":
                return

    async def _run(self, request: Request, scope: Params, receive: Receive, send: Send) -> None:
        async def noting_the_end(message: Params) -> None:
            await send(message)
            if message.get("more_body"):
                # Once its caller has left, `send` never waits, and an endless stream would keep the loop to itself.
                await asyncio.sleep(0)
            elif message["type"] == "http.response.body" and not request.is_abandoned:
                request.is_answered = True

        try:
            work = self._app(scope, receive, noting_the_end)
            # A WebSocket's handler is told of the end, and cleans up after it.
            await (work if self._is_wsgi or scope["type"] != "http" else _cancellable(work, request))
        except (asyncio.CancelledError, InputCancellation):
            if not request.is_abandoned:
                raise

    async def _describe(self, send: Send) -> None:
        describe = getattr(self._app, "openapi", None)
        body = json.dumps(describe()).encode() if callable(describe) else b""
        headers = [(b"content-type", b"application/json"), (b"content-length", b"%d" % len(body))]
        await send({"type": "http.response.start", "status": 200 if body else 404, "headers": headers})
        await send({"type": "http.response.body", "body": body})
