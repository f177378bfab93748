"""Many calls of one function, over inputs that may never end."""

from __future__ import annotations

from collections.abc import AsyncGenerator, AsyncIterable, AsyncIterator, Awaitable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, Callable, Union

from .._frames import Params
from ..exception import InvalidError
from .calls import Input, Output, Ticket, open_calls
from .waiting import Mailbox, is_blocking

if TYPE_CHECKING:
    import asyncio

Items = Union[Iterable[Any], AsyncIterable[Any]]

#: How far the inputs are read ahead of the outputs that have been taken.
AHEAD_INPUTS = 1_000
AHEAD_BYTES = 1024**3


async def _each(items: Items) -> AsyncIterator[Any]:
    either: Any = items
    if hasattr(items, "__aiter__") and not is_blocking():
        async for item in either:
            yield item
    elif hasattr(items, "__aiter__") and not hasattr(items, "__iter__"):
        raise InvalidError("An asynchronous iterator needs the .aio twin, as in `async for x in f.map.aio(...)`.")
    else:
        for item in either:
            yield item


async def zipped(columns: Sequence[Items]) -> AsyncIterator[Sequence[Any]]:
    if not columns:
        raise InvalidError("A map needs at least one iterable of arguments.")
    iterators = [_each(column) for column in columns]
    while True:
        try:
            row = [await iterator.__anext__() for iterator in iterators]
        except StopAsyncIteration:
            return
        yield row


async def starred(rows: Items) -> AsyncIterator[Sequence[Any]]:
    async for row in _each(rows):
        yield tuple(row)


def _read_aside(rows: AsyncIterator[Sequence[Any]], mailbox: Mailbox[Output]) -> asyncio.Future[Sequence[Any]]:
    """Outputs are not held back while an input is awaited, which may itself be waiting for one of them."""
    import asyncio

    reading = asyncio.ensure_future(rows.__anext__())
    reading.add_done_callback(lambda _: mailbox.put())
    return reading


async def run_map(
    find_target: Callable[[], Awaitable[Params]],
    rows: AsyncIterator[Sequence[Any]],
    kwargs: dict[str, Any],
    *,
    sources: Sequence[Items],
    order_outputs: bool,
    return_exceptions: bool,
    goes_on: Callable[[], bool],
) -> AsyncGenerator[Any, None]:
    """Calls that are under way when it is left are cancelled, unless `goes_on` says otherwise."""
    target, calls = await find_target(), await open_calls()
    mailbox = Mailbox[Output]()
    ahead: dict[int, Ticket] = {}
    ended: dict[int, Output] = {}
    sent = taken = ahead_bytes = 0
    has_more = True
    may_wait = not is_blocking() and any(hasattr(source, "__aiter__") for source in sources)
    reading: asyncio.Future[Sequence[Any]] | None = None
    try:
        while has_more or ahead:
            if not mailbox and has_more and len(ahead) < AHEAD_INPUTS and ahead_bytes < AHEAD_BYTES:
                if may_wait and not (reading := reading or _read_aside(rows, mailbox)).done():
                    await mailbox.stirred()
                    continue
                next_row, reading = reading or rows.__anext__(), None
                try:
                    row = await next_row
                except StopAsyncIteration:
                    has_more = False
                    continue
                ahead[sent] = calls.start(target, await Input.of(tuple(row), kwargs), mailbox, sent)
                ahead_bytes += ahead[sent].size
                sent += 1
                continue
            if not mailbox:
                calls.flush()
            output = await mailbox.take()
            ended[output.ticket.index if order_outputs else taken] = output
            while output := ended.pop(taken, None):
                taken += 1
                ahead_bytes -= ahead.pop(output.ticket.index).size
                try:
                    value = await output.value()
                except Exception as error:
                    if not return_exceptions:
                        raise
                    value = error
                finally:
                    calls.drop(output.ticket)
                yield value
    finally:
        if reading:
            # Also if it is done: asyncio then does not complain of an exception that no one has seen.
            reading.cancel()
        if not goes_on():
            for ticket in ahead.values():
                calls.drop(ticket)
        calls.flush()
