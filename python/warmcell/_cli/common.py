"""What all commands share: exit codes, messages, tables and JSON."""

from __future__ import annotations

import argparse
import json
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime, timezone
from typing import TYPE_CHECKING, Any

from ..exception import InvalidError

if TYPE_CHECKING:
    Commands = argparse._SubParsersAction[argparse.ArgumentParser]  # pyright: ignore[reportPrivateUsage]
else:
    Commands = Any

#: The user's own code failed.
FAILED = 1
COULD_NOT_RUN = 2

Row = Mapping[str, Any]


def say(message: str) -> None:
    """Progress goes to standard error, so that standard output is the result alone."""
    print(message, file=sys.stderr)


def add_action(
    commands: Commands,
    name: str,
    about: str,
    action: Callable[[argparse.Namespace], int | None],
    *,
    has_json: bool = False,
) -> argparse.ArgumentParser:
    parser = commands.add_parser(name, help=about, description=f"{about[0].upper()}{about[1:]}.")
    parser.set_defaults(action=action)
    if has_json:
        parser.add_argument("--json", action="store_true", help="print JSON")
    return parser


def confirm(arguments: argparse.Namespace, question: str) -> None:
    """For an action with --yes."""
    if arguments.yes:
        return
    print(f"{question} [y/N] ", end="", file=sys.stderr, flush=True)
    if sys.stdin.readline().strip().lower() not in ("y", "yes"):
        raise InvalidError("Nothing was changed. Answer y, or pass --yes.")


def moment(at: float | None) -> datetime | None:
    """The server gives times in milliseconds."""
    return None if at is None else datetime.fromtimestamp(at / 1000, timezone.utc)


def print_json(value: object) -> None:
    print(
        json.dumps(
            value, indent=2, default=lambda other: other.isoformat() if isinstance(other, datetime) else repr(other)
        )
    )


def _cell(value: object) -> str:
    if isinstance(value, datetime):
        return value.astimezone().strftime("%Y-%m-%d %H:%M:%S")
    # A name must not be able to move the cursor.
    return "" if value is None else re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", str(value))


def print_rows(rows: Sequence[Row], *, as_json: bool, empty: str) -> None:
    """The keys are the names in JSON, and the table's headings."""
    if as_json:
        return print_json(rows)
    if not rows:
        return say(empty)
    lines = [[key.replace("_", " ").upper() for key in rows[0]], *([*map(_cell, row.values())] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines)]
    for line in lines:
        print("  ".join(cell.ljust(width) for cell, width in zip(line, widths)).rstrip())
