"""How the SDK waits. Its code is written once, as coroutines that await nothing but what is in this file.

Under `run_blocking` these block the thread and never suspend, so no event loop or second thread is in between.
"""

from __future__ import annotations

import concurrent.futures
import contextlib
import sys
import threading
import time
from collections import deque
from collections.abc import Awaitable, Callable
from concurrent.futures import Future
from typing import Any, Generic, TypeVar

T = TypeVar("T")

_NOT_BLOCKING = object()
_thread = threading.local()


def _running_loop() -> object:
    asyncio = sys.modules.get("asyncio")
    return getattr(asyncio, "_get_running_loop", lambda: None)()


def is_blocking() -> bool:
    """Users' code that is called from a blocking call may run a loop of its own, in which nothing must block."""
    return getattr(_thread, "loop", _NOT_BLOCKING) is _running_loop()


def run_blocking(work: Awaitable[T]) -> T:
    before = getattr(_thread, "loop", _NOT_BLOCKING)
    _thread.loop = _running_loop()
    try:
        work.__await__().send(None)
    except StopIteration as ended:
        return ended.value
    finally:
        _thread.loop = before
    raise RuntimeError("A blocking call met something that needs an event loop. Use its .aio twin.")


async def wait(future: Future[Any], timeout: float | None = None) -> bool:
    """Whether it is done. The future is never cancelled."""
    if future.done():
        return True
    if is_blocking():
        with contextlib.suppress(concurrent.futures.TimeoutError, concurrent.futures.CancelledError):
            future.exception(timeout)
        return future.done()
    import asyncio

    loop = asyncio.get_running_loop()
    woken = loop.create_future()

    def wake(_: object) -> None:
        # The loop may have closed meanwhile.
        with contextlib.suppress(RuntimeError):
            loop.call_soon_threadsafe(woken.set_result, None)

    future.add_done_callback(wake)
    await asyncio.wait([woken], timeout=timeout)
    return future.done()


async def sleep(seconds: float) -> None:
    await wait(Future(), seconds)


async def in_thread(work: Callable[[], T]) -> T:
    """For what has no other way than to block, such as files and HTTP."""
    if is_blocking():
        return work()
    import asyncio

    return await asyncio.to_thread(work)


class Deadline:
    def __init__(self, seconds: float | None) -> None:
        self._at = None if seconds is None else time.monotonic() + seconds

    @property
    def remaining(self) -> float | None:
        return None if self._at is None else max(0.0, self._at - time.monotonic())


class Mailbox(Generic[T]):
    """Any thread puts, and one reader takes."""

    def __init__(self) -> None:
        self._items: deque[T] = deque()
        self._lock = threading.Lock()
        self._arrival: Future[None] | None = None

    def __len__(self) -> int:
        return len(self._items)

    def put(self, *items: T) -> None:
        with self._lock:
            self._items.extend(items)
            arrival, self._arrival = self._arrival, None
        if arrival:
            arrival.set_result(None)

    async def stirred(self) -> None:
        """Until there is an item, or `put` is called with none."""
        with self._lock:
            if self._items:
                return
            arrival = self._arrival = Future[None]()
        await wait(arrival)

    async def take(self) -> T:
        while not self._items:
            await self.stirred()
        return self._items.popleft()
