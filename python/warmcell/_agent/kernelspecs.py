"""Finds installed kernels where Jupyter looks for them, without importing Jupyter."""

from __future__ import annotations

import glob
import json
import os
import sys
from collections.abc import Iterable

from .._frames import Params

DEFAULT_KERNEL = "python3"
IPYKERNEL: Params = {
    "argv": ["python", "-m", "ipykernel_launcher", "-f", "{connection_file}"],
    "display_name": "Python 3 (ipykernel)",
    "language": "python",
}


SYSTEM_FOLDERS = ("/usr/local/share/jupyter", "/usr/share/jupyter")


def _own_folders() -> list[str]:
    return [
        os.path.join(sys.prefix, "share/jupyter"),
        os.path.expanduser("~/.local/share/jupyter"),
        *filter(None, os.environ.get("JUPYTER_PATH", "").split(os.pathsep)),
    ]


def _read(path: str) -> Params | None:
    try:
        with open(path, encoding="utf-8-sig") as file:
            spec = json.load(file)
        spec["argv"] = [argument.replace("{resource_dir}", os.path.dirname(path)) for argument in spec["argv"]]
        return {**spec, "display_name": str(spec["display_name"]), "language": str(spec.get("language", ""))}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return None


def _found_in(folders: Iterable[str]) -> dict[str, Params]:
    found: dict[str, Params] = {}
    for folder in folders:
        for path in sorted(glob.glob(os.path.join(glob.escape(folder), "kernels/*/kernel.json"))):
            if spec := _read(path):
                found.setdefault(os.path.basename(os.path.dirname(path)).lower(), spec)
    return found


def find_kernelspecs() -> dict[str, Params]:
    # The system's own python3 kernel would run outside the sandbox's environment, without pip or this package.
    return dict(sorted({**_found_in(SYSTEM_FOLDERS), DEFAULT_KERNEL: IPYKERNEL, **_found_in(_own_folders())}.items()))
