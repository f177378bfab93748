"""One request about a file in a sandbox, and what is known of such a file."""

from __future__ import annotations

import enum
import json
import os
import posixpath
import stat
from dataclasses import dataclass
from typing import Any, Union

from ... import exception
from .tie import CHUNK_BYTES, Tie, new_key

RemotePath = Union[str, "os.PathLike[str]"]

_ERRORS = {
    "ENOENT": exception.SandboxFilesystemNotFoundError,
    "EISDIR": exception.SandboxFilesystemIsADirectoryError,
    "ENOTDIR": exception.SandboxFilesystemNotADirectoryError,
    "EEXIST": exception.SandboxFilesystemPathAlreadyExistsError,
    "ENOTEMPTY": exception.SandboxFilesystemDirectoryNotEmptyError,
    "EFBIG": exception.SandboxFilesystemFileTooLargeError,
    **dict.fromkeys(("EACCES", "EPERM", "EROFS"), exception.SandboxFilesystemPermissionError),
}


class FileType(enum.Enum):
    FILE = "file"
    DIRECTORY = "directory"
    SYMLINK = "symlink"


@dataclass(frozen=True)
class FileInfo:
    path: str
    size: int
    mode: int
    owner: str
    group: str
    modified_time: float
    symlink_target: str | None

    @property
    def name(self) -> str:
        return posixpath.basename(self.path.rstrip("/"))

    @property
    def type(self) -> FileType:
        kinds = {stat.S_IFDIR: FileType.DIRECTORY, stat.S_IFLNK: FileType.SYMLINK}
        return kinds.get(stat.S_IFMT(self.mode), FileType.FILE)

    @property
    def permissions(self) -> str:
        """In octal, such as "0644"."""
        return f"{stat.S_IMODE(self.mode):04o}"

    def is_file(self) -> bool:
        return self.type is FileType.FILE

    def is_dir(self) -> bool:
        return self.type is FileType.DIRECTORY

    def is_symlink(self) -> bool:
        return self.type is FileType.SYMLINK


class RemoteFile:
    """A relative path starts at the sandbox's `workdir`."""

    def __init__(self, tie: Tie, path: RemotePath) -> None:
        self._tie = tie
        self.path = os.fspath(path)
        if not self.path:
            raise exception.InvalidError("A path cannot be empty.")

    async def do(self, kind: str, data: bytes = b"", **options: object) -> Any:
        action = {"kind": kind, **options}
        result, payload = await self._tie.ask("file", data, key=new_key(), path=self.path, action=action)
        if result["errno"]:
            error = _ERRORS.get(result["errno"], exception.SandboxFilesystemError)
            raise error(f"{payload.decode(errors='replace')}: {self.path}")
        return payload if kind == "read" else json.loads(payload)

    async def read(self, offset: int) -> bytes:
        """Some of it. Nothing at the end."""
        return await self.do("read", offset=offset, length=CHUNK_BYTES)

    async def write(
        self, data: bytes | memoryview, offset: int | None, opening: str = "keep", parents: bool = False
    ) -> int:
        """At the end, if `offset` is None. Returns the offset after it."""
        end = 0
        for start in range(0, len(data) or 1, CHUNK_BYTES):
            piece, at = bytes(data[start : start + CHUNK_BYTES]), None if offset is None else offset + start
            end = await self.do("write", piece, offset=at, opening="keep" if start else opening, parents=parents)
        return end

    async def info(self, *, follow: bool = False) -> FileInfo:
        return FileInfo(*await self.do("stat", follow=follow))
