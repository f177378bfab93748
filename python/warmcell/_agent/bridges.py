"""Joins a port of the sandbox to a connection that is dialled to the worker. Unlike a channel, it keeps nothing."""

from __future__ import annotations

import asyncio
import contextlib
import os
import socket

from .._frames import Params
from .connection import dial
from .listeners import Listeners

CONNECTIONS_SOCKET = "connections.sock"
CHUNK_BYTES = 256 * 1024


async def _copy(source: socket.socket, sink: socket.socket) -> None:
    """Until the source ends. What the sink no longer takes is dropped, so that its answer can still be read."""
    loop = asyncio.get_running_loop()
    with contextlib.suppress(OSError):
        while data := await loop.sock_recv(source, CHUNK_BYTES):
            with contextlib.suppress(OSError):
                await loop.sock_sendall(sink, data)


async def _join(worker: socket.socket, server: socket.socket) -> None:
    async def answer() -> None:
        loop = asyncio.get_running_loop()
        with contextlib.suppress(OSError):
            while data := await loop.sock_recv(server, CHUNK_BYTES):
                await loop.sock_sendall(worker, data)
        # A request that is stuck on its way in ends with this.
        for one, how in ((worker, socket.SHUT_WR), (server, socket.SHUT_RDWR)):
            with contextlib.suppress(OSError):
                one.shutdown(how)

    with worker, server:
        answering = asyncio.ensure_future(answer())
        await _copy(worker, server)
        answering.cancel()
        await asyncio.wait([answering])


class Bridges:
    def __init__(self, link_folder: str, listeners: Listeners) -> None:
        self._listeners = listeners
        self._address = os.path.join(link_folder, CONNECTIONS_SOCKET)
        self._open: set[asyncio.Future[None]] = set()

    async def open(self, params: Params) -> None:
        self._listeners.require_own(params["port"])
        with contextlib.ExitStack() as unless_joined:
            server = unless_joined.enter_context(socket.socket(fileno=await dial(params["port"])))
            server.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            worker = unless_joined.enter_context(socket.socket(socket.AF_UNIX))
            worker.connect(self._address)
            worker.sendall(params["token"].encode())
            unless_joined.pop_all()
        for one in (server, worker):
            one.setblocking(False)
        joined = asyncio.ensure_future(_join(worker, server))
        self._open.add(joined)
        joined.add_done_callback(self._open.discard)
