"""`Dict`. Its other half is server/dicts."""

from __future__ import annotations

from collections.abc import AsyncGenerator, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from ..exception import DeserializationError
from .dict_keys import key_digest
from .pickling import dumps, loads
from .store import Store, StoreCatalog, batches, check_size, unpack
from .twins import blocking_method, iterating_method
from .waiting import run_blocking

ENTRY_MIB = 100
_MISSING: Any = object()


class _Entry(NamedTuple):
    digest: str
    key: bytes
    value: bytes

    def size(self) -> int:
        return len(self.key) + len(self.value)


def _entry(key: object, value: object) -> _Entry:
    entry = _Entry(key_digest(key), dumps(key, "The key"), dumps(value))
    check_size("An entry of a dict", entry.size(), ENTRY_MIB)
    return entry


class Dict(Store):
    """A mapping that programs share. Get one with `Dict.from_name` or `Dict.ephemeral`.

    Operators block. In a coroutine, use the methods' `.aio` twins.
    """

    catalog = StoreCatalog("dict")

    async def _put(self, entries: list[_Entry], skip_if_exists: bool = False) -> bool:
        parts = [part for entry in entries for part in (entry.key, entry.value)]
        params = {"digests": [entry.digest for entry in entries], "sizes": [*map(len, parts)]}
        return (await self._change("put", {**params, "skipIfExists": bool(skip_if_exists)}, b"".join(parts)))[0]

    async def _pop(self, digest: str | None, *, discard: bool = False) -> list[bytes] | None:
        result, payload = await self._change("pop", {"digest": digest, "discard": discard})
        return result and unpack(result, payload)

    async def _popped_value(self, entry: _Entry) -> Any:
        try:
            return loads(entry.value)
        except DeserializationError as error:
            await self._put([entry], skip_if_exists=True)
            raise DeserializationError(f"{error} It stays in the dict. `del` removes it.") from error.__cause__

    async def _read(self, *parts: str) -> AsyncGenerator[Any, None]:
        result = {"last": "0"}
        while result["last"]:
            result, payload = await self._ask("read", {"after": result["last"], "parts": parts})
            values = (loads(part) for part in unpack(result, payload))
            for value in values if len(parts) == 1 else zip(values, values):
                yield value

    @blocking_method
    async def get(self, key: Any, default: Any = None) -> Any:
        is_there, value = await self._ask("get", {"digest": key_digest(key)})
        return loads(value) if is_there else default

    @blocking_method
    async def contains(self, key: Any) -> bool:
        return (await self._ask("has", {"digest": key_digest(key)}))[0]

    @blocking_method
    async def len(self) -> int:
        return (await self._ask("length", {}))[0]

    @blocking_method
    async def put(self, key: Any, value: Any, *, skip_if_exists: bool = False) -> bool:
        """Whether it was stored. Of several programs that put one key with `skip_if_exists`, one gets True."""
        return await self._put([_entry(key, value)], skip_if_exists)

    @blocking_method
    async def update(self, other: Mapping[Any, Any] | Iterable[tuple[Any, Any]] | None = None, /, **more: Any) -> None:
        given: Any = () if other is None else other
        entries: dict[str, _Entry] = {}
        for key, value in (*(given.items() if hasattr(given, "items") else given), *more.items()):
            entry = _entry(key, value)
            entries[entry.digest] = entries.get(entry.digest, entry)._replace(value=entry.value)
        for batch in batches(entries.values(), _Entry.size):
            await self._put(batch)

    @blocking_method
    async def setdefault(self, key: Any, default: Any = None) -> Any:
        while (value := await self.get.aio(key, _MISSING)) is _MISSING:
            if await self.put.aio(key, default, skip_if_exists=True):
                return default
        return value

    @blocking_method
    async def pop(self, key: Any, default: Any = _MISSING) -> Any:
        """Without a default, a key that is not there raises KeyError."""
        digest = key_digest(key)
        if entry := await self._pop(digest):
            return await self._popped_value(_Entry(digest, *entry))
        if default is _MISSING:
            raise KeyError(key)
        return default

    @blocking_method
    async def popitem(self) -> tuple[Any, Any]:
        """The entry that was added last."""
        if entry := await self._pop(None):
            key = loads(entry[0], "The key")
            return key, await self._popped_value(_Entry(key_digest(key), *entry))
        raise KeyError("The dict is empty.")

    @blocking_method
    async def clear(self) -> None:
        await self._change("clear", {})

    @iterating_method
    def keys(self) -> AsyncGenerator[Any, None]:
        return self._read("key")

    @iterating_method
    def values(self) -> AsyncGenerator[Any, None]:
        return self._read("value")

    @iterating_method
    def items(self) -> AsyncGenerator[tuple[Any, Any], None]:
        return self._read("key", "value")

    def __getitem__(self, key: Any) -> Any:
        if (value := self.get(key, _MISSING)) is _MISSING:
            raise KeyError(key)
        return value

    def __setitem__(self, key: Any, value: Any) -> None:
        self.put(key, value)

    def __delitem__(self, key: Any) -> None:
        if run_blocking(self._pop(key_digest(key), discard=True)) is None:
            raise KeyError(key)

    def __contains__(self, key: Any) -> bool:
        return self.contains(key)

    def __iter__(self) -> Iterator[Any]:
        return self.keys()

    def __len__(self) -> int:
        return self.len()

    def __bool__(self) -> bool:
        """True even when empty, as in Modal: `if cache:` asks whether there is a handle."""
        return True
