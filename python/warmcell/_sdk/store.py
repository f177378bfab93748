"""What queues and dicts share. See server/stores, and protocol/store-limits.ts for the limits."""

from __future__ import annotations

import contextlib
import itertools
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from .._frames import Params
from ..exception import RequestSizeError
from . import api
from .link import Reply, link
from .named import Catalog, Named
from .waiting import Deadline

T = TypeVar("T")

MIB = 1024 * 1024
PICKLE_ALLOWANCE = 1024
BATCH_VALUES = 5_000
BATCH_BYTES = 8 * MIB
LONGEST_WAIT_MS = 2**31 - 1

#: One for each change, so that the server knows a request that the link has repeated.
tokens = itertools.count(1)
_finished_tokens: deque[int] = deque()


class StoreCatalog(Catalog):
    def __init__(self, noun: str) -> None:
        self.noun = noun

    async def records(self) -> list[Params]:
        return await api.query(f"{self.noun}.list")

    async def find(self, key: str, value: str) -> Params | None:
        return await api.query(f"{self.noun}.find", **{key: value})

    async def create(self, name: str | None) -> Params:
        if name:
            return await api.mutate(f"{self.noun}.create", name=name)
        return await api.mutate(f"{self.noun}.create", repeatable=True, clientId=(await link().open()).client_id)

    async def remove(self, object_id: str) -> None:
        await api.mutate(f"{self.noun}.remove", repeatable=True, storeId=object_id)


class Store(Named):
    async def _ask(self, method: str, params: Params, payload: bytes = b"", until: Deadline | None = None) -> Reply:
        """With a deadline, the server holds the request until it has a result."""
        method, params = f"{self.catalog.noun}.{method}", {**params, "storeId": await self._id()}
        if until is None:
            return await link().request(method, params, payload)

        def with_time_left() -> Params:
            left = until.remaining
            return {**params, "waitMs": None if left is None else min(left * 1000, LONGEST_WAIT_MS)}

        while True:
            reply = await link().request(method, with_time_left, payload)
            if reply[0] is not None or until.remaining == 0:
                return reply

    async def _change(self, method: str, params: Params, payload: bytes = b"", until: Deadline | None = None) -> Reply:
        """Carried out once, however often the link sends it."""
        token = next(tokens)
        forget: list[int] = []
        with contextlib.suppress(IndexError):
            while len(forget) < BATCH_VALUES:
                forget.append(_finished_tokens.popleft())
        try:
            reply = await self._ask(method, {**params, "token": token, "forget": forget}, payload, until)
        except BaseException:
            _finished_tokens.extend((*forget, token))
            raise
        # A request that changed nothing has left no receipt, and removed none.
        _finished_tokens.extend([token] if reply[0] else forget)
        return reply


def check_size(what: str, size: int, mebibytes: int) -> None:
    if size > mebibytes * MIB + PICKLE_ALLOWANCE:
        remedy = "Put the data in a volume, and pass its path."
        raise RequestSizeError(f"{what} may have {mebibytes} MiB at most, and this has {size:,} bytes. {remedy}")


def batches(values: Iterable[T], size_of: Callable[[T], int]) -> Iterator[list[T]]:
    batch: list[T] = []
    total = 0
    for value in values:
        if batch and (len(batch) == BATCH_VALUES or total + size_of(value) > BATCH_BYTES):
            yield batch
            batch, total = [], 0
        batch.append(value)
        total += size_of(value)
    if batch:
        yield batch


def unpack(result: Params, payload: bytes) -> list[bytes]:
    ends = itertools.accumulate(result["sizes"])
    return [payload[end - size : end] for size, end in zip(result["sizes"], ends)]
