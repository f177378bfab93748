"""Fetches a function's code, and imports or unpickles it."""

from __future__ import annotations

import contextlib
import importlib
import json
import os
import sys
from pathlib import Path
from typing import Any

from .._frames import Params
from .._sdk import blobs, pickling
from .._sdk.context import place
from .._sdk.definition import unwrap
from .._sdk.waiting import run_blocking
from ..exception import InvalidError

#: Where programs for Modal expect their code, and their home.
ROOT = Path("/root")
CONTAINER_HOME = Path("/home/warmcell")
#: Their hashes must fit in the line of a request.
FILES_AT_ONCE = 150


def settle_in(workdir: str | None) -> Path:
    """Returns the folder for the code. Without containers, /root is the host's."""
    home = folder = Path.home()
    if home == CONTAINER_HOME:
        with contextlib.suppress(OSError):
            ROOT.mkdir(exist_ok=True)
        folder = ROOT if os.access(ROOT, os.W_OK | os.X_OK) else home
    os.chdir(home / workdir if workdir else folder)
    sys.path[:1] = dict.fromkeys([str(folder), os.getcwd()])
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, (str(folder), os.environ.get("PYTHONPATH"))))
    return folder


def fetch_sources(manifest: str, folder: Path) -> None:
    entries: list[tuple[str, str, int]] = json.loads(run_blocking(blobs.download(manifest)))
    for start in range(0, len(entries), FILES_AT_ONCE):
        some = entries[start : start + FILES_AT_ONCE]
        contents = memoryview(run_blocking(blobs.download(*(content_hash for _, content_hash, _ in some))))
        for path, _, size in some:
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / path).write_bytes(contents[:size])
            contents = contents[size:]
    importlib.invalidate_caches()


def load_code(code: Params, pickled: bytes | None = None) -> Any:
    """`code` is from `Shipment.describe`. Its source files must be on the path."""
    place.is_remote = place.is_importing = True
    try:
        if code["module"] is None:
            return pickling.loads(pickled or run_blocking(blobs.download(code["pickle"])), code["qualname"])
        found = pickling.lookup(importlib.import_module(code["module"]), code["qualname"])
    finally:
        place.is_importing = False
    if found is None:
        raise InvalidError(
            f"Importing {code['module']} does not define {code['qualname']}. "
            'Move it out of `if __name__ == "__main__":`, or give it `serialized=True`.'
        )
    return unwrap(found)
