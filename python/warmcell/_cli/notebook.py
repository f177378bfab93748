"""`warmcell notebook`."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from pathlib import Path

from .._client import Client
from .._notebooks import uploaded
from ..exception import Error
from .common import FAILED, Commands, say


def _check_paths(source: Path, out: Path, included: Sequence[Path] = ()) -> None:
    """Fails before the work, not after it."""
    for path in (source, *included):
        if not path.exists():
            raise Error(f"{path} does not exist.")
    for path in (source, out):
        if path.is_dir():
            raise Error(f"{path} is a folder, not a notebook.")
    if not out.parent.is_dir():
        raise Error(f"The folder {out.parent} does not exist, so {out.name} cannot be written there.")


def _run(arguments: argparse.Namespace) -> int:
    _check_paths(arguments.notebook, arguments.out, arguments.include)
    with uploaded(Client.from_environment(), arguments.notebook) as notebook:
        notebook.send_along([*notebook.files_named_in_code(), *arguments.include], lambda name: say(f"Sending {name}"))
        failures = notebook.run(arguments.allow_errors)
        notebook.export(arguments.out)
    for failure in failures:
        say(f"Cell {failure.cell} failed: {failure.message}")
    return FAILED if failures else 0


def _import(arguments: argparse.Namespace) -> int:
    _check_paths(arguments.notebook, arguments.out)
    with uploaded(Client.from_environment(), arguments.notebook) as notebook:
        notebook.export(arguments.out)
    return 0


def register(commands: Commands) -> None:
    notebook = commands.add_parser("notebook", help="work with notebooks")
    actions = notebook.add_subparsers(required=True, metavar="ACTION")

    files = argparse.ArgumentParser(add_help=False)
    files.add_argument("notebook", type=Path, metavar="IN.ipynb")
    files.add_argument("--out", type=Path, required=True, metavar="OUT.ipynb", help="where to write the result")

    run = actions.add_parser("run", parents=[files], help="run every cell on the server")
    run.add_argument("--allow-errors", action="store_true", help="go on after a cell raises, and do not count it")
    run.add_argument(
        "--include", type=Path, action="append", default=[], metavar="PATH", help="also send this file or folder"
    )
    run.set_defaults(action=_run)
    actions.add_parser("import", parents=[files], help="read, repair and write again").set_defaults(action=_import)
