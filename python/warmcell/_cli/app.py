"""`warmcell app`."""

from __future__ import annotations

import argparse
import json
import sys
from collections.abc import Iterable, Iterator
from datetime import datetime, timezone
from typing import Any

from .._frames import Params
from .._sdk import api
from .._sdk.waiting import run_blocking
from ..exception import InvalidError, NotFoundError
from .common import Commands, add_action, confirm, moment, print_json, print_rows, say


def _query(procedure: str, /, **arguments: object) -> Any:
    return run_blocking(api.query(f"app.{procedure}", **arguments))


def _id_of(arguments: argparse.Namespace) -> str:
    return _query("find", app=arguments.app)["id"]


def _list(arguments: argparse.Namespace) -> None:
    found = _query("list", limit=arguments.limit)
    rows = [
        {
            **{key: app[key] for key in ("id", "name", "state", "replicas", "sandboxes")},
            "created_at": moment(app["createdAt"]),
            "stopped_at": moment(app["stoppedAt"]),
        }
        for app in found["apps"]
    ]
    print_rows(rows, as_json=arguments.json, empty="There are no apps. Deploy one with `warmcell deploy`.")
    if found["hasMore"]:
        say("There are more. Raise --limit to see them.")


def _history(arguments: argparse.Namespace) -> None:
    rows = [
        {
            "version": version["number"],
            "deployed_at": moment(version["createdAt"]),
            "tag": version["tag"],
            "functions": version["functions"],
        }
        for version in _query("versions", appId=_id_of(arguments))
    ]
    print_rows(rows, as_json=arguments.json, empty="The app has never been deployed with functions.")


def _replicas(arguments: argparse.Namespace) -> None:
    rows = [
        {"id": one["id"], "function": function["name"], "state": one["state"], "created_at": moment(one["createdAt"])}
        for function in _query("overview", appId=_id_of(arguments))["functions"]
        for one in function["replicas"]
    ]
    print_rows(rows, as_json=arguments.json, empty="The app has no replicas now.")


def _function_id(app_id: str, name: str) -> str:
    ids = {function["name"]: function["id"] for function in _query("overview", appId=app_id)["functions"]}
    if name not in ids:
        raise NotFoundError(f"The app has no function {name}. It has {', '.join(ids) or 'none'}.")
    return ids[name]


def _pieces(entries: Iterable[Params]) -> Iterator[Params]:
    """Each is a line, or a part of one."""
    for entry in entries:
        *lines, rest = entry["text"].split("\n")
        yield from ({**entry, "text": text} for text in (*(f"{line}\n" for line in lines), rest) if text)


def _last_lines(pieces: list[Params], count: int) -> list[Params]:
    starts = [place for place in range(len(pieces)) if place == 0 or pieces[place - 1]["text"].endswith("\n")]
    return pieces[starts[-count:][0] :] if starts and count else []


class _LogPrinter:
    def __init__(self, arguments: argparse.Namespace) -> None:
        self._arguments = arguments
        #: Who has left the last line unfinished.
        self._writer: str | None = None

    def show(self, pieces: Iterable[Params]) -> None:
        for piece in pieces:
            text = self._as_json(piece) if self._arguments.json else self._as_text(piece)
            sys.stdout.write(text.encode(sys.stdout.encoding, "replace").decode(sys.stdout.encoding))
        sys.stdout.flush()

    def _as_json(self, piece: Params) -> str:
        at = datetime.fromtimestamp(piece["at"] / 1000, timezone.utc).isoformat()
        about = {"time": at, "function": piece["functionName"], "replica": piece["replicaId"]}
        return json.dumps({**about, "stream": piece["stream"], "text": piece["text"]}) + "\n"

    def _as_text(self, piece: Params) -> str:
        before, self._writer = self._writer, None if piece["text"].endswith("\n") else piece["replicaId"]
        if before == piece["replicaId"]:
            return piece["text"]
        time = f"{datetime.fromtimestamp(piece['at'] / 1000):%Y-%m-%d %H:%M:%S} " if self._arguments.timestamps else ""
        return ("\n" if before else "") + time + piece["text"]


def _logs(arguments: argparse.Namespace) -> None:
    if arguments.tail is not None and arguments.tail < 0:
        raise InvalidError("--tail is a number of lines, from 0.")
    about = {"appId": _id_of(arguments)}
    if arguments.function:
        about["functionId"] = _function_id(about["appId"], arguments.function)
    printer = _LogPrinter(arguments)
    read = _query("logs", **about)
    pieces = list(_pieces(read["entries"]))
    printer.show(pieces if arguments.tail is None else _last_lines(pieces, arguments.tail))
    while arguments.follow and not read["isOver"]:
        read = _query("logs", **about, after=read["end"])
        printer.show(_pieces(read["entries"]))
    if arguments.follow:
        say("The app has stopped.")
    elif not pieces:
        say("Nothing has been printed.")


def _stop(arguments: argparse.Namespace) -> None:
    app = _query("find", app=arguments.app)
    if app["state"] != "stopped":
        confirm(arguments, f"Stop {app['name']}? Its calls are cancelled, and its replicas and sandboxes end.")
        run_blocking(api.mutate("app.stop", repeatable=True, appId=app["id"]))
    say(f"{app['name']} had stopped already." if app["state"] == "stopped" else f"Stopped {app['name']}.")
    if arguments.json:
        print_json({"id": app["id"], "name": app["name"], "state": "stopped"})


def _rollback(arguments: argparse.Namespace) -> None:
    app = _query("find", app=arguments.app)
    number = arguments.version
    if number is None:
        versions = _query("versions", appId=app["id"])
        if len(versions) < 2:
            raise InvalidError(f"{app['name']} has no earlier version.")
        number = versions[1]["number"]
    elif not 0 < number < 2**31:
        raise InvalidError("VERSION is a number that `warmcell app history` lists.")
    new = run_blocking(api.mutate("app.rollBack", appId=app["id"], number=number))["number"]
    say(f"Deployed version {number} of {app['name']} again, as version {new}.")
    if arguments.json:
        print_json({"id": app["id"], "name": app["name"], "version": new, "rolled_back_to": number})


def register(commands: Commands) -> None:
    actions = commands.add_parser("app", help="work with apps").add_subparsers(required=True, metavar="ACTION")
    listing = add_action(actions, "list", "list the apps, those that run first", _list, has_json=True)
    listing.add_argument("--limit", type=int, default=100, metavar="N", help="list this many at most (100)")

    history = add_action(actions, "history", "list an app's versions", _history, has_json=True)
    replicas = add_action(actions, "replicas", "list an app's replicas, with their ids", _replicas, has_json=True)
    logs = add_action(actions, "logs", "print what an app's functions have printed", _logs, has_json=True)
    logs.add_argument("-f", "--follow", action="store_true", help="go on until the app stops")
    logs.add_argument("-n", "--tail", type=int, metavar="N", help="begin with the last N lines")
    logs.add_argument("--function", metavar="NAME", help="only of this function or class")
    logs.add_argument("--timestamps", action="store_true", help="put its time before each line")
    stop = add_action(actions, "stop", "stop an app", _stop, has_json=True)
    stop.add_argument("-y", "--yes", action="store_true", help="do not ask")
    rollback = add_action(actions, "rollback", "deploy an earlier version again", _rollback, has_json=True)
    for parser in (history, replicas, logs, stop, rollback):
        parser.add_argument("app", metavar="APP", help="its name or its id")
    rollback.add_argument("version", nargs="?", type=int, metavar="VERSION", help="the one before the current")
