"""The requests inside a replica. One whose caller has left is cancelled, and holds its place until it has ended."""

from __future__ import annotations

import contextlib
import ctypes
import threading
from collections.abc import Callable, Generator
from contextvars import ContextVar

from ...exception import InputCancellation

#: The worker's word on a request can overtake the request.
EARLY_ABANDONS = 1_024


def _raise_in(thread: int, kind: type[BaseException] | None) -> None:
    """None takes back one that has not been raised yet."""
    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), kind and ctypes.py_object(kind))


class Request:
    def __init__(self) -> None:
        self.is_abandoned = False
        #: What it does afterwards, such as a background task, is not cancelled.
        self.is_answered = False
        self.cancel_task: Callable[[], object] | None = None
        self._thread: int | None = None
        self._lock = threading.Lock()

    def abandon(self) -> None:
        with self._lock:
            self.is_abandoned = True
            if self._thread is not None:
                _raise_in(self._thread, InputCancellation)
        if self.cancel_task:
            self.cancel_task()

    @contextlib.contextmanager
    def interruptible(self) -> Generator[None, None, None]:
        """For code on a thread of its own. A call into C, such as `time.sleep`, ends first."""
        thread = threading.get_ident()
        try:
            with self._lock:
                if self.is_abandoned:
                    raise InputCancellation
                self._thread = thread
            yield
        finally:
            with self._lock:
                self._thread = None
                _raise_in(thread, None)


current_request: ContextVar[Request] = ContextVar("current_request")


class Requests:
    """All but `ids` run on the event loop."""

    def __init__(self, released: Callable[[str], None]) -> None:
        self._released = released
        self._inside: dict[str, Request] = {}
        self._early: dict[str, None] = {}

    def ids(self) -> list[str]:
        return [one for one, request in list(self._inside.items()) if not request.is_answered]

    def begin(self, one: str) -> Request | None:
        """None if its caller has left already."""
        if one in self._early:
            return None
        request = self._inside[one] = Request()
        return request

    def end(self, one: str) -> None:
        if self._inside.pop(one).is_abandoned:
            self._released(one)

    def abandon(self, one: str) -> None:
        request = self._inside.get(one)
        if request is None or request.is_answered:
            self._early[one] = None
            if len(self._early) > EARLY_ABANDONS:
                del self._early[next(iter(self._early))]
            self._released(one)
        elif not request.is_abandoned:
            request.abandon()
