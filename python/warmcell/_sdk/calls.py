"""The calls that this process waits for. The other half is server/functions/direct-calls.ts."""

from __future__ import annotations

import _thread
import contextlib
import itertools
import json
import os
import sys
import threading
import time
from typing import Any, NamedTuple

from .._client import refusal
from .._frames import Params
from ..exception import Error
from . import blobs, pickling
from .context import place
from .failures import exception_of
from .link import Link, link
from .waiting import Mailbox

#: How long an order may wait for others to share its message with.
GATHER_SECONDS = 0.005
MESSAGE_ORDERS = 250
MESSAGE_BYTES = 1024 * 1024
ORDER_BYTES = 256


class Input(NamedTuple):
    data: bytes
    blob: str | None
    size: int

    @classmethod
    async def of(cls, args: tuple[object, ...], kwargs: dict[str, object]) -> Input:
        pickled = pickling.dumps((args, kwargs), "An argument")
        return cls(*await blobs.pack(pickled, may_be_known=True), len(pickled))

    @property
    def fields(self) -> Params:
        return {"blob": self.blob} if self.blob else {"bytes": len(self.data)}


class Output(NamedTuple):
    ticket: Ticket
    event: Params
    data: bytes

    @property
    def is_last(self) -> bool:
        return "seq" not in self.event or "ending" in self.event

    async def value(self) -> Any:
        return await value_of(self.event, self.data)


async def value_of(event: Params, data: bytes) -> Any:
    """Raises what the call has, if it has."""
    if "error" in event:
        raise event["error"]
    if "refusal" in event:
        raise refusal(**event["refusal"])
    data = await blobs.unpack(data, event.get("blob"))
    if "ending" in event and event["ending"]["kind"] != "returned":
        raise exception_of(event["ending"], data)
    return json.loads(data) if event.get("isJson") else pickling.loads(data, "The result")


class Ticket:
    __slots__ = ("data", "has_ended", "index", "mailbox", "order", "received", "size")

    def __init__(self, order: Params, given: Input, mailbox: Mailbox[Output], index: int) -> None:
        self.order = order
        self.data = given.data
        self.size = given.size
        self.mailbox = mailbox
        self.index = index
        self.received = 0
        self.has_ended = False


def _show(stream: str, text: str) -> None:
    target = sys.stdout if stream == "stdout" else sys.stderr
    if stream == "system":
        # The rest is a traceback, which the caller gets with the exception.
        text = text.partition("\n")[0] + "\n"
    # This is the link's thread, which a closed pipe or a narrow encoding must not end.
    with contextlib.suppress(Exception):
        encoding = getattr(target, "encoding", None) or "utf-8"
        target.write(text.encode(encoding, "replace").decode(encoding))
        target.flush()


class Calls:
    def __init__(self, over: Link) -> None:
        self._link = over
        self._tickets: dict[str, Ticket] = {}
        self._prefix = os.urandom(9).hex()
        self._numbers = itertools.count()
        self._lock = threading.RLock()
        self._orders: list[Params] = []
        self._parts: list[bytes] = []
        self._bytes = 0
        self._has_orders = threading.Event()
        _thread.start_new_thread(self._flush_forever, ())

    def start(self, target: Params, given: Input, mailbox: Mailbox[Output], index: int = 0) -> Ticket:
        """It leaves with the next `flush`, or soon."""
        call_id = f"{self._prefix}-{next(self._numbers)}"
        ticket = Ticket({"kind": "run", "id": call_id, **target, **given.fields}, given, mailbox, index)
        if place.is_remote:
            ticket.order["isNested"] = True
        self._tickets[call_id] = ticket
        self._post(ticket.order, given.data)
        if not self._link.is_open:
            self.lost(refusal("unavailable", "The connection to the server was lost."))
        return ticket

    def taken(self, ticket: Ticket, seq: int) -> None:
        self._post({"kind": "taken", "id": ticket.order["id"], "seq": seq})

    def drop(self, ticket: Ticket) -> None:
        """Cancels it, unless it has ended."""
        if self._tickets.pop(ticket.order["id"], None) and not self._link.is_parents:
            self._post({"kind": "drop", "id": ticket.order["id"]})

    def flush(self) -> None:
        if self._link.is_parents:
            return
        with self._lock:
            orders, parts = self._orders, self._parts
            if orders:
                self._orders, self._parts, self._bytes = [], [], 0
                self._link.tell("order", {"orders": orders}, b"".join(parts))

    def received(self, header: Params, payload: bytes) -> None:
        offset = 0
        arrived: dict[Mailbox[Output], list[Output]] = {}
        for event in header["events"]:
            data = payload[offset : offset + event.get("bytes", 0)]
            offset += len(data)
            if "stream" in event:
                _show(event["stream"], event["text"])
            elif ticket := self._tickets.get(event["id"]):
                if "attempts" in event:
                    ticket.order.update(event["attempts"])
                    continue
                output = Output(ticket, event, data)
                if ticket.has_ended or not (output.is_last or event["seq"] == ticket.received + 1):
                    continue
                ticket.has_ended = output.is_last
                ticket.received += not output.is_last
                # The server keeps a call's large values for as long as it has the call.
                if output.is_last and not ticket.received and "blob" not in event:
                    self.drop(ticket)
                arrived.setdefault(ticket.mailbox, []).append(output)
            else:
                # The order to drop it was lost with a connection.
                self._post({"kind": "drop", "id": event["id"]})
        for mailbox, outputs in arrived.items():
            mailbox.put(*outputs)

    def reconnected(self) -> None:
        for ticket in list(self._tickets.values()):
            if not ticket.has_ended:
                self._post({**ticket.order, "takenSeq": ticket.received}, ticket.data)
        self.flush()

    def lost(self, error: Error) -> None:
        tickets, self._tickets = self._tickets, {}
        for ticket in list(tickets.values()):
            ticket.mailbox.put(Output(ticket, {"error": error}, b""))

    def _post(self, order: Params, data: bytes = b"") -> None:
        with self._lock:
            self._orders.append(order)
            self._parts.append(data)
            self._bytes += len(data) + len(order.get("parameters", "")) + ORDER_BYTES
            if len(self._orders) >= MESSAGE_ORDERS or self._bytes >= MESSAGE_BYTES:
                self.flush()
            elif not self._has_orders.is_set():
                self._has_orders.set()

    def _flush_forever(self) -> None:
        while self._has_orders.wait():
            time.sleep(GATHER_SECONDS)
            self._has_orders.clear()
            self.flush()


_making = threading.Lock()


async def open_calls() -> Calls:
    """From then on, what functions print is shown."""
    own = await link().open()
    if "calls" not in own.listeners:
        with _making:
            own.listeners["calls"] = own.listeners.get("calls") or Calls(own)
    return own.listeners["calls"]  # pyright: ignore[reportReturnType]
