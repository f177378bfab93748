"""The subcommands that `warmcell queue` and `warmcell dict` share."""

from __future__ import annotations

import argparse
import json
from collections.abc import Callable
from typing import TypeVar

from .._sdk.named import info_of
from .._sdk.store import Store
from .._sdk.waiting import run_blocking
from ..exception import NotFoundError
from .common import Commands, add_action, confirm, print_rows, say

S = TypeVar("S", bound=Store)


def count(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text} is not a whole number")
    return int(text)


def existing(kind: type[S], name: str) -> S:
    if record := run_blocking(kind.catalog.find("name", name)):
        return kind.from_record(record)
    raise NotFoundError(f"There is no {kind.catalog.noun} named {name}. See `warmcell {kind.catalog.noun} list`.")


def as_json(value: object) -> object:
    """Its repr, for what JSON cannot say."""
    try:
        return json.loads(json.dumps(value, allow_nan=False, default=repr))
    except (TypeError, ValueError):
        return repr(value)


def add_named(
    commands: Commands,
    name: str,
    about: str,
    action: Callable[[argparse.Namespace], None],
    *,
    has_json: bool = False,
    asks: bool = False,
) -> argparse.ArgumentParser:
    parser = add_action(commands, name, about, action, has_json=has_json)
    parser.add_argument("name", metavar="NAME")
    if asks:
        parser.add_argument("-y", "--yes", action="store_true", help="do not ask")
    return parser


def add_store_commands(commands: Commands, kind: type[Store], totals: dict[str, str]) -> Commands:
    """`totals` are the list's columns, each with its key in a record."""
    noun = kind.catalog.noun

    def create(arguments: argparse.Namespace) -> None:
        kind.objects.create(arguments.name, allow_existing=True)
        say(f"The {noun} {arguments.name} is ready.")

    def show(arguments: argparse.Namespace) -> None:
        rows = [
            {
                "name": record["name"],
                **{column: record[key] for column, key in totals.items()},
                "created_at": info_of(record).created_at,
                "created_by": record["createdBy"],
            }
            for record in run_blocking(kind.catalog.records())
            if record["name"]
        ]
        print_rows(rows, as_json=arguments.json, empty=f"No {noun}s yet. Make one with `warmcell {noun} create NAME`.")

    def delete(arguments: argparse.Namespace) -> None:
        confirm(arguments, f"Delete the {noun} {arguments.name} and all that it holds?")
        kind.objects.delete(arguments.name, allow_missing=arguments.allow_missing)

    actions = commands.add_parser(noun, help=f"manage {noun}s").add_subparsers(required=True, metavar="ACTION")
    add_named(actions, "create", f"make a {noun}, unless it exists", create)
    add_action(actions, "list", f"list the named {noun}s", show, has_json=True)
    deleting = add_named(actions, "delete", f"delete a {noun}", delete, asks=True)
    deleting.add_argument("--allow-missing", action="store_true", help="succeed if there is none of that name")
    return actions
