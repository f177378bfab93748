"""What a notebook's function needs in a replica, besides its code and its variables."""

from __future__ import annotations

import os
import re
import site
import sysconfig
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .._frames import Params
from .._kernel import inherited_environment
from .._sdk.container import Container
from .._sdk.image import Image
from .._sdk.sources import Sources
from .uses import Uses

#: Of the files that a function names. They are held in memory, and each replica fetches them.
FILES_BYTES = 256 * 1024 * 1024
PATH_CHARS = 255
PROJECT_FOLDER = "/workspace"
#: As protocol/secret.ts allows. A replica has a working directory of its own.
_MAY_TRAVEL = re.compile(r"(?!WARMCELL_|PWD$)[A-Za-z_]\w*", re.ASCII)


@dataclass(frozen=True)
class ProjectContainer(Container):
    #: The project's, as protocol/sandbox/container-options.ts has them.
    options: Params = field(default_factory=dict[str, Any])
    files: dict[str, Path] = field(default_factory=dict[str, Path])

    def python_sources(self) -> dict[str, Path]:
        return self.files

    async def resolve(self, images: dict[Image, str | None] | None = None) -> Params:
        return {**self.options, "secretIds": [*self.options["secretIds"], *await self._env_ids()]}


def installed_packages() -> list[str]:
    """Those in the runtime's own environment. Each is given with its time, so that a new install shows."""
    folders = (Path(sysconfig.get_path("purelib")), Path(site.getusersitepackages()))
    return sorted(f"{one.name} {one.stat().st_mtime_ns}" for folder in folders for one in folder.glob("*.*-info"))


def variables_set_by_cells() -> dict[str, str]:
    changed = {name: value for name, value in os.environ.items() if inherited_environment.get(name) != value}
    return {name: value for name, value in changed.items() if _MAY_TRAVEL.fullmatch(name)}


def own_modules(uses: Uses) -> dict[str, Path]:
    """Also those that are imported only inside a function."""
    sources = Sources()
    sources.add(uses.modules)
    return sources.files


def named_files(uses: Uses) -> tuple[dict[str, Path], list[str]]:
    """A replica lacks the project's folder. Returns the files that can go along, and the paths that cannot."""
    sent: dict[str, Path] = {}
    left: list[str] = []
    room = FILES_BYTES
    for text in sorted(one for one in uses.texts if len(one) <= PATH_CHARS and one.strip("./")):
        path = Path(text)
        if not os.path.exists(text) or (path.is_absolute() and not path.is_relative_to(PROJECT_FOLDER)):
            continue
        if path.is_file() and not path.is_absolute() and ".." not in path.parts and path.stat().st_size <= room:
            sent[path.as_posix()] = path.absolute()
            room -= path.stat().st_size
        else:
            left.append(text)
    return sent, left
