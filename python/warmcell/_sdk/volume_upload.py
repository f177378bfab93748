"""Sends local files to a volume."""

from __future__ import annotations

import contextlib
import functools
import os
import posixpath
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Union

from .._client import BLOCK_BYTES, Client
from ..exception import ConflictError, InvalidError
from .api import with_client
from .image_patterns import files_below
from .volume_files import ExistingFileError, RemotePath, clean, file_route, find

Source = Union[Path, IO[bytes]]
#: Is told a file's path in the volume, how many of its bytes have gone, and how many it has.
Progress = Callable[[str, int, int], None]


class VolumeUpload:
    """Collects files, which are sent at the end of the `with` block. Each appears whole or not at all."""

    def __init__(self, *, force: bool) -> None:
        self._force = force
        self._files: dict[str, tuple[Source, bool]] = {}

    def put_file(
        self, local_file: str | os.PathLike[str] | IO[bytes], remote_path: RemotePath, mode: int | None = None
    ) -> None:
        """An open file must stay open until the block ends. Of `mode`, only whether it may be run counts."""
        if not clean(remote_path) or str(remote_path).endswith("/"):
            raise InvalidError(f"`remote_path` must end with the file's name, and {remote_path} is a folder.")
        source = Path(local_file) if isinstance(local_file, (str, os.PathLike)) else local_file
        if isinstance(source, Path):
            mode = source.stat().st_mode if mode is None else mode
            if not source.is_file():
                raise InvalidError(f"{source} is not a file. For a folder, use put_directory.")
        elif not source.seekable() or not isinstance(source.read(0), bytes):  # pyright: ignore[reportUnnecessaryIsInstance]
            raise InvalidError('`local_file` is a path, or a file that was opened with "rb" and can seek.')
        self._files[clean(remote_path)] = source, bool((mode or 0) & 0o100)

    def put_directory(
        self, local_path: str | os.PathLike[str], remote_path: RemotePath, recursive: bool = True
    ) -> None:
        folder = Path(local_path)
        files = files_below(folder) if recursive else ((path.name, path) for path in folder.iterdir() if path.is_file())
        for name, path in files:
            self.put_file(path, posixpath.join(clean(remote_path), name))

    async def send(self, volume_id: str, progress: Progress | None = None) -> dict[str, int]:
        """For the SDK's own use. Returns the size of each. Without `force`, none is sent if one is there already."""
        folders = set[str]() if self._force else set(map(posixpath.dirname, self._files))
        existing = {folder for folder in folders if await find(volume_id, folder)}
        for path in self._files:
            if posixpath.dirname(path) in existing and await find(volume_id, path):
                raise ExistingFileError(f"{path} is in the volume already. Replace it with `force`.")
        send = functools.partial(self._send, volume_id, progress)
        return {path: await with_client(functools.partial(send, path)) for path in self._files}

    def _send(self, volume_id: str, progress: Progress | None, path: str, client: Client) -> int:
        source, is_executable = self._files[path]
        with source.open("rb") if isinstance(source, Path) else contextlib.nullcontext(source) as file:
            size = file.seek(0, os.SEEK_END)
            file.seek(0)

            def blocks() -> Iterator[bytes]:
                sent = 0
                while sent < size:
                    if not (block := file.read(min(BLOCK_BYTES, size - sent))):
                        raise ConflictError(f"The file for {path} got shorter while it was being sent.")
                    yield block
                    sent += len(block)
                    if progress:
                        progress(path, sent, size)

            flags = f"?overwrite={str(self._force).lower()}&executable={str(is_executable).lower()}"
            client.request("PUT", file_route(volume_id, path) + flags, blocks(), {"Content-Length": str(size)}).close()
        return size
