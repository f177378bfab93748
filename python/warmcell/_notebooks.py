"""Sends a notebook through the server, in a project that lasts only as long as that takes."""

from __future__ import annotations

import contextlib
import os
import re
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ._client import Client
from .exception import ConnectionError, Error

# A run goes on while the server restarts, so the wait for it does too.
RECONNECT_SECONDS = 120
STRING_LITERAL = re.compile(r"""(?=["']([^"'\n]{1,255})["'])""")


class Failure(NamedTuple):
    cell: int
    message: str


class RemoteNotebook:
    def __init__(self, client: Client, project_id: str, source: Path) -> None:
        self._client = client
        self._project_id = project_id
        self._folder = source.parent
        self._path = source.name if source.suffix.lower() == ".ipynb" else f"{source.name}.ipynb"
        client.upload(project_id, self._path, source)
        self._id: str = client.mutate("notebook.open", projectId=project_id, path=self._path)["notebookId"]

    def files_named_in_code(self) -> list[Path]:
        """Files at or below the notebook's folder that a string in its code names. Hidden ones never count."""
        cells = self._client.query("notebook.cells", notebookId=self._id)
        literals = {text for cell in cells if cell["type"] == "code" for text in STRING_LITERAL.findall(cell["source"])}
        named = {self._folder / path for path in map(Path, literals) if self._is_plain_neighbour(path)}
        return sorted(named)

    def send_along(self, paths: Sequence[Path], announce: Callable[[str], None]) -> None:
        names = {
            (path_within(path, self._folder) / file.relative_to(path)).as_posix(): file
            for path in paths
            for file in files_at(path)
        }
        for name in sorted(names.keys() - {self._path}):
            announce(name)
            self._client.upload(self._project_id, name, names[name])

    def run(self, allow_errors: bool) -> list[Failure]:
        self._client.mutate("notebook.runUnattended", notebookId=self._id, allowErrors=allow_errors)
        last_answer = time.monotonic()
        while True:
            try:
                progress = self._client.query("notebook.progress", notebookId=self._id, waitSeconds=20)
            except ConnectionError:
                if time.monotonic() - last_answer > RECONNECT_SECONDS:
                    raise
                time.sleep(0.5)
                continue
            last_answer = time.monotonic()
            if progress["remaining"] == 0:
                return [Failure(failure["cell"], failure["message"]) for failure in progress["failures"]]

    def export(self, target: Path) -> None:
        self._client.mutate("notebook.save", notebookId=self._id, rewrite=True)
        self._client.download(self._project_id, self._path, target)

    def _is_plain_neighbour(self, path: Path) -> bool:
        if path.is_absolute() or any(part.startswith(".") for part in path.parts):
            return False
        try:
            file = self._folder / path
            return file.is_file() and file.resolve().is_relative_to(self._folder.resolve())
        except (OSError, ValueError):
            return False


def files_at(path: Path, entered: Sequence[Path] = ()) -> Iterator[Path]:
    """Follows links, except to a folder that the walk is already inside, which would never end."""
    if path.is_file():
        yield path
    elif path.is_dir():
        real = path.resolve()
        if not any(folder.is_relative_to(real) for folder in entered):
            for child in path.iterdir():
                yield from files_at(child, [*entered, real])


def path_within(path: Path, folder: Path) -> Path:
    """Links below the folder keep their names, as those are what the notebook's code uses."""
    for spelling in (Path(os.path.abspath(path)), path.parent.resolve() / path.name):
        for ancestor in (*reversed(spelling.parents), spelling):
            if ancestor.resolve() == folder.resolve() and ".." not in spelling.parts:
                return spelling.relative_to(ancestor)
    raise Error(f"{path} is not inside the notebook's folder, {folder.resolve()}.")


@contextlib.contextmanager
def uploaded(client: Client, source: Path) -> Generator[RemoteNotebook, None, None]:
    project_id = client.mutate("project.create", name=source.name[:100], scratch=True)["id"]
    try:
        yield RemoteNotebook(client, project_id, source)
    finally:
        # The server removes a scratch project that is left behind.
        with contextlib.suppress(Error):
            client.mutate("project.remove", projectId=project_id)
