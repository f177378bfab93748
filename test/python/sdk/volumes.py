"""Runs in an empty folder."""

import asyncio
import io
import os
import pickle
import tracemalloc
from pathlib import Path

import warmcell as modal
from raising import raises
from warmcell._sdk import volume_files
from warmcell.exception import AlreadyExistsError, InvalidError, NotFoundError
from warmcell.volume import FileEntryType

MiB = 1024 * 1024
volume = modal.NetworkFileSystem.from_name("files", create_if_missing=True, version=2)
paths = lambda entries: sorted(entry.path for entry in entries)  # noqa: E731
content = lambda path: b"".join(volume.read_file(path))  # noqa: E731

Path("tree/sub").mkdir(parents=True)
Path("tree/a #?%é.txt").write_text("a")
Path("tree/sub/empty").touch()
Path("large").write_bytes(os.urandom(24 * MiB))
tracemalloc.start()
with volume.batch_upload() as batch:
    batch.put_directory("tree", "/in")
    batch.put_file("large", "large")
    batch.put_file(io.BytesIO(b"memory"), "/in/sub/memory")
with open("large", "rb") as file:
    assert all(block == file.read(len(block)) for block in volume.read_file("/large")) and not file.read()
assert tracemalloc.get_traced_memory()[1] < 12 * MiB
tracemalloc.stop()

# A download that is cut short goes on where it was.
next_block, cuts = volume_files._next_block, iter([False, True])
volume_files._next_block = lambda response: b"" if next(cuts, False) else next_block(response)
assert content("large") == Path("large").read_bytes() and next(cuts, None) is None

assert paths(volume.listdir("/")) == ["in", "large"]
assert paths(volume.iterdir("in/")) == ["in/a #?%é.txt", "in/sub", "in/sub/empty", "in/sub/memory"]
[entry] = volume.listdir("large")
assert (entry.type, entry.size) == (FileEntryType.FILE, 24 * MiB) and entry.mtime > 0
assert content("in/sub/empty") == b"" and content("in/a #?%é.txt") == b"a"

with raises(FileExistsError, "large is in the volume already"), volume.batch_upload() as batch:
    batch.put_file(io.BytesIO(b"new"), "new")
    batch.put_file(io.BytesIO(b"small"), "large")
with raises(KeyError), volume.batch_upload() as batch:
    batch.put_file(io.BytesIO(b"new"), "new")
    raise KeyError
for missing in (lambda: content("new"), lambda: volume.listdir("new"), lambda: volume.remove_file("new")):
    with raises(FileNotFoundError, "new"):
        missing()

volume.copy_files(["in/sub/memory"], "large")
volume.copy_files(["in/sub/memory", "in/sub/empty"], "both")
volume.copy_files(["in/sub"], "both", recursive=True)
assert content("large") == content("both/memory") == content("both/sub/memory") == b"memory"
with raises(InvalidError, "is a folder"):
    volume.copy_files(["in"], "out")
with raises(InvalidError, "not empty"):
    volume.remove_file("both")
volume.remove_file("both", recursive=True)
with raises(InvalidError, "without"):
    volume.listdir("../other")
with raises(InvalidError, "read-only"):
    pickle.loads(pickle.dumps(volume.read_only())).remove_file("large")


async def twins():
    async with modal.Volume.ephemeral() as temporary:
        async with temporary.batch_upload.aio(force=True) as batch:
            batch.put_file(io.BytesIO(b"soon gone"), "x")
        assert [block async for block in temporary.read_file.aio("x")] == [b"soon gone"]
        assert [entry.path async for entry in temporary.iterdir.aio("/")] == ["x"]
        await temporary.commit.aio()
        assert (await modal.Volume.from_id(temporary.object_id).info.aio()).name is None
        assert [found.name for found in await modal.Volume.objects.list.aio()] == ["files"]
    with raises(NotFoundError):
        await temporary.reload.aio()


asyncio.run(twins())
modal.Volume.rename("files", "renamed")
with raises(AlreadyExistsError):
    modal.Volume.objects.create("renamed")
modal.Volume.objects.delete("renamed")
assert modal.Volume.objects.list() == []
