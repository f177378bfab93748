"""Code and large values, which the server keeps under their SHA-256."""

from __future__ import annotations

import hashlib
import http.client
from collections.abc import Mapping
from pathlib import Path

from .._client import BLOCK_BYTES, Client
from ..exception import ConnectionError
from .api import mutate, with_client

#: functionLimits.inlineBytes
INLINE_BYTES = 128 * 1024


def hash_of(content: bytes | Path) -> str:
    if isinstance(content, bytes):
        return hashlib.sha256(content).hexdigest()
    digest = hashlib.sha256()
    with content.open("rb") as file:
        while block := file.read(BLOCK_BYTES):
            digest.update(block)
    return digest.hexdigest()


async def _put(content_hash: str, content: bytes | Path) -> None:
    def send(client: Client) -> None:
        route = f"/api/blobs/{content_hash}"
        if isinstance(content, bytes):
            return client.request("PUT", route, content).close()
        with content.open("rb") as file:
            client.request("PUT", route, file).close()

    await with_client(send)


async def upload_missing(contents: Mapping[str, bytes | Path]) -> list[str]:
    """Takes each by its hash, and returns the hashes of those that had to be sent."""
    missing: list[str] = await mutate("blob.missing", repeatable=True, hashes=list(contents))
    for content_hash in missing:
        await _put(content_hash, contents[content_hash])
    return missing


async def pack(data: bytes, *, may_be_known: bool = False) -> tuple[bytes, str | None]:
    """The bytes themselves, or else the hash under which they have been sent."""
    if len(data) <= INLINE_BYTES:
        return data, None
    content_hash = hash_of(data)
    await (upload_missing({content_hash: data}) if may_be_known else _put(content_hash, data))
    return b"", content_hash


async def download(*hashes: str) -> bytes:
    """One after the other."""

    def fetch(client: Client) -> bytes:
        with client.request("GET", f"/api/blobs/{','.join(hashes)}") as response:
            try:
                return response.read()
            except (OSError, http.client.HTTPException):
                raise ConnectionError("A download was cut short.") from None

    return await with_client(fetch)


async def unpack(data: bytes, content_hash: str | None) -> bytes:
    return await download(content_hash) if content_hash else data
