"""A TCP connection to a port of the sandbox, as a channel."""

from __future__ import annotations

import asyncio
import socket

from .._frames import Params
from .channel import Channel
from .descriptor import Descriptor
from .link import RefusalError

# Servers that bind "localhost" may get either one.
LOOPBACKS = ((socket.AF_INET, "127.0.0.1"), (socket.AF_INET6, "::1"))


async def dial(port: int) -> int:
    for family, address in LOOPBACKS:
        try:
            with socket.socket(family) as connection:
                connection.setblocking(False)
                await asyncio.get_running_loop().sock_connect(connection, (address, port))
                return connection.detach()
        except OSError:
            continue
    raise RefusalError("not-found", f"Nothing is listening on port {port}.")


class ConnectionChannel(Channel):
    _io: Descriptor | None = None
    _closed = False

    async def start(self) -> None:
        self._io = Descriptor(await dial(self.spec["port"]), lambda data: self.emit("data", data))
        self._io.ended.add_done_callback(lambda _: self.emit_exit(0))
        if self._closed:
            self._io.close()

    async def deliver(self, params: Params, payload: bytes) -> None:
        if self._io:
            await self._io.write(payload)

    def set_paused(self, paused: bool) -> None:
        if self._io:
            self._io.set_paused(paused)

    async def close(self, keep_processes: bool) -> None:
        self._closed = True
        if self._io:
            self._io.close()
