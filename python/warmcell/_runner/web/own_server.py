"""Starts what `@web_server` is on, and waits for its port."""

from __future__ import annotations

import contextlib
import socket
import threading
import time
from collections.abc import Callable

from ..._frames import Params
from ...exception import InvalidError

POLL_SECONDS = 0.02


def _is_listening(port: int) -> bool:
    for address in ("127.0.0.1", "::1"):
        with contextlib.suppress(OSError), socket.create_connection((address, port), timeout=1):
            return True
    return False


def start_own_server(start: Callable[[], object], web: Params) -> None:
    """`start` may return at once, or serve until the replica ends."""
    port, seconds = web["port"], web["startupSeconds"]
    # Without containers, the ports are the machine's.
    if _is_listening(port):
        raise InvalidError(f"Something else is already listening on port {port}.")
    errors: list[BaseException] = []

    def run() -> None:
        try:
            start()
        except BaseException as error:
            errors.append(error)
            raise

    threading.Thread(target=run, name="warmcell-web-server", daemon=True).start()
    deadline = time.monotonic() + seconds
    while not _is_listening(port):
        if errors:
            raise errors[0]
        if time.monotonic() > deadline:
            raise InvalidError(f"Nothing listened on port {port} within {seconds:g} s, which is its `startup_timeout`.")
        time.sleep(POLL_SECONDS)
