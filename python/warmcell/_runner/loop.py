"""The one event loop on which all of a replica's `async` code runs. It starts when it is first needed."""

from __future__ import annotations

import contextvars
import inspect
import threading
from collections.abc import Awaitable, Callable
from concurrent.futures import Future
from typing import TYPE_CHECKING, Any

from .forks import EndIfForked

if TYPE_CHECKING:
    import asyncio


class Running:
    def __init__(self, loop: asyncio.AbstractEventLoop, work: Awaitable[Any]) -> None:
        self._loop = loop
        self._outcome: Future[Any] = Future()
        self._task: asyncio.Task[None] | None = None
        self._is_cancelled = False
        loop.call_soon_threadsafe(self._start, work, context=contextvars.copy_context())

    def result(self) -> Any:
        return self._outcome.result()

    def cancel(self) -> None:
        # In a later turn of the loop than its first step, or its `try` would never be entered.
        self._loop.call_soon_threadsafe(self._loop.call_soon, self._cancel_once)

    def _cancel_once(self) -> None:
        if self._task and not self._is_cancelled:
            self._is_cancelled = self._task.cancel()

    def _start(self, work: Awaitable[Any]) -> None:
        async def run() -> None:
            # SystemExit would otherwise end the loop.
            try:
                self._outcome.set_result(await work)
            except BaseException as error:
                self._outcome.set_exception(error)

        self._task = self._loop.create_task(run())


class Loop:
    def __init__(self) -> None:
        self._loop: asyncio.AbstractEventLoop | None = None
        self._lock = threading.Lock()

    def call(self, function: Callable[[], Any]) -> Any:
        """It may be `async`."""
        with EndIfForked():
            result = function()
        return self.start(result).result() if inspect.isawaitable(result) else result

    def start(self, work: Awaitable[Any]) -> Running:
        with self._lock:
            if self._loop is None:
                import asyncio

                self._loop = asyncio.new_event_loop()
                threading.Thread(target=self._loop.run_forever, name="warmcell-loop", daemon=True).start()
        return Running(self._loop, work)
