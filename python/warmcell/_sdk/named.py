"""Handles to what a workspace keeps under a name: volumes, queues and dicts. A handle asks the server on first use."""

from __future__ import annotations

import contextlib
from collections.abc import AsyncGenerator
from dataclasses import dataclass
from datetime import datetime, timezone
from typing import Any, ClassVar, Generic, TypeVar

from .._frames import Params
from ..exception import AlreadyExistsError, ConnectionError, InvalidError, NotFoundError
from .twins import Entering, blocking_method
from .unsupported import check_other_options
from .waiting import run_blocking

N = TypeVar("N", bound="Named")


@dataclass(frozen=True)
class Info:
    #: None for an ephemeral one.
    name: str | None
    created_at: datetime
    created_by: str | None = None


class Catalog:
    """The server's procedures for one kind. A record has `id`, `name`, `createdAt` (ms) and perhaps `createdBy`."""

    #: Such as "queue".
    noun: str

    async def records(self) -> list[Params]:
        raise NotImplementedError

    async def create(self, name: str | None) -> Params:
        """Without a name it is ephemeral. Raises AlreadyExistsError."""
        raise NotImplementedError

    async def remove(self, object_id: str) -> None:
        raise NotImplementedError

    async def find(self, key: str, value: str) -> Params | None:
        """`key` is "id" or "name"."""
        return next((record for record in await self.records() if record[key] == value), None)

    async def require(self, name: str, *, create_if_missing: bool = False) -> Params:
        while not (record := await self.find("name", name)):
            if not create_if_missing:
                raise NotFoundError(f"There is no {self.noun} named {name}. Pass create_if_missing=True to make it.")
            # Another program may be doing the same.
            with contextlib.suppress(AlreadyExistsError):
                return await self.create(name)
        return record


def _text(value: object, what: str) -> str:
    if not isinstance(value, str) or not value.strip():
        raise InvalidError(f"{what} must be a string that is not empty, not {value!r}.")
    return value.strip()


def info_of(record: Params) -> Info:
    return Info(
        record["name"], datetime.fromtimestamp(record["createdAt"] / 1000, timezone.utc), record.get("createdBy")
    )


def _moment(when: datetime | str) -> datetime:
    """One without a time zone is local time."""
    try:
        return (datetime.fromisoformat(when.replace("Z", "+00:00")) if isinstance(when, str) else when).astimezone()
    except ValueError:
        raise InvalidError(f"`created_before` is a date such as 2026-01-31 or 2026-01-31T12:00, not {when}.") from None


def newest_named(records: list[Params], max_objects: int | None, created_before: datetime | str | None) -> list[Params]:
    if max_objects is not None and max_objects < 0:
        raise InvalidError("`max_objects` cannot be negative.")
    before = None if created_before is None else _moment(created_before)
    named = [record for record in records if record["name"] and (not before or info_of(record).created_at < before)]
    return sorted(named, key=lambda record: record["createdAt"], reverse=True)[:max_objects]


class Objects(Generic[N]):
    """The named ones of a kind."""

    def __init__(self, kind: type[N]) -> None:
        self._kind = kind
        self._catalog = kind.catalog

    @blocking_method
    async def create(self, name: str, *, allow_existing: bool = False, **other: object) -> None:
        check_other_options("objects.create", other)
        name = _text(name, "A name")
        await (self._catalog.require(name, create_if_missing=True) if allow_existing else self._catalog.create(name))

    @blocking_method
    async def delete(self, name: str, *, allow_missing: bool = False, **other: object) -> None:
        """With all that it holds."""
        check_other_options("objects.delete", other)
        if record := await self._catalog.find("name", _text(name, "A name")):
            with contextlib.suppress(NotFoundError):
                await self._catalog.remove(record["id"])
        elif not allow_missing:
            raise NotFoundError(f"There is no {self._catalog.noun} named {name}.")

    async def _list(
        self, *, max_objects: int | None = None, created_before: datetime | str | None = None, **other: object
    ) -> list[N]:
        """The newest first."""
        check_other_options("objects.list", other)
        records = newest_named(await self._catalog.records(), max_objects, created_before)
        return [self._kind.from_record(record) for record in records]

    list = blocking_method(_list)


class _ObjectsOfKind:
    def __get__(self, _instance: object, kind: type[N]) -> Objects[N]:
        return Objects(kind)


class _EphemeralOfKind:
    def __get__(self, _instance: object, kind: type[N]) -> Entering[..., N]:
        async def ephemeral(**other: object) -> AsyncGenerator[N, None]:
            """One without a name, which is deleted at the end of the `with` block."""
            check_other_options("ephemeral", other)
            record = await kind.catalog.create(None)
            try:
                yield kind.from_record(record)
            finally:
                # The server removes what is left behind.
                with contextlib.suppress(NotFoundError, ConnectionError):
                    await kind.catalog.remove(record["id"])

        return Entering(ephemeral)


class Named:
    """A subclass sets `catalog`, and calls `await self._id()`. It is pickled and copied by its attributes."""

    catalog: ClassVar[Catalog]
    objects = _ObjectsOfKind()
    ephemeral = _EphemeralOfKind()

    _record: Params | None = None
    _wanted_name: str | None = None
    _wanted_id = ""
    _create_if_missing = False

    def __init__(self, *_arguments: Any, **_options: Any) -> None:
        kind = type(self).__name__
        raise InvalidError(f"Use {kind}.from_name(...) or `with {kind}.ephemeral()` instead of {kind}(...).")

    @classmethod
    def from_name(cls: type[N], name: str, *, create_if_missing: bool = False, **other: object) -> N:
        check_other_options(f"{cls.__name__}.from_name", other)
        handle = cls.__new__(cls)
        handle._wanted_name, handle._create_if_missing = _text(name, "A name"), create_if_missing
        return handle

    @classmethod
    def from_id(cls: type[N], object_id: str) -> N:
        handle = cls.__new__(cls)
        handle._wanted_id = _text(object_id, "An id")
        return handle

    @classmethod
    def from_record(cls: type[N], record: Params) -> N:
        """For the SDK's own use."""
        handle = cls.__new__(cls)
        handle._record = record
        return handle

    async def _resolve(self) -> Params:
        if self._record is None:
            if self._wanted_name:
                self._record = await self.catalog.require(self._wanted_name, create_if_missing=self._create_if_missing)
            else:
                self._record = await self.catalog.find("id", self._wanted_id)
        if self._record is None:
            raise NotFoundError(f"There is no {self.catalog.noun} with the id {self._wanted_id}.")
        return self._record

    async def _id(self) -> str:
        return (await self._resolve())["id"]

    @blocking_method
    async def hydrate(self) -> Any:
        """Looks it up now instead of on first use, and returns the handle."""
        await self._resolve()
        return self

    @blocking_method
    async def info(self) -> Info:
        return info_of(await self._resolve())

    @property
    def is_hydrated(self) -> bool:
        return self._record is not None

    @property
    def object_id(self) -> str:
        return self._wanted_id or run_blocking(self._id())

    @property
    def name(self) -> str | None:
        if self._record is None and self._wanted_name:
            return self._wanted_name
        return run_blocking(self._resolve())["name"]

    def __repr__(self) -> str:
        name = self._record["name"] if self._record else self._wanted_name
        kind = type(self).__name__
        return f"{kind}.from_name({name!r})" if name else f"{kind}.from_id({self.object_id!r})"
