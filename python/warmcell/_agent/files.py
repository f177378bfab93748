"""A program's access to its sandbox's files. It happens here, so a link can lead nowhere but into the sandbox."""

from __future__ import annotations

import asyncio
import contextlib
import errno
import functools
import grp
import json
import os
import pwd
import shutil
import stat

from .._frames import Params
from .link import WithPayload

REMEMBERED_CHANGES = 1_000
OPENING = {"keep": 0, "create": os.O_CREAT, "replace": os.O_CREAT | os.O_TRUNC, "new": os.O_CREAT | os.O_EXCL}


@functools.cache
def owner_names(uid: int, gid: int) -> tuple[str, str]:
    owner, group = str(uid), str(gid)
    with contextlib.suppress(KeyError):
        owner = pwd.getpwuid(uid).pw_name
    with contextlib.suppress(KeyError):
        group = grp.getgrgid(gid).gr_name
    return owner, group


def describe(path: str) -> list[object]:
    found = os.lstat(path)
    target = os.readlink(path) if stat.S_ISLNK(found.st_mode) else None
    return [path, found.st_size, found.st_mode, *owner_names(found.st_uid, found.st_gid), found.st_mtime, target]


def list_folder(path: str) -> list[object]:
    entries: list[object] = []
    for name in sorted(os.listdir(path)):
        with contextlib.suppress(FileNotFoundError):
            entries.append(describe(os.path.join(path, name)))
    return entries


def read(path: str, offset: int, length: int) -> bytes:
    # Opening a named pipe would wait for its other end.
    fd = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
    try:
        return os.pread(fd, length, offset)
    finally:
        os.close(fd)


def write(path: str, action: Params, data: bytes) -> int:
    """Returns the offset after it."""
    if action["parents"]:
        # If a file is in the way, opening says so.
        with contextlib.suppress(FileExistsError):
            os.makedirs(os.path.dirname(path), exist_ok=True)
    appending = os.O_APPEND if action["offset"] is None else 0
    with open(os.open(path, os.O_WRONLY | os.O_NONBLOCK | appending | OPENING[action["opening"]], 0o666), "wb") as file:
        file.seek(action["offset"] or 0, os.SEEK_END if appending else os.SEEK_SET)
        file.write(data)
        return file.tell()


def remove(path: str, recursive: bool) -> None:
    if not stat.S_ISDIR(os.lstat(path).st_mode):
        os.unlink(path)
    elif recursive:
        shutil.rmtree(path)
    else:
        os.rmdir(path)


def perform(path: str, action: Params, data: bytes) -> WithPayload:
    kind, value = action["kind"], None
    try:
        if kind == "read":
            return WithPayload({"errno": None}, read(path, action["offset"], action["length"]))
        if kind == "write":
            value = write(path, action, data)
        elif kind == "list":
            value = list_folder(path)
        elif kind == "stat":
            value = describe(os.path.realpath(path) if action["follow"] else path)
        elif kind == "remove":
            remove(path, action["recursive"])
        elif action["parents"]:
            os.makedirs(path, exist_ok=True)
        else:
            os.mkdir(path)
    except OSError as error:
        # By name, since the numbers differ on the caller's system.
        return WithPayload({"errno": errno.errorcode.get(error.errno or 0, "EIO")}, str(error.strerror).encode())
    return WithPayload({"errno": None}, json.dumps(value).encode())


class Files:
    def __init__(self) -> None:
        self._changes: dict[str, asyncio.Future[WithPayload]] = {}

    async def handle(self, params: Params, payload: bytes, workspace: str) -> WithPayload:
        """A change whose key was seen before gets the same answer, and is not made again."""
        key, action = params["key"], params["action"]
        if key in self._changes:
            return await self._changes[key]
        path = os.path.join(workspace, params["path"])
        work = asyncio.ensure_future(asyncio.to_thread(perform, path, action, payload))
        if action["kind"] in ("write", "remove", "mkdir"):
            self._changes[key] = work
            if len(self._changes) > REMEMBERED_CHANGES:
                del self._changes[next(iter(self._changes))]
        return await work
