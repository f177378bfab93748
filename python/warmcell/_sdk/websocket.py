"""As much of RFC 6455 as the link needs. A library would have to agree with the pins of every user's image."""

from __future__ import annotations

import base64
import contextlib
import os
import select
import socket
import ssl
import struct
import threading

from .._client import Client
from ..exception import Error

CONTINUATION, BINARY, CLOSE, PING, PONG = 0, 2, 8, 9, 10
FINAL = MASKED = 0x80
# Masking protects proxies from what a web page sends. A mask of zeros spares a pass over every byte.
NO_MASK = bytes(4)
NORMAL_CLOSURE = struct.pack(">H", 1000)
# The server pings every 25 s.
QUIET_SECONDS = 90
READ_BYTES = 256 * 1024


class WebSocket:
    """Any thread sends, and one receives. The server says nothing until it is spoken to."""

    def __init__(self, client: Client, route: str) -> None:
        key = base64.b64encode(os.urandom(16)).decode()
        upgrade = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
        connection, response = client.exchange("GET", route, None, {**upgrade, "Sec-WebSocket-Key": key})
        response.close()
        if response.status != 101:
            connection.close()
            raise Error(f"{client.address.url} did not open a WebSocket. A proxy in front of it must pass them on.")
        self._socket: socket.socket = connection.sock
        self._socket.settimeout(QUIET_SECONDS)
        self._sending = threading.RLock()
        self._unread = bytearray()

    def send(self, *parts: bytes, opcode: int = BINARY) -> None:
        """A failure ends the connection, which the receiving thread notices."""
        size = sum(map(len, parts))
        if size < 126:
            head = struct.pack(">BB", FINAL | opcode, MASKED | size)
        elif size < 65536:
            head = struct.pack(">BBH", FINAL | opcode, MASKED | 126, size)
        else:
            head = struct.pack(">BBQ", FINAL | opcode, MASKED | 127, size)
        frame = b"".join((head, NO_MASK, *parts))
        with self._sending:
            try:
                self._socket.sendall(frame)
            except BaseException as error:
                # After Ctrl-C, too, half a frame may be out.
                self.cut()
                if not isinstance(error, OSError):
                    raise

    def receive(self) -> bytes:
        """Raises OSError when the connection has ended."""
        pieces: list[bytes] = []
        while True:
            first, size = self._read(2)
            if size >= 126:
                size = int.from_bytes(self._read(2 if size == 126 else 8), "big")
            body, opcode = self._read(size), first & 0x0F
            if opcode == CLOSE:
                raise ConnectionResetError("The server closed the connection.")
            if opcode == PING:
                self.send(body, opcode=PONG)
            elif opcode in (BINARY, CONTINUATION):
                pieces.append(body)
                if first & FINAL:
                    return b"".join(pieces)

    def say_goodbye(self) -> None:
        self.send(NORMAL_CLOSURE, opcode=CLOSE)

    def cut(self) -> None:
        with contextlib.suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)

    def close(self) -> None:
        self._socket.close()

    def _read(self, size: int) -> bytes:
        while len(self._unread) < size:
            if not (piece := self._receive_some()):
                raise ConnectionResetError("The connection has ended.")
            self._unread += piece
        wanted = bytes(self._unread[:size])
        del self._unread[:size]
        return wanted

    def _receive_some(self) -> bytes:
        connection = self._socket
        if not isinstance(connection, ssl.SSLSocket):
            return connection.recv(READ_BYTES)
        # OpenSSL must not read and write one connection at the same time.
        while connection.pending() or select.select([connection], [], [], QUIET_SECONDS)[0]:
            with self._sending, contextlib.suppress(ssl.SSLWantReadError):
                connection.settimeout(0)
                try:
                    return connection.recv(READ_BYTES)
                finally:
                    connection.settimeout(QUIET_SECONDS)
        return b""
