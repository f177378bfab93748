"""The input and the outputs of a command. Each holds its own offset, so a restart on the way loses nothing."""

from __future__ import annotations

import codecs
import enum
import subprocess
import warnings
from collections import deque
from typing import Any, Generic, TypeVar, cast

from ...exception import InvalidError
from ..twins import blocking_method
from ..waiting import run_blocking
from .tie import CHUNK_BYTES, Tie, new_key

T = TypeVar("T", str, bytes)


class StreamType(enum.Enum):
    DEVNULL = subprocess.DEVNULL
    PIPE = subprocess.PIPE
    #: Printed by this program as it comes.
    STDOUT = subprocess.STDOUT


class StreamReader(Generic[T]):
    """`for` and `async for` give it piece by piece, and go on where an earlier loop was left."""

    def __init__(
        self, tie: Tie, command: str, stream: str, *, text: bool, by_line: bool, is_piped: bool = True
    ) -> None:
        self._tie, self._command, self._stream = tie, command, stream
        self._text, self._by_line, self._is_piped = text, by_line, is_piped
        self._offset = 0
        self._has_ended = False
        self._pieces: deque[Any] = deque()
        self._half_character = b""
        self._half_line: list[str] = []

    @property
    def file_descriptor(self) -> int:
        return 1 if self._stream == "stdout" else 2

    @blocking_method
    async def read(self) -> T:
        """All that has not been read yet, once the command has ended."""
        while not self._has_ended:
            await self._fetch()
        pieces, self._pieces = self._pieces, deque()
        return cast("T", "".join(pieces) if self._text else b"".join(pieces))

    def __iter__(self) -> StreamReader[T]:
        return self

    def __next__(self) -> T:
        try:
            return run_blocking(self.__anext__())
        except StopAsyncIteration:
            raise StopIteration from None

    def __aiter__(self) -> StreamReader[T]:
        return self

    async def __anext__(self) -> T:
        while not self._pieces:
            if self._has_ended:
                raise StopAsyncIteration
            await self._fetch()
        return self._pieces.popleft()

    async def _fetch(self) -> None:
        if not self._is_piped:
            raise InvalidError(f"Only a stream of the type PIPE can be read, and this {self._stream} is not one.")
        offset = self._offset
        piece, data = await self._tie.ask("read", command=self._command, stream=self._stream, offset=offset)
        if offset != self._offset:
            return
        if piece["offset"] > offset:
            warnings.warn(f"{piece['offset'] - offset} bytes of {self._stream} are no longer kept.", stacklevel=2)
        self._offset, self._has_ended = piece["offset"] + len(data), piece["ended"]
        self._pieces.extend(filter(None, self._decode(data) if self._text else [data]))

    def _decode(self, data: bytes) -> list[str]:
        data = self._half_character + data
        text, used = codecs.utf_8_decode(data, "replace", self._has_ended)
        self._half_character = data[used:]
        if not self._by_line:
            return [text]
        *lines, rest = text.split("\n")
        lines = [f"{line}\n" for line in lines] + [rest] * self._has_ended
        if lines:
            lines[0], self._half_line = "".join(self._half_line) + lines[0], []
        self._half_line.append(rest)
        return lines


class StreamWriter:
    def __init__(self, tie: Tie, command: str) -> None:
        self._tie, self._command, self._key = tie, command, new_key()
        self._offset = 0
        self._buffer = bytearray()
        self._is_closed = self._has_ended = False

    def write(self, data: bytes | bytearray | memoryview | str) -> None:
        """It is sent by `drain`."""
        if self._is_closed:
            raise ValueError("Nothing can be written after write_eof().")
        self._buffer += data.encode() if isinstance(data, str) else memoryview(data)

    def write_eof(self) -> None:
        """The input ends with the next `drain`."""
        self._is_closed = True

    @blocking_method
    async def drain(self) -> None:
        """Returns once the command has taken what was written."""
        while self._buffer or (self._is_closed and not self._has_ended):
            offset, data = self._offset, bytes(self._buffer[:CHUNK_BYTES])
            is_last = self._is_closed and len(data) == len(self._buffer)
            place = {"command": self._command, "writer": self._key, "offset": offset}
            await self._tie.ask("write", data, **place, isLast=is_last)
            # Another task may be draining too.
            taken = max(0, offset + len(data) - self._offset)
            del self._buffer[:taken]
            self._offset += taken
            self._has_ended |= is_last
