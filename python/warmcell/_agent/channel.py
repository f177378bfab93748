"""What processes, kernels and connections share: numbered events, replay, and backpressure."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import OrderedDict, deque
from typing import NamedTuple

from .._frames import Params, encode_frame
from .link import Link, RefusalError

MIB = 1024 * 1024
# With no reader, work goes on until this much output has piled up. Then it is paused, and nothing is dropped.
DETACHED_WINDOW = 32 * MIB
EVENT_OVERHEAD = 256
# More than a sender can have unanswered, or can repeat after a crash.
REMEMBERED_WRITES = 20_000


class Event(NamedTuple):
    seq: int
    frame: bytes
    cost: int


class Channel(ABC):
    #: How much may be unacknowledged before the source is paused.
    window = MIB // 4
    #: How much is kept after it was acknowledged, for a reader that starts from nothing.
    history = 0

    def __init__(self, link: Link, channel_id: str, spec: Params) -> None:
        self.id = channel_id
        self.spec = spec
        self.exited = False
        self._link = link
        self._seq = 0
        self._attached = False
        self._paused = False
        self._acknowledged: deque[Event] = deque()
        self._acknowledged_cost = 0
        self._outstanding: deque[Event] = deque()
        self._outstanding_cost = 0
        self._write_keys: OrderedDict[str, None] = OrderedDict()

    @abstractmethod
    async def start(self) -> None: ...

    @abstractmethod
    async def deliver(self, params: Params, payload: bytes) -> None: ...

    @abstractmethod
    def set_paused(self, paused: bool) -> None: ...

    @abstractmethod
    async def close(self, keep_processes: bool) -> None: ...

    def resize(self, size: Params) -> None:
        raise RefusalError("invalid", "This channel has no terminal to resize.")

    def interrupt(self) -> None:
        raise RefusalError("invalid", "This channel cannot be interrupted.")

    @property
    def replay_after(self) -> int:
        return self._seq - len(self._outstanding) - len(self._acknowledged)

    def emit(self, kind: str, payload: bytes = b"", **fields: object) -> None:
        self._seq += 1
        event = {"channel": self.id, "seq": self._seq, "kind": kind, **fields}
        frame = encode_frame({"type": "event", "event": event}, payload)
        cost = len(payload) + EVENT_OVERHEAD
        self._outstanding.append(Event(self._seq, frame, cost))
        self._outstanding_cost += cost
        if self._attached:
            self._link.send(frame)
        self._apply_window()

    def emit_exit(self, returncode: int, log: bytes = b"") -> None:
        self.exited = True
        killed_by = -returncode if returncode < 0 else None
        self.emit("exit", log, code=None if killed_by else returncode, signal=killed_by)

    def attach(self, after: int) -> None:
        if after < self.replay_after:
            raise RefusalError("not-found", "The output to resume from is no longer kept.")
        self._attached = True
        for event in (*self._acknowledged, *self._outstanding):
            if event.seq > after:
                self._link.send(event.frame)
        self._apply_window()

    def detach(self) -> None:
        self._attached = False
        self._apply_window()

    def acknowledge(self, seq: int) -> None:
        while self._outstanding and self._outstanding[0].seq <= seq:
            event = self._outstanding.popleft()
            self._outstanding_cost -= event.cost
            self._acknowledged.append(event)
            self._acknowledged_cost += event.cost
        while self._acknowledged_cost > self.history:
            self._acknowledged_cost -= self._acknowledged.popleft().cost
        self._apply_window()

    async def write(self, params: Params, payload: bytes) -> None:
        if params["key"] in self._write_keys or self.exited:
            return
        self._write_keys[params["key"]] = None
        if len(self._write_keys) > REMEMBERED_WRITES:
            self._write_keys.popitem(last=False)
        await self.deliver(params, payload)

    def _apply_window(self) -> None:
        paused = self._outstanding_cost > (self.window if self._attached else DETACHED_WINDOW)
        if paused != self._paused and not self.exited:
            self._paused = paused
            self.set_paused(paused)
