"""`Queue`. Its other half is server/queues."""

from __future__ import annotations

import math
import queue
from collections.abc import AsyncGenerator, Iterable
from typing import Any

from ..exception import DeserializationError, InvalidError
from .pickling import dumps, loads
from .queue_settling import settling
from .store import BATCH_VALUES, Store, StoreCatalog, batches, check_size, tokens, unpack
from .twins import blocking_method, iterating_method
from .waiting import Deadline

DAY_SECONDS = 24 * 3600
LONGEST_TTL_SECONDS = 10 * 365 * DAY_SECONDS
KEY_BYTES = 64
PARTITION_ITEMS = 5_000
ITEM_MIB = 1


def _key(partition: object) -> str:
    """The server knows the default partition by an empty key."""
    if partition is None:
        return ""
    if isinstance(partition, str) and 1 <= len(partition.encode(errors="replace")) <= KEY_BYTES:
        return partition
    raise InvalidError(f"A partition's key is a string of 1 to {KEY_BYTES} bytes, not {partition!r:.100}.")


def _one_or_all(partition: str | None, option: str, is_all: bool) -> str | None:
    if is_all and partition is not None:
        raise InvalidError(f"Give either a partition or {option}=True, not both.")
    return None if is_all else _key(partition)


def _deadline(block: bool, timeout: float | None) -> Deadline:
    if block and timeout is not None and math.isnan(timeout):
        raise InvalidError("A timeout is a number of seconds, or None.")
    return Deadline(timeout if block else 0)


def _pickled(value: object) -> bytes:
    item = dumps(value, "The item")
    check_size("An item of a queue", len(item), ITEM_MIB)
    return item


class Queue(Store):
    """First in, first out, within each of its partitions. Get one with `Queue.from_name` or `Queue.ephemeral`."""

    catalog = StoreCatalog("queue")

    @blocking_method
    async def put(
        self,
        v: Any,
        block: bool = True,
        timeout: float | None = None,
        *,
        partition: str | None = None,
        partition_ttl: float = DAY_SECONDS,
    ) -> None:
        """Raises `queue.Full` if there is no room in time. The partition is cleared `partition_ttl` seconds later."""
        await self.put_many.aio([v], block, timeout, partition=partition, partition_ttl=partition_ttl)

    @blocking_method
    async def put_many(
        self,
        vs: Iterable[Any],
        block: bool = True,
        timeout: float | None = None,
        *,
        partition: str | None = None,
        partition_ttl: float = DAY_SECONDS,
    ) -> None:
        """Waits until all fit. More than a partition holds are put in parts, as consumers make room."""
        if not 0 < partition_ttl <= LONGEST_TTL_SECONDS:
            raise InvalidError(f"`partition_ttl` is in seconds, above 0 and up to ten years, not {partition_ttl}.")
        params = {"partition": _key(partition), "ttlSeconds": partition_ttl}
        items = [_pickled(value) for value in vs]
        total, sent, until = len(items), 0, _deadline(block, timeout)
        full = f"A partition holds {PARTITION_ITEMS:,} items, and there is no room for"
        if total > PARTITION_ITEMS and not block:
            raise queue.Full(f"{full} {total:,}.")
        for batch in batches(items, len):
            sizes = {"sizes": [*map(len, batch)], "room": total - sent if total <= PARTITION_ITEMS else len(batch)}
            is_put, _ = await self._change("put", {**params, **sizes}, b"".join(batch), until)
            if not is_put:
                raise queue.Full(f"{full} {total - sent:,} more." + (f" The first {sent:,} were put." if sent else ""))
            sent += len(batch)

    @blocking_method
    async def get(self, block: bool = True, timeout: float | None = None, *, partition: str | None = None) -> Any:
        """Raises `queue.Empty` if nothing comes in time. With `block=False`, an empty queue gives None."""
        values = await self.get_many.aio(1, block, timeout, partition=partition)
        return values[0] if values else None

    @blocking_method
    async def get_many(
        self, n_values: int, block: bool = True, timeout: float | None = None, *, partition: str | None = None
    ) -> list[Any]:
        """Up to `n_values`. It waits only for the first."""
        if n_values < 1:
            raise InvalidError(f"`n_values` must be 1 or more, not {n_values}.")
        key, until, queue_id = _key(partition), _deadline(block, timeout), await self._id()
        values: list[Any] = []
        takes: list[int] = []
        settler, has_arrived, has_more = settling(), False, True
        try:
            while has_more and len(values) < n_values:
                takes.append(next(tokens))
                params = {"partition": key, "token": takes[-1], "count": min(n_values - len(values), BATCH_VALUES)}
                result, payload = await self._ask("take", params, until=Deadline(0) if values else until)
                if result is None:
                    takes.pop()
                    break
                values += [loads(item, "An item") for item in unpack(result, payload)]
                has_more = result["more"]
            has_arrived = True
        except DeserializationError as error:
            raise DeserializationError(f"{error} It stays in the queue.") from error.__cause__
        finally:
            # Nothing is awaited from here on, so a task that is cancelled either has the items or gives them back.
            for token in takes:
                settler.settle(queue_id, token, has_arrived=has_arrived)
        if block and not values:
            raise queue.Empty(f"Nothing came within {timeout} s.")
        return values

    @iterating_method
    async def iterate(
        self, *, partition: str | None = None, item_poll_timeout: float = 0.0
    ) -> AsyncGenerator[Any, None]:
        """Leaves the items in the queue. After the last, it waits `item_poll_timeout` seconds for another."""
        params = {"partition": _key(partition), "after": "0"}
        while True:
            result, payload = await self._ask("read", params, until=_deadline(True, item_poll_timeout))
            if result is None:
                return
            for item in unpack(result, payload):
                yield loads(item, "An item")
            params["after"] = result["last"]

    @blocking_method
    async def len(self, *, partition: str | None = None, total: bool = False) -> int:
        """Of one partition, or with `total` of all."""
        return (await self._ask("length", {"partition": _one_or_all(partition, "total", total)}))[0]

    @blocking_method
    async def clear(self, *, partition: str | None = None, all: bool = False) -> None:
        await self._change("clear", {"partition": _one_or_all(partition, "all", all)})
