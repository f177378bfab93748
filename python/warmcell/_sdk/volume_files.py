"""Lists, reads and copies the files of a volume, by its id."""

from __future__ import annotations

import enum
import functools
import http.client
import posixpath
import urllib.parse
from collections.abc import AsyncGenerator
from dataclasses import dataclass
from pathlib import PurePath
from typing import Union

from .._client import BLOCK_BYTES, Client
from .._frames import Params
from ..exception import ConflictError, ConnectionError, InvalidError, NotFoundError
from .api import mutate, query, with_client
from .waiting import in_thread

RemotePath = Union[str, PurePath]


class FileEntryType(enum.IntEnum):
    UNSPECIFIED = 0
    FILE = 1
    DIRECTORY = 2


@dataclass(frozen=True)
class FileEntry:
    #: From the top of the volume, with no slash before it.
    path: str
    type: FileEntryType
    mtime: int
    size: int


class MissingFileError(NotFoundError, FileNotFoundError):
    """Programs for Modal catch either."""


class ExistingFileError(ConflictError, FileExistsError):
    """Programs for Modal catch either."""


def clean(path: RemotePath) -> str:
    """As the server wants it. The top of the volume is ""."""
    text = path if isinstance(path, str) else path.as_posix()
    names = [name for name in text.split("/") if name not in ("", ".")]
    if ".." in names:
        raise InvalidError(f'Write the path {text} without "..".')
    return "/".join(names)


def file_route(volume_id: str, path: str) -> str:
    try:
        return f"/api/volumes/{volume_id}/files/{urllib.parse.quote(path)}"
    except UnicodeEncodeError:
        raise InvalidError(f"The name {path!r} is not valid Unicode. Rename the file.") from None


def _entry(path: str, found: Params) -> FileEntry:
    kinds = {"file": FileEntryType.FILE, "folder": FileEntryType.DIRECTORY}
    kind = kinds.get(found["kind"], FileEntryType.UNSPECIFIED)
    return FileEntry(path, kind, int(found.get("modifiedAt", 0) / 1000), found.get("bytes", 0))


async def find(volume_id: str, path: str) -> FileEntry | None:
    found = await query("volume.files.stat", volumeId=volume_id, path=path) if path else {"kind": "folder"}
    return _entry(path, found) if found else None


async def require(volume_id: str, path: str) -> FileEntry:
    if entry := await find(volume_id, path):
        return entry
    raise MissingFileError(f"There is no {path} in the volume.")


async def entries(volume_id: str, path: str, *, recursive: bool) -> AsyncGenerator[FileEntry, None]:
    top = await require(volume_id, path)
    if top.type != FileEntryType.DIRECTORY:
        yield top
        return
    folders = [path]
    while folders:
        folder, cursor = folders.pop(), 0
        while cursor is not None:
            page = await query("volume.files.list", volumeId=volume_id, path=folder, cursor=cursor)
            cursor = page["nextCursor"]
            for found in page["entries"]:
                entry = _entry(posixpath.join(folder, found["name"]), found)
                if recursive and entry.type == FileEntryType.DIRECTORY and not found.get("isLink"):
                    folders.append(entry.path)
                yield entry


async def read(volume_id: str, path: str) -> AsyncGenerator[bytes, None]:
    """After a lost connection it goes on where it was, if the file is still the same."""
    offset, version = 0, ""

    def begin(client: Client) -> http.client.HTTPResponse:
        rest = {"Range": f"bytes={offset}-", "If-Range": version} if offset else {}
        return client.request("GET", file_route(volume_id, path), None, rest)

    while True:
        try:
            response = await with_client(begin)
        except NotFoundError as error:
            raise MissingFileError(str(error)) from None
        with response:
            if offset and response.status != 206:
                raise ConflictError(f"{path} changed while it was being read.")
            version, before = response.getheader("ETag", ""), offset
            while block := await in_thread(functools.partial(_next_block, response)):
                offset += len(block)
                yield block
            if not response.length:
                return
        if offset == before:
            raise ConnectionError(f"The download of {path} was cut short.")


def _next_block(response: http.client.HTTPResponse) -> bytes:
    try:
        return response.read(BLOCK_BYTES)
    except (OSError, http.client.HTTPException):
        return b""


async def copy(volume_id: str, sources: list[str], target: RemotePath, *, recursive: bool) -> None:
    """As `cp` does."""
    there = await find(volume_id, clean(target))
    is_folder = there.type == FileEntryType.DIRECTORY if there else len(sources) > 1 or str(target).endswith("/")
    if len(sources) > 1 and not is_folder:
        raise InvalidError(f"Several files are copied into a folder, and {target} is a file.")
    for source in sources:
        if (await require(volume_id, source)).type == FileEntryType.DIRECTORY and not recursive:
            raise InvalidError(f"{source or '/'} is a folder. Copy it with `recursive`.")
    for source in sources:
        to = posixpath.join(clean(target), posixpath.basename(source)) if is_folder else clean(target)
        await mutate(
            "volume.files.copy", volumeId=volume_id, to=to, overwrite=True, repeatable=False, **{"from": source}
        )
