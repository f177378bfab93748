"""The ZeroMQ side of Jupyter's wire protocol."""

from __future__ import annotations

import asyncio
import contextlib
import hmac
import json
import os
import socket
from collections.abc import Callable, Sequence

import zmq

from .._frames import Params
from .stream_pieces import in_pieces

DELIMITER = b"<IDS|MSG>"
PORT_NAMES = ("iopub", "shell", "control", "stdin", "hb")
# ZeroMQ's default of 100 ms would add that much to every start.
RECONNECT_MS = 5
# A flood of output must leave the loop time for an interrupt.
MESSAGES_PER_TURN = 64

_context = zmq.Context()


def _free_ports(count: int) -> list[int]:
    with contextlib.ExitStack() as held:
        return [held.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(count)]


class KernelSockets:
    def __init__(self, folder: str, use_ipc: bool, on_message: Callable[[str, list[bytes]], None]) -> None:
        self._key = os.urandom(16).hex()
        self._on_message = on_message
        self._loop = asyncio.get_running_loop()
        self._sockets: dict[str, zmq.Socket[bytes]] = {}

        ports = dict(zip(PORT_NAMES, range(1, 6) if use_ipc else _free_ports(len(PORT_NAMES))))
        address = os.path.join(folder, "ipc") if use_ipc else "127.0.0.1"
        info: Params = {f"{name}_port": port for name, port in ports.items()}
        info.update(ip=address, transport="ipc" if use_ipc else "tcp", key=self._key, signature_scheme="hmac-sha256")
        self.connection_file = os.path.join(folder, f"kernel-{os.urandom(8).hex()}.json")
        with open(self.connection_file, "w") as file:
            json.dump(info, file)

        for name in PORT_NAMES[:-1]:
            self._connect(name, f"ipc://{address}-{ports[name]}" if use_ipc else f"tcp://{address}:{ports[name]}")

    def send(self, name: str, parts: Sequence[bytes]) -> None:
        signature = hmac.new(self._key.encode(), b"".join(parts[:4]), "sha256").hexdigest().encode()
        self._sockets[name].send_multipart([DELIMITER, signature, *parts], zmq.NOBLOCK)  # pyright: ignore[reportUnknownMemberType]
        # Sending can use up the edge that would have announced an incoming message.
        self._loop.call_soon(self._on_readable, name)

    def drain(self) -> None:
        for name in list(self._sockets):
            while self._receive(name):
                pass

    def close(self) -> None:
        for connection in self._sockets.values():
            self._loop.remove_reader(connection.fileno())
            connection.close(linger=0)
        self._sockets.clear()

    def _connect(self, name: str, address: str) -> None:
        connection = _context.socket(zmq.SUB if name == "iopub" else zmq.DEALER)
        connection.setsockopt(zmq.RECONNECT_IVL, RECONNECT_MS)
        # At its high-water mark a publisher drops messages, so there is none. The channel's window is the bound.
        connection.setsockopt(zmq.RCVHWM, 0)
        connection.setsockopt(zmq.SNDHWM, 0)
        if name == "iopub":
            connection.setsockopt(zmq.SUBSCRIBE, b"")
        else:
            # The kernel sends input requests to the identity that asked on the shell socket.
            connection.setsockopt(zmq.IDENTITY, b"warmcell")
        connection.connect(address)
        self._sockets[name] = connection
        self._loop.add_reader(connection.fileno(), self._on_readable, name)
        self._loop.call_soon(self._on_readable, name)

    def _on_readable(self, name: str) -> None:
        if name == "stdin":
            # What was printed before a prompt belongs above it.
            self._on_readable("iopub")
        if all(self._receive(name) for _ in range(MESSAGES_PER_TURN)):
            self._loop.call_soon(self._on_readable, name)

    def _receive(self, name: str) -> bool:
        connection = self._sockets.get(name)
        if connection is None or not int(connection.getsockopt(zmq.EVENTS)) & zmq.POLLIN:
            return False
        frames = connection.recv_multipart(zmq.NOBLOCK)
        parts = frames[frames.index(DELIMITER) + 2 :] if DELIMITER in frames else []
        if len(parts) >= 4:
            for piece in in_pieces(parts):
                self._on_message(name, piece)
        return True
