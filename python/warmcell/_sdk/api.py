"""Requests over HTTP that wait out a restart of the server."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

from .._client import Client, NotSentError
from ..exception import ConnectionError
from .waiting import Deadline, in_thread, sleep

T = TypeVar("T")

PATIENCE_SECONDS = 120
RETRY_SECONDS = 0.2

#: One that has never answered is more likely a wrong address than a restart.
known_servers: set[str] = set()


async def with_client(work: Callable[[Client], T], *, repeatable: bool = True) -> T:
    """`work` blocks. Unless it is `repeatable`, it is tried again only if it cannot have reached the server."""
    client = Client.from_environment()
    patience: Deadline | None = None
    while True:
        try:
            result = await in_thread(lambda: work(client))
        except ConnectionError as error:
            patience = patience or Deadline(PATIENCE_SECONDS)
            is_known = client.address.socket_path or client.address.url in known_servers
            if not (is_known and patience.remaining and (repeatable or isinstance(error, NotSentError))):
                raise
            await sleep(RETRY_SECONDS)
        else:
            known_servers.add(client.address.url)
            return result


async def query(procedure: str, /, **arguments: object) -> Any:
    return await with_client(lambda client: client.query(procedure, **arguments))


async def mutate(procedure: str, /, *, repeatable: bool = False, **arguments: object) -> Any:
    return await with_client(lambda client: client.mutate(procedure, **arguments), repeatable=repeatable)
