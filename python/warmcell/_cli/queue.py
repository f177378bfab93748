"""`warmcell queue`."""

from __future__ import annotations

import argparse
import itertools

from .._sdk.queue import Queue
from .common import Commands, confirm, print_json
from .stores import add_named, add_store_commands, as_json, count, existing


def _clear(arguments: argparse.Namespace) -> None:
    queue = existing(Queue, arguments.name)
    which = f"the partition {arguments.partition}" if arguments.partition else "the default partition"
    confirm(arguments, f"Delete the items in {'all partitions' if arguments.all else which} of {arguments.name}?")
    queue.clear(partition=arguments.partition, all=arguments.all)


def _peek(arguments: argparse.Namespace) -> None:
    items = itertools.islice(existing(Queue, arguments.name).iterate(partition=arguments.partition), arguments.n)
    if arguments.json:
        return print_json([*map(as_json, items)])
    for item in items:
        print(repr(item))


def _length(arguments: argparse.Namespace) -> None:
    print(existing(Queue, arguments.name).len(partition=arguments.partition, total=arguments.total))


def register(commands: Commands) -> None:
    actions = add_store_commands(commands, Queue, {"partitions": "partitions", "items": "length", "bytes": "bytes"})
    clear = add_named(actions, "clear", "delete the items of a partition", _clear, asks=True)
    clear.add_argument("-a", "--all", action="store_true", help="of all partitions")
    peek = add_named(actions, "peek", "print the first items, and leave them in the queue", _peek, has_json=True)
    peek.add_argument("n", metavar="N", nargs="?", type=count, default=1, help="how many (1)")
    length = add_named(actions, "len", "print how many items a partition has", _length, has_json=True)
    length.add_argument("-t", "--total", action="store_true", help="of all partitions")
    for parser in (clear, peek, length):
        parser.add_argument("-p", "--partition", metavar="KEY", help="another than the default one")
