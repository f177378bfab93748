"""`warmcell dict`."""

from __future__ import annotations

import argparse
import itertools
from typing import Any

from .._sdk.dict import Dict
from ..exception import NotFoundError
from .common import Commands, confirm, print_json, print_rows, say
from .stores import add_named, add_store_commands, as_json, count, existing


def _clear(arguments: argparse.Namespace) -> None:
    entries = existing(Dict, arguments.name)
    confirm(arguments, f"Delete all entries of {arguments.name}?")
    entries.clear()


def _get(arguments: argparse.Namespace) -> None:
    try:
        value = existing(Dict, arguments.name)[arguments.key]
    except KeyError:
        raise NotFoundError(f"{arguments.name} has no key {arguments.key!r}.") from None
    return print_json(as_json(value)) if arguments.json else print(value)


def _items(arguments: argparse.Namespace) -> None:
    entries = existing(Dict, arguments.name)
    shown: Any = as_json if arguments.json else repr if arguments.repr else str
    first = itertools.islice(entries.items(), None if arguments.all else arguments.n)
    rows = [{"key": shown(key), "value": shown(value)} for key, value in first]
    print_rows(rows, as_json=arguments.json, empty=f"{arguments.name} has no entries to show.")
    if (rest := len(entries) - len(rows)) > 0:
        say(f"{rest:,} more. Pass --all to see them.")


def register(commands: Commands) -> None:
    actions = add_store_commands(commands, Dict, {"entries": "length", "bytes": "bytes"})
    add_named(actions, "clear", "delete all entries", _clear, asks=True)
    get = add_named(actions, "get", "print the value of a key that is a string", _get, has_json=True)
    get.add_argument("key", metavar="KEY")
    items = add_named(actions, "items", "print the first entries", _items, has_json=True)
    items.add_argument("n", metavar="N", nargs="?", type=count, default=20, help="how many (20)")
    items.add_argument("-a", "--all", action="store_true", help="print all")
    items.add_argument("-r", "--repr", action="store_true", help="print with repr() instead of str()")
