"""What `Sandbox.open` returns."""

from __future__ import annotations

import codecs
import io
import os
import re
from typing import Any, Generic, cast

from ...exception import SandboxFilesystemIsADirectoryError
from ..twins import blocking_method
from .file_access import RemoteFile
from .streams import T

_OPENING = {"r": "keep", "w": "replace", "a": "create", "x": "new"}
_LONGEST_CHARACTER = 4


class FileIO(Generic[T]):
    """Text is UTF-8, with its line ends as they are. A write has arrived when it returns."""

    def __init__(self, file: RemoteFile, mode: str, position: int) -> None:
        self._file, self._mode = file, mode
        self._position = position
        #: What has been fetched from the position on.
        self._ahead = bytearray()
        self.closed = False

    @blocking_method
    async def read(self, n: int | None = None) -> T:
        """At most `n` characters or bytes, or all the rest."""
        self._require("r+", "reading")
        if n is None or n < 0:
            while await self._fetch():
                pass
            return self._take(len(self._ahead))
        most = n if "b" in self._mode else n * _LONGEST_CHARACTER
        while len(self._ahead) < most and await self._fetch():
            pass
        if "b" in self._mode:
            return self._take(n)
        return self._take(len(codecs.utf_8_decode(self._ahead[:most], None, len(self._ahead) < most)[0][:n].encode()))

    @blocking_method
    async def readline(self) -> T:
        self._require("r+", "reading")
        while b"\n" not in self._ahead and await self._fetch():
            pass
        return self._take(self._ahead.find(b"\n") + 1 or len(self._ahead))

    @blocking_method
    async def readlines(self) -> list[T]:
        lines: list[T] = []
        while line := await self.readline.aio():
            lines.append(line)
        return lines

    @blocking_method
    async def write(self, data: T) -> int:
        self._require("wax+", "writing")
        given: Any = data
        content = bytes(memoryview(given)) if "b" in self._mode else str.encode(given)
        self._ahead.clear()
        self._position = await self._file.write(content, None if "a" in self._mode else self._position)
        return len(data)

    @blocking_method
    async def flush(self) -> None:
        self._require("rwax", "flushing")

    @blocking_method
    async def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._require("rwax", "seeking")
        if whence == os.SEEK_END:
            offset += (await self._file.info(follow=True)).size
        elif whence == os.SEEK_CUR:
            offset += self._position
        if offset < 0:
            raise ValueError("That is before the start of the file.")
        self._ahead.clear()
        self._position = offset
        return offset

    def tell(self) -> int:
        return self._position

    @blocking_method
    async def close(self) -> None:
        self.closed = True

    def __enter__(self) -> FileIO[T]:
        return self

    def __exit__(self, *_: object) -> None:
        self.closed = True

    async def __aenter__(self) -> FileIO[T]:
        return self

    async def __aexit__(self, *_: object) -> None:
        self.closed = True

    def _require(self, letters: str, what: str) -> None:
        if self.closed:
            raise ValueError("The file has been closed.")
        if not set(letters) & set(self._mode):
            raise io.UnsupportedOperation(f"The file was not opened for {what}.")

    async def _fetch(self) -> bool:
        piece = await self._file.read(self._position + len(self._ahead))
        self._ahead += piece
        return bool(piece)

    def _take(self, count: int) -> T:
        data = bytes(self._ahead[:count])
        value = data if "b" in self._mode else data.decode()
        del self._ahead[:count]
        self._position += len(data)
        return cast("T", value)


async def open_file(file: RemoteFile, mode: str) -> FileIO[Any]:
    if not re.fullmatch(r"[rwax]([bt]?\+?|\+[bt])", mode):
        raise ValueError(f"{mode!r} is not a mode. It is r, w, a or x, and then perhaps b and +.")
    position = 0
    if mode[0] != "r" or "+" in mode:
        position = await file.write(b"", None if "a" in mode else 0, _OPENING[mode[0]])
    elif (await file.info(follow=True)).is_dir():
        raise SandboxFilesystemIsADirectoryError(f"Is a directory: {file.path}")
    return FileIO[Any](file, mode, position)
