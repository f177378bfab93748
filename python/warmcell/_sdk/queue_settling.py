"""Tells the server whether the items of a get have reached their caller, until it has heard."""

from __future__ import annotations

import atexit
import threading

from .._frames import Params
from ..exception import Error
from .link import Link, link

SETTLED = "queue.settled"
#: Items that are not settled go to another consumer, so a program that ends waits this long for a server that is away.
EXIT_PATIENCE_SECONDS = 10


class Settling:
    def __init__(self, connection: Link) -> None:
        self._link = connection
        self._unheard: dict[int, Params] = {}
        self._changed = threading.Condition()
        self._was_lost = False

    def settle(self, queue_id: str, token: int, *, has_arrived: bool) -> None:
        params = self._unheard[token] = {"storeId": queue_id, "token": token, "hasArrived": has_arrived}
        self._link.tell("queue.settle", params)
        if self._was_lost:
            self._was_lost = False
            self.reconnected()

    def finish(self) -> None:
        with self._changed:
            self._changed.wait_for(lambda: not self._unheard, EXIT_PATIENCE_SECONDS)

    def received(self, header: Params, payload: bytes) -> None:
        with self._changed:
            self._unheard.pop(header["token"], None)
            self._changed.notify_all()

    def reconnected(self) -> None:
        for params in self._unheard.copy().values():
            self._link.tell("queue.settle", params)

    def lost(self, error: Error) -> None:
        """They are kept for the next get, which opens the link again."""
        self._was_lost = True


def settling() -> Settling:
    """That of this process: a forked one has a link of its own."""
    found = link().listeners.get(SETTLED) or link().listeners.setdefault(SETTLED, Settling(link()))
    assert isinstance(found, Settling)
    return found


# It runs before the link says goodbye, which was registered earlier.
atexit.register(lambda: settling().finish())
