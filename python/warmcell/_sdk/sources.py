"""Finds a program's own modules and packages: those that it imports, and that are not installed."""

from __future__ import annotations

import contextlib
import dis
import importlib.util
import os
import sys
import sysconfig
import types
import warnings
from collections.abc import Iterable, Iterator
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec
from pathlib import Path

from ..exception import InvalidError

#: functionLimits.sourceFiles
MOST_FILES = 20_000
_NEVER = {"warmcell", "__main__", "__mp_main__", "sitecustomize", "usercustomize"}
_STANDARD_LIBRARY = os.path.realpath(sysconfig.get_path("stdlib"))


def imported_by(code: types.CodeType) -> Iterator[str]:
    """Top-level names, also of imports inside functions, which have not happened yet."""
    instructions = [one for one in dis.get_instructions(code) if one.opname != "EXTENDED_ARG"]
    for level, instruction in zip(instructions, instructions[2:]):
        # `from .data import x` does not mean a folder named data beside the package.
        if instruction.opname == "IMPORT_NAME" and not level.argval:
            yield instruction.argval.partition(".")[0]
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from imported_by(constant)


def _locations(name: str) -> list[Path]:
    try:
        spec: ModuleSpec | None = importlib.util.find_spec(name)
    except (ImportError, ValueError, AttributeError):
        return []
    if spec and spec.submodule_search_locations is not None:
        return [Path(folder) for folder in spec.submodule_search_locations]
    return [Path(spec.origin)] if spec and spec.origin and spec.origin.endswith(".py") else []


def _is_installed(path: Path) -> bool:
    in_library = {"site-packages", "dist-packages"}.intersection(path.parts)
    return bool(in_library) or Path(os.path.realpath(path)).is_relative_to(_STANDARD_LIBRARY)


def _files_of(name: str, location: Path) -> dict[str, Path]:
    """Nothing for a package with compiled parts: half of it would hide the whole one in the image."""
    if location.is_file():
        return {f"{name}.py": location}
    files: dict[str, Path] = {}
    seen: set[str] = set()
    for folder, folders, names in os.walk(location, followlinks=True):
        is_new = os.path.realpath(folder) not in seen and "pyvenv.cfg" not in names
        seen.add(os.path.realpath(folder))
        folders[:] = [
            one for one in folders if is_new and "." not in one and one not in ("__pycache__", "node_modules")
        ]
        if is_new and any(one.endswith(EXTENSION_SUFFIXES[0]) for one in names):
            return {}
        for path in (Path(folder, one) for one in names if is_new and one.endswith(".py")):
            if path.is_file():
                files[f"{name}/{path.relative_to(location).as_posix()}"] = path
    return files


class Sources:
    def __init__(self) -> None:
        #: By their path below the folder that they are imported from.
        self.files: dict[str, Path] = {}
        self._seen = set(_NEVER)

    def add_loaded(self) -> None:
        self.add([name for name in list(sys.modules) if "." not in name])

    def add(self, names: Iterable[str], *, even_if_installed: bool = False) -> None:
        for name in names:
            is_new = name not in self._seen or (even_if_installed and name not in _NEVER)
            self._seen.add(name)
            for location in _locations(name) if is_new else ():
                if even_if_installed or not _is_installed(location):
                    self.add_files(_files_of(name, location))

    def add_files(self, files: dict[str, Path]) -> None:
        new = {path: source for path, source in files.items() if path not in self.files}
        self.files.update(new)
        if len(self.files) > MOST_FILES:
            raise InvalidError(f"An app may send {MOST_FILES:,} source files. Install some packages in its image.")
        for source in new.values():
            # A file that does not compile is sent all the same, and fails if it is imported.
            with contextlib.suppress(SyntaxError, ValueError), warnings.catch_warnings():
                warnings.simplefilter("ignore")
                self.add(set(imported_by(compile(source.read_bytes(), source, "exec", dont_inherit=True))))
