"""Folders that outlast sandboxes, and that any number of them share."""

from __future__ import annotations

import copy
import os
from collections.abc import AsyncGenerator, Sequence
from typing import IO

from .._frames import Params
from ..exception import InvalidError, NotFoundError
from . import volume_files as files
from .api import mutate, query
from .link import link
from .named import Catalog, Named
from .twins import Blocking, blocking_method, entering_method, iterating_method
from .unsupported import check_other_options
from .volume_files import FileEntry, RemotePath, clean
from .volume_upload import VolumeUpload
from .waiting import in_thread


class _Volumes(Catalog):
    noun = "volume"

    def __init__(self) -> None:
        self._ephemeral: set[str] = set()

    async def records(self) -> list[Params]:
        return await query("volume.records")

    async def find(self, key: str, value: str) -> Params | None:
        return next(iter(await query("volume.records", **{key: value})), None)

    async def create(self, name: str | None) -> Params:
        if name is not None:
            return await mutate("volume.create", name=name)
        record, _ = await link().request("createEphemeralVolume", {"key": os.urandom(12).hex()})
        self._ephemeral.add(record["id"])
        return record

    async def remove(self, object_id: str) -> None:
        if object_id in self._ephemeral:
            self._ephemeral.discard(object_id)
            await link().request("releaseVolume", {"id": object_id})
        else:
            await mutate("volume.remove", volumeId=object_id)


async def _rename(old_name: str, new_name: str, **other: object) -> None:
    check_other_options("Volume.rename", other)
    await mutate("volume.rename", volumeId=(await Volume.catalog.require(old_name))["id"], name=new_name)


class Volume(Named):
    """Paths are from the top of the volume, wherever it is mounted."""

    catalog = _Volumes()
    _is_read_only = False

    @classmethod
    def from_name(
        cls, name: str, *, create_if_missing: bool = False, version: object = None, **other: object
    ) -> Volume:
        """A volume here does all that either `version` does at Modal."""
        if version not in (None, 1, 2):
            raise InvalidError(f"A volume's `version` is 1 or 2, not {version!r}.")
        return super().from_name(name, create_if_missing=create_if_missing, **other)

    rename = Blocking(_rename)

    def read_only(self) -> Volume:
        """The same volume, which neither this handle nor a sandbox that mounts it can change."""
        return self.with_mount_options(read_only=True)

    def with_mount_options(self, *, read_only: bool | None = None, sub_path: RemotePath | None = None) -> Volume:
        if sub_path and clean(sub_path):
            raise InvalidError("A volume is mounted whole, so it takes no `sub_path`. Use a volume for each part.")
        handle = copy.copy(self)
        handle._is_read_only = self._is_read_only if read_only is None else read_only
        return handle

    async def mount(self) -> tuple[str, bool]:
        """For the SDK's own use: its id, and whether it is read-only."""
        # It may have been deleted and made again since this handle was last used.
        if self._wanted_name:
            self._record = None
        return await self._id(), self._is_read_only

    async def _id_to_write(self) -> str:
        if self._is_read_only:
            raise InvalidError("This handle of the volume is read-only.")
        return await self._id()

    @blocking_method
    async def commit(self) -> None:
        """Returns once all that was written is on disk. Others see a write at once, also without this."""
        await mutate("volume.commit", repeatable=True, volumeId=await self._id())

    @blocking_method
    async def reload(self) -> None:
        """A mounted volume is always up to date, so this only checks that it still exists."""
        await mutate("volume.keep", repeatable=True, volumeId=await self._id())

    @iterating_method
    async def iterdir(self, path: RemotePath, *, recursive: bool = True) -> AsyncGenerator[FileEntry, None]:
        """What a folder holds, or the one file that `path` names."""
        async for entry in files.entries(await self._id(), clean(path), recursive=recursive):
            yield entry

    @blocking_method
    async def listdir(self, path: RemotePath, *, recursive: bool = False) -> list[FileEntry]:
        return [entry async for entry in files.entries(await self._id(), clean(path), recursive=recursive)]

    @iterating_method
    async def read_file(self, path: RemotePath) -> AsyncGenerator[bytes, None]:
        """Its content, a piece at a time."""
        blocks = files.read(await self._id(), clean(path))
        try:
            async for block in blocks:
                yield block
        finally:
            await blocks.aclose()

    @blocking_method
    async def read_file_into_fileobj(self, path: RemotePath, fileobj: IO[bytes]) -> int:
        """Returns how many bytes it has."""
        size = 0
        async for block in self.read_file.aio(path):
            await in_thread(lambda block=block: fileobj.write(block))
            size += len(block)
        return size

    @entering_method
    async def batch_upload(self, force: bool = False) -> AsyncGenerator[VolumeUpload, None]:
        """For a `with` block, at whose end the files are sent. With `force` they replace those that are there."""
        volume_id, upload = await self._id_to_write(), VolumeUpload(force=force)
        yield upload
        await upload.send(volume_id)

    @blocking_method
    async def copy_files(self, src_paths: Sequence[RemotePath], dst_path: RemotePath, recursive: bool = False) -> None:
        """Within the volume, as `cp` does. A file that is there is replaced, and a folder is not."""
        sources = [clean(path) for path in ([src_paths] if isinstance(src_paths, str) else src_paths)]
        await files.copy(await self._id_to_write(), sources, dst_path, recursive=recursive)

    @blocking_method
    async def remove_file(self, path: RemotePath, recursive: bool = False) -> None:
        volume_id = await self._id_to_write()
        try:
            await mutate("volume.files.remove", volumeId=volume_id, path=clean(path), recursive=recursive)
        except NotFoundError as error:
            raise files.MissingFileError(str(error)) from None


NetworkFileSystem = Volume
