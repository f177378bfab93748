"""This process's one connection to the server, for what needs bytes, speed or a wait. See protocol/link/client.ts."""

from __future__ import annotations

import _thread
import atexit
import itertools
import os
import threading
import time
from concurrent.futures import Future
from typing import Any, Callable, Protocol, Union

from .._client import Client, refusal
from .._frames import Params, decode_frame, encode_frame
from ..exception import ConnectionError, Error
from .api import PATIENCE_SECONDS, RETRY_SECONDS, with_client
from .waiting import Deadline, wait
from .websocket import WebSocket

GOODBYE_SECONDS = 1

Reply = tuple[Any, bytes]
#: A function is called each time the request is sent, for what changes meanwhile, such as the time that is left.
Arguments = Union[Params, Callable[[], Params]]


class Listener(Protocol):
    """Called on the link's own thread."""

    def received(self, header: Params, payload: bytes) -> None: ...
    def reconnected(self) -> None: ...
    def lost(self, error: Error) -> None: ...


class Link:
    def __init__(self) -> None:
        #: What is temporary belongs to this, and ends with the process.
        self.client_id = os.urandom(12).hex()
        #: By the type of the messages that the server sends unasked.
        self.listeners: dict[str, Listener] = {}
        self._socket: WebSocket | None = None
        self.is_open = False
        #: In a forked child, where its locks may be held by threads that are not there.
        self.is_parents = False
        self._is_leaving = False
        self._lock = threading.RLock()
        self._ids = itertools.count(1)
        self._waiting: dict[int, tuple[Callable[[], bytes], Future[Reply]]] = {}
        self._has_left = threading.Event()

    async def open(self) -> Link:
        if not self.is_open:
            await with_client(self._open)
        return self

    async def request(self, method: str, params: Arguments, payload: bytes = b"") -> Reply:
        """Sent again if the connection is lost. The server is told if the caller stops waiting."""
        await self.open()
        request_id, answer = next(self._ids), Future[Reply]()

        def frame() -> bytes:
            now = params() if callable(params) else params
            return encode_frame({"type": "request", "id": request_id, "method": method, "params": now}, payload)

        try:
            with self._lock:
                if not self.is_open:
                    raise ConnectionError("The connection to the server was lost.")
                self._waiting[request_id] = (frame, answer)
                self._send(frame())
            await wait(answer)
            return answer.result()
        finally:
            if self._waiting.pop(request_id, None):
                self._send(encode_frame({"type": "cancel", "id": request_id}))

    def tell(self, method: str, params: Params, payload: bytes = b"") -> None:
        """Has no reply, and is dropped while there is no connection."""
        self._send(encode_frame({"type": "tell", "method": method, "params": params}, payload))

    def leave(self) -> None:
        """The server then ends at once what was temporary."""
        self._is_leaving = True
        if self._socket:
            self._socket.say_goodbye()
            self._has_left.wait(GOODBYE_SECONDS)

    def disown(self) -> None:
        """In a forked child, which must neither speak for its parent nor keep the connection open after it."""
        socket, self._socket, self.is_open, self.is_parents = self._socket, None, False, True
        if socket:
            socket.close()

    def _send(self, frame: bytes) -> None:
        if socket := self._socket:
            socket.send(frame)

    def _dial(self, client: Client) -> WebSocket:
        return WebSocket(client, f"/api/link/{self.client_id}")

    def _open(self, client: Client) -> None:
        with self._lock:
            if self.is_open:
                return
            self._socket, self._is_leaving = self._dial(client), False
            # ipykernel would show all that a `threading.Thread` prints under the cell that had started it.
            _thread.start_new_thread(self._read_forever, (client,))
            self.is_open = True

    def _read_forever(self, client: Client) -> None:
        while socket := self._socket:
            try:
                while True:
                    self._receive(*decode_frame(socket.receive()))
            except OSError:
                socket.cut()
            with self._lock:
                self._socket = None
            socket.close()
            if self._is_leaving:
                # A later `atexit` handler may open it again.
                self.is_open = False
                return self._has_left.set()
            try:
                self._reconnect(client)
            except Error as error:
                return self._give_up(error)

    def _receive(self, header: Params, payload: bytes) -> None:
        if header["type"] != "reply":
            if listener := self.listeners.get(header["type"]):
                listener.received(header, payload)
        elif waiting := self._waiting.pop(header["id"], None):
            if error := header.get("error"):
                waiting[1].set_exception(refusal(error["code"], error["message"]))
            else:
                waiting[1].set_result((header.get("result"), payload))

    def _reconnect(self, client: Client) -> None:
        patience = Deadline(PATIENCE_SECONDS)
        while True:
            try:
                socket = self._dial(client)
                break
            except ConnectionError:
                if not patience.remaining:
                    raise
                time.sleep(RETRY_SECONDS)
        with self._lock:
            self._socket = socket
            for frame, _ in list(self._waiting.values()):
                self._send(frame())
        for listener in list(self.listeners.values()):
            listener.reconnected()

    def _give_up(self, error: Error) -> None:
        with self._lock:
            self.is_open = False
            waiting, self._waiting = self._waiting, {}
        for _, answer in list(waiting.values()):
            answer.set_exception(error)
        for listener in list(self.listeners.values()):
            listener.lost(error)


_link = Link()


def link() -> Link:
    return _link


def _forget_the_parents() -> None:
    global _link
    _link.disown()
    _link = Link()


atexit.register(lambda: _link.leave())
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_the_parents)
