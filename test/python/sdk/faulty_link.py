"""Faults on this program's link to the server."""

import contextlib
import threading
import time

from warmcell._sdk.link import link

_receive = link()._receive
_losses = []


def _lossy(header, payload):
    if header["type"] != "reply" or not _losses:
        return _receive(header, payload)
    for step in _losses.pop():
        step()


link()._receive = _lossy


@contextlib.contextmanager
def lost_reply(*, then=lambda: link()._socket.cut()):
    """The next reply never arrives. By default the connection ends, so the link repeats the request."""
    lost = threading.Event()
    _losses.append((lost.set, then))
    yield lost
    assert lost.is_set()


def until(condition):
    """The test's own timeout ends it."""
    while not condition():
        time.sleep(0.005)


def waiting(count):
    """Until that many requests have been sent and not answered."""
    until(lambda: len(link()._waiting) == count)
    with link()._lock:
        pass
