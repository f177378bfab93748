"""The runner's connection to the worker. It keeps outputs until they are no longer wanted, so that a worker may die."""

from __future__ import annotations

import contextlib
import json
import socket
import threading
import time
from collections import deque
from collections.abc import Callable

from .._address import dial_inside
from .._frames import PREFIX, Params, encode_frame

REDIAL_SECONDS = 0.1
#: While there is no worker. The oldest go first.
HELD_LOGS = 1_000


class WorkerLink:
    def __init__(self, socket_path: str) -> None:
        self.path = socket_path
        self._socket: socket.socket | None = None
        self._lock = threading.RLock()
        self._outputs: dict[str, deque[tuple[int, bytes]]] = {}
        self._logs: deque[bytes] = deque(maxlen=HELD_LOGS)

    def serve(self, hello: Callable[[list[str]], Params], receive: Callable[[Params, bytes], None]) -> None:
        """`hello` is given the inputs that have not been forgotten."""
        while True:
            with contextlib.suppress(OSError, EOFError), dial_inside(self.path) as connection:
                with self._lock:
                    self._socket = connection
                    self._write(encode_frame(hello(list(self._outputs))))
                    while self._logs:
                        self._write(self._logs.popleft())
                    for _, frame in [output for outputs in self._outputs.values() for output in outputs]:
                        self._write(frame)
                with connection.makefile("rb") as reader:
                    while len(prefix := reader.read(PREFIX.size)) == PREFIX.size:
                        header_size, payload_size = PREFIX.unpack(prefix)
                        frame = reader.read(header_size + payload_size)
                        if len(frame) < header_size + payload_size:
                            break
                        receive(json.loads(frame[:header_size].decode()), frame[header_size:])
            self._socket = None
            time.sleep(REDIAL_SECONDS)

    def send(self, header: Params, payload: bytes = b"") -> None:
        with self._lock:
            self._write(encode_frame(header, payload))

    def log(self, input_id: str | None, stream: str, text: str) -> None:
        frame = encode_frame({"type": "log", "id": input_id, "stream": stream, "text": text})
        with self._lock:
            if not self._write(frame):
                self._logs.append(frame)

    # These three run on the thread that reads, which must not wait for a write that waits for the worker.

    def expect(self, input_id: str) -> None:
        self._outputs[input_id] = deque()

    def forget(self, input_id: str) -> None:
        self._outputs.pop(input_id, None)

    def taken(self, input_id: str, seq: int) -> None:
        outputs = self._outputs.get(input_id)
        while outputs and outputs[0][0] <= seq:
            outputs.popleft()

    def output(self, input_id: str, output: Params, data: bytes) -> None:
        frame = encode_frame({"type": "output", "id": input_id, "output": output}, data)
        with self._lock:
            self._outputs.setdefault(input_id, deque()).append((output["seq"], frame))
            self._write(frame)

    def _write(self, frame: bytes) -> bool:
        if connection := self._socket:
            # Users' code may have given SIGPIPE its default action.
            with contextlib.suppress(OSError):
                connection.sendall(frame, socket.MSG_NOSIGNAL)
                return True
        return False
