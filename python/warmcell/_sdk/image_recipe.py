"""A recipe (protocol/image/recipe.ts) while it is put together, with the local files that it names."""

from __future__ import annotations

import base64
import functools
import io
import json
from collections.abc import Iterable
from pathlib import Path

from .._client import Client
from .._frames import Params
from ..exception import ConflictError, NotFoundError, ResourceExhaustedError
from .api import mutate, with_client
from .blobs import hash_of
from .link import link
from .output import progress
from .waiting import in_thread

#: Of imageLimits.
MOST_FILES = 10_000
TEXT_BYTES = 2 * 1024 * 1024
FILES_AT_ONCE = 250
#: Files up to this size are sent together.
SMALL_BYTES = 1024 * 1024


@functools.lru_cache(maxsize=5 * MOST_FILES)
def _hash_of_version(path: Path, _version: tuple[int, ...]) -> str:
    return hash_of(path)


def existing_file(path: Path) -> Path:
    if not path.is_file():
        raise NotFoundError(f"The image needs {path}, which {'is not a file' if path.exists() else 'does not exist'}.")
    return path


def existing_folder(path: Path) -> Path:
    if not path.is_dir():
        raise NotFoundError(f"The image needs {path}, which {'is no folder' if path.exists() else 'does not exist'}.")
    return path


async def read_text(path: Path) -> str:
    """In whichever encoding the page would take."""
    with existing_file(path).open("rb") as file:
        content = base64.b64encode(file.read(TEXT_BYTES + 1)).decode()
    return await mutate("image.readText", repeatable=True, name=str(path), content=content)


class Draft:
    def __init__(self) -> None:
        self.recipe: Params = {"base": {"kind": "managed"}, "steps": [], "secretIds": []}
        #: Of the image that the server has with just this recipe, if that is known.
        self.image_id: str | None = None
        self.is_forced = False
        self._contents: dict[str, Path | bytes] = {}
        self._file_count = 0

    @property
    def is_managed_base(self) -> bool:
        return self.recipe["base"]["kind"] == "managed" and not self.recipe["steps"]

    def add(self, kind: str, **step: object) -> None:
        self.image_id = None
        self.recipe["steps"].append({"kind": kind, **step})

    def add_secrets(self, ids: Iterable[str]) -> None:
        self.recipe["secretIds"] = [*dict.fromkeys([*self.recipe["secretIds"], *ids])]

    async def add_files(self, folder: str, files: Iterable[tuple[str, Path | bytes]]) -> None:
        listed = await self.list_files(files)
        last: Params = self.recipe["steps"][-1] if self.recipe["steps"] else {}
        # Each step takes a sandbox, and an image has few.
        if last.get("kind") == "files" and last["folder"] == folder:
            listed = [*{file["path"]: file for file in [*self.recipe["steps"].pop()["files"], *listed]}.values()]
        if listed:
            self.add("files", folder=folder, files=listed)

    async def list_files(self, files: Iterable[tuple[str, Path | bytes]]) -> list[Params]:
        return await in_thread(lambda: [self._describe(path, content) for path, content in files])

    def _describe(self, path: str, content: Path | bytes) -> Params:
        self._file_count += 1
        if self._file_count > MOST_FILES:
            raise ResourceExhaustedError(
                f"An image may have {MOST_FILES:,} local files, and {path} is one more. Leave some out with `ignore`."
            )
        if isinstance(content, bytes):
            content_hash, mode = hash_of(content), 0o644
        else:
            stat = content.stat()
            content_hash = _hash_of_version(content, (stat.st_ino, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns))
            # Only this bit counts, so that a checkout with another umask gets the same image.
            mode = 0o755 if stat.st_mode & 0o100 else 0o644
        self._contents[content_hash] = content
        return {"path": path, "hash": content_hash, "mode": mode}

    async def save(self) -> str:
        """Sends the files that the server lacks, and returns the image's id."""
        if self.image_id:
            return self.image_id
        hashes = list(self._contents)
        missing: list[str] = await mutate("image.missingFiles", repeatable=True, hashes=hashes) if hashes else []
        if missing:
            progress(f"Sending {len(missing):,} {'file' if len(missing) == 1 else 'files'} for the image")
        batch: dict[str, bytes] = {}
        for content_hash in missing:
            content = self._contents[content_hash]
            if (len(content) if isinstance(content, bytes) else content.stat().st_size) > SMALL_BYTES:
                await with_client(functools.partial(_send_large, content_hash, content))
                continue
            batch[content_hash] = content if isinstance(content, bytes) else content.read_bytes()
            if len(batch) == FILES_AT_ONCE or sum(map(len, batch.values())) > SMALL_BYTES:
                await _send_small(batch)
                batch = {}
        await _send_small(batch)
        return (await mutate("image.saveUnnamed", repeatable=True, recipe=self.recipe))["id"]


def _check_unchanged(expected: list[str], arrived: list[str]) -> None:
    if arrived != expected:
        raise ConflictError("A file of the image changed while it was being sent. Try again.")


def _send_large(content_hash: str, content: Path | bytes, client: Client) -> None:
    file = io.BytesIO(content) if isinstance(content, bytes) else content.open("rb")
    with file, client.request("POST", "/api/images/files", file) as response:
        _check_unchanged([content_hash], [json.load(response)["hash"]])


async def _send_small(batch: dict[str, bytes]) -> None:
    if batch:
        hashes, _ = await link().request(
            "addImageFiles", {"sizes": [*map(len, batch.values())]}, b"".join(batch.values())
        )
        _check_unchanged(list(batch), hashes)
