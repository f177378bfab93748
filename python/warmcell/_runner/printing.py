"""Sends what Python prints to the worker, with the input that printed it, and ahead of that input's result."""

from __future__ import annotations

import codecs
import io
import os
import sys
import threading
from collections.abc import Callable, Sequence
from typing import Any

from .._agent.masking import Masker
from .link import WorkerLink

#: Below what protocol/link/runner.ts allows in one message.
PIECE_BYTES = 16 * 1024


class _Line:
    """What one input has written to one stream, and has not been sent."""

    def __init__(self, secrets: Sequence[str]) -> None:
        self.unsent = bytearray()
        self.masker = Masker(secrets)
        self.decoder = codecs.getincrementaldecoder("utf-8")("replace")


class Printed(io.BufferedIOBase):
    def __init__(
        self,
        name: str,
        link: WorkerLink,
        secrets: Sequence[str],
        whose: Callable[[], str | None],
        before_print: Callable[[], None],
    ) -> None:
        self.name = f"<{name}>"
        self._stream = name
        self._link = link
        self._secrets = secrets
        self._whose = whose
        self._before_print = before_print
        self._lines: dict[str | None, _Line] = {}
        self._lock = threading.RLock()
        self._pid = os.getpid()

    def install(self) -> None:
        setattr(sys, self._stream, io.TextIOWrapper(self, "utf-8", "backslashreplace", write_through=True))  # pyright: ignore[reportArgumentType]

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return 1 if self._stream == "stdout" else 2

    def close(self) -> None:
        """Code that wraps `sys.stdout.buffer` anew would otherwise have the old wrapper close it."""

    def write(self, data: Any, /) -> int:
        data = bytes(data)
        # The connection is the parent's.
        if os.getpid() != self._pid:
            return os.write(self.fileno(), data)
        self._before_print()
        owner = self._whose()
        with self._lock:
            line = self._lines.get(owner) or self._lines.setdefault(owner, _Line(self._secrets))
            line.unsent += line.masker.feed(data)
            if b"\n" in data or b"\r" in data or len(line.unsent) >= PIECE_BYTES:
                self._send(owner, line)
        return len(data)

    def flush(self) -> None:
        owner = self._whose()
        if owner in self._lines and os.getpid() == self._pid:
            with self._lock:
                self._send(owner, self._lines.get(owner))

    def finish(self, owner: str | None) -> None:
        if owner in self._lines:
            with self._lock:
                if line := self._lines.pop(owner, None):
                    line.unsent += line.masker.finish()
                    self._send(owner, line)

    def _send(self, owner: str | None, line: _Line | None) -> None:
        if line:
            unsent, line.unsent = line.unsent, bytearray()
            for start in range(0, len(unsent), PIECE_BYTES):
                self._link.log(owner, self._stream, line.decoder.decode(unsent[start : start + PIECE_BYTES]))
