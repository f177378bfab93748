"""The agent's connection to the worker: frames, requests, and dialling again."""

from __future__ import annotations

import asyncio
import json
import os
from collections.abc import Awaitable
from typing import NamedTuple, Protocol

from .._frames import PREFIX, Params, encode_frame

REDIAL_SECONDS = 0.1


class RefusalError(Exception):
    """An error with one of the protocol's codes."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


class WithPayload(NamedTuple):
    """An answer that has bytes."""

    result: object
    payload: bytes


class Handler(Protocol):
    def connected(self) -> None: ...
    def disconnected(self) -> None: ...
    def handle(self, method: str, params: Params, payload: bytes) -> Awaitable[object]: ...


class Link:
    def __init__(self, socket_path: str) -> None:
        folder, name = os.path.split(socket_path)
        # Dialling through a descriptor avoids the 108-byte limit on a socket's path.
        self._folder = os.open(folder, os.O_PATH | os.O_DIRECTORY)
        self.folder = f"/proc/self/fd/{self._folder}"
        self._address = f"{self.folder}/{name}"
        self._writer: asyncio.StreamWriter | None = None
        self._answering: set[asyncio.Task[None]] = set()

    def send(self, frame: bytes) -> None:
        """Never waits: each channel's window bounds what can pile up here."""
        if self._writer is not None and not self._writer.is_closing():
            self._writer.write(frame)

    async def serve(self, handler: Handler) -> None:
        """Returns when the socket's folder has been deleted, since no worker can come back then."""
        while os.fstat(self._folder).st_nlink > 0:
            try:
                reader, self._writer = await asyncio.open_unix_connection(self._address)
            except OSError:
                await asyncio.sleep(REDIAL_SECONDS)
                continue
            handler.connected()
            try:
                await self._read_requests(reader, handler)
            except (OSError, asyncio.IncompleteReadError):
                self._writer.close()
                self._writer = None
                handler.disconnected()
                await asyncio.sleep(REDIAL_SECONDS)

    async def _read_requests(self, reader: asyncio.StreamReader, handler: Handler) -> None:
        while True:
            header_size, payload_size = PREFIX.unpack(await reader.readexactly(PREFIX.size))
            request = json.loads(await reader.readexactly(header_size))
            payload = await reader.readexactly(payload_size)
            # Tasks start in the order they are made, so writes keep theirs.
            task = asyncio.ensure_future(self._answer(handler, request, payload, self._writer))
            self._answering.add(task)
            task.add_done_callback(self._answering.discard)

    async def _answer(
        self, handler: Handler, request: Params, payload: bytes, asked_on: asyncio.StreamWriter | None
    ) -> None:
        reply: Params = {"type": "reply", "id": request["id"]}
        answered = b""
        try:
            result = await handler.handle(request["method"], request["params"] or {}, payload)
            reply["result"], answered = result if isinstance(result, WithPayload) else (result, b"")
        except Exception as error:
            code = error.code if isinstance(error, RefusalError) else "internal"
            reply["error"] = {"code": code, "message": str(error) or type(error).__name__}
        # Request ids start again with each connection.
        if self._writer is asked_on:
            self.send(encode_frame(reply, answered))
