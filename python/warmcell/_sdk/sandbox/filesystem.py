"""`Sandbox.filesystem`."""

from __future__ import annotations

import contextlib
import enum
import json
import os
from collections.abc import AsyncGenerator, Collection
from dataclasses import dataclass
from pathlib import Path

from ...exception import SandboxFilesystemError, SandboxTerminatedError
from ..twins import blocking_method, iterating_method
from ..waiting import in_thread
from .file_access import FileInfo, RemoteFile, RemotePath
from .process import TIMED_OUT, ContainerProcess, start_process
from .tie import CHUNK_BYTES, Tie, new_key


class FileWatchEventType(enum.Enum):
    Unknown = "Unknown"
    Access = "Access"
    Create = "Create"
    Modify = "Modify"
    Remove = "Remove"


@dataclass(frozen=True)
class FileWatchEvent:
    #: The old and the new one, for a rename.
    paths: list[str]
    type: FileWatchEventType


class SandboxFilesystem:
    def __init__(self, tie: Tie) -> None:
        self._tie = tie

    @blocking_method
    async def read_bytes(self, remote_path: RemotePath) -> bytes:
        file, content = self._file(remote_path), bytearray()
        while piece := await file.read(len(content)):
            content += piece
        return bytes(content)

    @blocking_method
    async def read_text(self, remote_path: RemotePath) -> str:
        return (await self.read_bytes.aio(remote_path)).decode()

    @blocking_method
    async def write_bytes(self, data: bytes | bytearray | memoryview, remote_path: RemotePath) -> None:
        """Replaces the file, and makes the folders above it."""
        await self._file(remote_path).write(memoryview(data).cast("B"), 0, "replace", parents=True)

    @blocking_method
    async def write_text(self, data: str, remote_path: RemotePath) -> None:
        await self.write_bytes.aio(str.encode(data), remote_path)

    @blocking_method
    async def copy_from_local(self, local_path: str | os.PathLike[str], remote_path: RemotePath) -> None:
        file = self._file(remote_path)
        with await in_thread(lambda: Path(local_path).open("rb")) as source:
            offset = await file.write(b"", 0, "replace", parents=True)
            while piece := await in_thread(lambda: source.read(CHUNK_BYTES)):
                offset = await file.write(piece, offset)

    @blocking_method
    async def copy_to_local(self, remote_path: RemotePath, local_path: str | os.PathLike[str]) -> None:
        """The local file is replaced only once all has arrived."""
        file, target = self._file(remote_path), Path(local_path)
        piece = await file.read(0)
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.parent / f".warmcell-{new_key()}"
        try:
            with draft.open("wb") as copy:
                while piece:
                    await in_thread(lambda piece=piece: copy.write(piece))
                    piece = await file.read(copy.tell())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)

    @blocking_method
    async def list_files(self, remote_path: RemotePath) -> list[FileInfo]:
        return [FileInfo(*entry) for entry in await self._file(remote_path).do("list")]

    @blocking_method
    async def stat(self, remote_path: RemotePath) -> FileInfo:
        """Of a link itself, not of what it leads to."""
        return await self._file(remote_path).info()

    @blocking_method
    async def make_directory(self, remote_path: RemotePath, *, create_parents: bool = True) -> None:
        """With `create_parents`, it may also exist already."""
        await self._file(remote_path).do("mkdir", parents=create_parents)

    @blocking_method
    async def remove(self, remote_path: RemotePath, *, recursive: bool = False) -> None:
        await self._file(remote_path).do("remove", recursive=recursive)

    @iterating_method
    async def watch(
        self,
        remote_path: RemotePath,
        *,
        filter: Collection[FileWatchEventType] | None = None,
        recursive: bool = False,
        timeout: float | None = None,
    ) -> AsyncGenerator[FileWatchEvent, None]:
        """Changes, until the loop is left, `timeout` seconds have passed or the sandbox has ended."""
        path = (await self._file(remote_path).info(follow=True)).path
        argv = ["warmcell._agent.watch", path, "recursive" if recursive else "flat"]
        watcher: ContainerProcess[str] = await start_process(
            self._tie, {"argv": argv, "isModule": True, "timeoutSeconds": timeout}, by_line=True
        )
        with contextlib.suppress(SandboxTerminatedError):
            try:
                async for line in watcher.stdout:
                    name, paths = json.loads(line)
                    if filter is None or FileWatchEventType(name) in filter:
                        yield FileWatchEvent(paths, FileWatchEventType(name))
                if 0 < await watcher.wait.aio() < TIMED_OUT:
                    reason = (await watcher.stderr.read.aio()).strip().rpartition("\n")[2]
                    raise SandboxFilesystemError(f"{path} cannot be watched. {reason}")
            finally:
                watcher.stdin.write_eof()
                await watcher.stdin.drain.aio()

    def _file(self, path: RemotePath) -> RemoteFile:
        return RemoteFile(self._tie, path)
