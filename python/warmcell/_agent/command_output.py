"""One stream of a command, which its reader takes by offset. So a read that got lost can be asked for again."""

from __future__ import annotations

import asyncio
import contextlib
from collections.abc import Callable

from .channel import MIB
from .descriptor import Descriptor
from .link import RefusalError

#: sandboxLimits.unreadBytes and chunkBytes
UNREAD_BYTES = 32 * MIB
CHUNK_BYTES = MIB


async def wait_for(event: asyncio.Event, milliseconds: int) -> None:
    if not event.is_set():
        with contextlib.suppress(asyncio.TimeoutError):
            await asyncio.wait_for(event.wait(), milliseconds / 1000)


class CommandOutput:
    def __init__(self, copy_to: Callable[[bytes], None] | None = None) -> None:
        self.unread = bytearray()
        self.ended = False
        self._io: Descriptor | None = None
        self._copy_to = copy_to
        self._offset = 0
        self._news = asyncio.Event()

    def read_from(self, fd: int) -> Descriptor:
        self._io = Descriptor(fd, self.add)
        return self._io

    def add(self, data: bytes) -> None:
        self.unread += data
        if self._copy_to:
            self._copy_to(data)
        if self._io and len(self.unread) >= UNREAD_BYTES:
            self._io.set_paused(True)
        self._news.set()

    def end(self) -> None:
        """What is left running in the background must not block, or die, on a pipe that no one reads."""
        if io := self._io:
            io.drain()
            io.on_data = None
            io.set_paused(False)
            io.ended.add_done_callback(lambda _: io.close())
        self._io, self.ended = None, True
        self._news.set()

    def drop(self, count: int) -> None:
        was_full = len(self.unread) >= UNREAD_BYTES
        self._offset += min(count, len(self.unread))
        del self.unread[:count]
        if self._io and was_full and len(self.unread) < UNREAD_BYTES:
            self._io.set_paused(False)

    async def read(self, offset: int, wait_ms: int) -> bytes:
        """All before `offset` has arrived, and is let go."""
        if offset >= self._offset:
            self.drop(offset - self._offset)
            if not self.unread and not self.ended:
                self._news.clear()
                await wait_for(self._news, wait_ms)
        if offset != self._offset:
            raise RefusalError("not-found", "That output is no longer kept. Read it sooner, and in one place.")
        return bytes(self.unread[:CHUNK_BYTES])
