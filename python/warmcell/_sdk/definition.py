"""How a function or class travels: by its name in a module whose source is sent along, or else pickled."""

from __future__ import annotations

import inspect
import json
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .._frames import Params
from . import pickling
from .blobs import hash_of, upload_missing
from .decorators import raw_of
from .output import progress
from .sources import MOST_FILES, Sources, imported_by
from .waiting import in_thread

#: All source files that this process has sent along, for `warmcell serve` to watch.
shipped_files: set[Path] = set()


def unwrap(found: Any) -> Any:
    """What `app.function` or `app.cls` was given."""
    return getattr(found, "__dict__", {}).get("_raw") or found


def script_name(file: Path) -> str:
    return file.stem.replace(".", "_").replace("__main__", "main_script")


def importable_as(raw: Any) -> str | None:
    """The name by which a replica can import its module, if it can find it there."""
    module = sys.modules.get(getattr(raw, "__module__", None) or "")
    file = getattr(module, "__file__", None)
    if not module or not file or not file.lower().endswith(".py") or not Path(file).is_file():
        return None
    if unwrap(pickling.lookup(module, getattr(raw, "__qualname__", ""))) is not raw:
        return None
    if module.__name__ != "__main__":
        # One that was loaded from a path may be under a name that leads nowhere.
        return module.__name__ if module.__name__.partition(".")[0] in sys.modules else None
    if module.__spec__ and module.__spec__.name != "__main__":
        return module.__spec__.name
    # A cell of IPython can have a `__file__` that `%run` has left.
    if "get_ipython" in vars(module):
        return None
    return script_name(Path(file))


def _code_of(raw: Any) -> list[Any]:
    members = [member for owner in raw.__mro__ for member in vars(owner).values()] if inspect.isclass(raw) else [raw]
    functions = [inspect.unwrap(raw_of(member)) for member in members if inspect.isfunction(raw_of(member))]
    return [function.__code__ for function in functions if inspect.isfunction(function)]


class Shipment:
    """The code of some functions, on its way to the server."""

    def __init__(self) -> None:
        self._contents: dict[str, bytes] = {}
        self._entries: dict[Path, tuple[str, int]] = {}
        self._sources = Sources()
        self._has_loaded = False

    def describe(
        self, raw: Any, *, serialized: bool = False, include_source: bool = True, more: Mapping[str, Path] | None = None
    ) -> Params:
        """`code` of protocol/functions/spec.ts. `more` are further source files. It reads files, so it blocks."""
        name = getattr(raw, "__qualname__", type(raw).__name__)
        module = None if serialized else importable_as(raw)
        if module and raw.__module__ == "__main__":
            pickling.main_aliases.add(module)
        pickled = None if module else self._add(pickling.dumps(raw, f"{name}, or a variable that it uses,"))
        files = {**(self._own_files(raw, module) if include_source else {}), **(more or {})}
        entries = [[path, *self._entry(source)] for path, source in sorted(files.items())]
        manifest = self._add(json.dumps(entries).encode()) if entries else None
        return {"python": pickling.PYTHON, "module": module, "qualname": name, "pickle": pickled, "manifest": manifest}

    async def add(self, raw: Any, **options: Any) -> Params:
        return await in_thread(lambda: self.describe(raw, **options))

    def content_of(self, content_hash: str) -> bytes:
        return self._contents[content_hash]

    async def send(self) -> list[str]:
        """Returns the hashes of all that it consists of."""
        hashes = list(self._contents)
        sent: set[str] = set()
        for start in range(0, len(hashes), MOST_FILES):
            sent.update(await upload_missing({one: self._contents[one] for one in hashes[start : start + MOST_FILES]}))
        if self._entries:
            changed = sum(content_hash in sent for content_hash, _ in self._entries.values())
            progress(f"Sent {changed} of {len(self._entries)} source files. The server had the rest.")
        return hashes

    def _own_files(self, raw: Any, module: str | None) -> dict[str, Path]:
        sources = self._sources
        if not self._has_loaded:
            self._has_loaded = True
            sources.add_loaded()
        if module is None:
            sources.add(name for code in _code_of(raw) for name in imported_by(code))
        elif "." in module:
            sources.add([module.partition(".")[0]], even_if_installed=True)
        elif hasattr(sys.modules[raw.__module__], "__path__"):
            sources.add([module], even_if_installed=True)
        else:
            sources.add_files({f"{module}.py": Path(sys.modules[raw.__module__].__file__ or "")})
        return sources.files

    def _entry(self, source: Path) -> tuple[str, int]:
        if source not in self._entries:
            shipped_files.add(source)
            content = source.read_bytes()
            self._entries[source] = (self._add(content), len(content))
        return self._entries[source]

    def _add(self, content: bytes) -> str:
        content_hash = hash_of(content)
        self._contents[content_hash] = content
        return content_hash
