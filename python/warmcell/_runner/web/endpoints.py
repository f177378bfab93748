"""A replica's endpoints, and what the worker asks of them. The other half is workers/functions/front.ts."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable
from typing import Any

from ..._address import dial_inside
from ..._frames import Params
from ...exception import InvalidError
from ..link import WorkerLink
from ..loop import Loop
from .apps import fastapi_app
from .gateway_side import GatewaySide
from .http_server import HttpServer
from .own_server import start_own_server
from .requests import Requests
from .wsgi import from_wsgi

#: Beside the runner's own socket.
CONNECTIONS_SOCKET = "connections.sock"


class Endpoints:
    def __init__(self, spec: Params, link: WorkerLink, loop: Loop) -> None:
        self._spec = spec
        self._link = link
        self._loop = loop
        self._slots: int = spec["concurrency"]["most"]
        self._requests = Requests(lambda one: link.send({"type": "released", "request": one}))
        self._servers: dict[str, HttpServer] = {}
        self._ports: dict[str, int | None] = {}

    def start(self, method: str, web: Params, function: Callable[..., Any]) -> None:
        self._ports[method] = web.get("port")
        call = functools.partial(self._loop.call, function)
        if web["kind"] == "server":
            return start_own_server(call, web)
        title = ".".join(filter(None, (self._spec["name"], method)))
        app: Any = fastapi_app(function, web, title) if web["kind"] == "fastapi" else call()
        if not callable(app):
            raise InvalidError(f"{title} must return an app. It returned {type(app).__name__}.")
        is_wsgi = web["kind"] == "wsgi"
        app = from_wsgi(app, self._slots) if is_wsgi else app
        server = self._servers[method] = HttpServer(GatewaySide(app, self._requests, is_wsgi=is_wsgi))
        self._loop.start(server.start(self._slots)).result()

    def describe(self) -> Params:
        return {"slots": self._slots, "ports": list(self._ports.items()), "requests": self._requests.ids()}

    def connect(self, method: str, token: str) -> None:
        connection = dial_inside(os.path.join(os.path.dirname(self._link.path), CONNECTIONS_SOCKET))
        connection.sendall(token.encode())
        self._loop.start(self._servers[method].serve(connection))

    def abandon(self, one: str) -> None:
        async def on_the_loop() -> None:
            self._requests.abandon(one)

        self._loop.start(on_the_loop())

    async def stop(self) -> None:
        for server in self._servers.values():
            await server.stop()
