"""`warmcell run`."""

from __future__ import annotations

import argparse
import contextlib
import dataclasses
import inspect
import json
import sys
from collections.abc import Generator
from datetime import date
from pathlib import Path
from typing import Any

from .._sdk.output import enable_output
from .._sdk.waiting import run_blocking
from ..exception import InvalidError
from .common import Commands, add_action, print_json
from .flags import Arguments, Flags
from .references import Reference, Target, add_module_option, locator_of
from .run_failures import users_code

OWN_OPTIONS = ("-m", "-d", "--detach", "-q", "--quiet", "-n", "--name", "-w", "--write-result", "--json")


def add_app_options(parser: argparse.ArgumentParser, what: str) -> None:
    """Those of `run`, `deploy` and `serve`."""
    parser.allow_abbrev = False
    parser.add_argument("reference", metavar=f"FILE[::{what}]")
    add_module_option(parser)
    parser.add_argument("-n", "--name", help="the app's name, instead of the one in the code")
    parser.add_argument("-q", "--quiet", action="store_true", help="show no progress")


@contextlib.contextmanager
def output_for(*, quiet: bool, as_json: bool = False) -> Generator[None, None, None]:
    """With JSON, what the user's code prints goes to standard error."""
    with contextlib.ExitStack() as stack:
        if not quiet:
            stack.enter_context(enable_output())
        if as_json:
            stack.enter_context(contextlib.redirect_stdout(sys.stderr))
        yield


def _call(target: Target, given: Arguments, *, keeps_items: bool) -> object:
    if target.kind == "entry point":
        result = target.raw(*given.args, **given.kwargs)
        if not inspect.iscoroutine(result):
            return result
        import asyncio

        return asyncio.run(result)
    function = getattr(target.handle(**given.of_class), target.method) if target.method else target.handle
    methods = run_blocking(locator_of(target.handle).find())["methods"]
    if not any(one["name"] == target.method and one["isGenerator"] for one in methods):
        return function.remote(*given.args, **given.kwargs)
    return [item for item in function.remote_gen(*given.args, **given.kwargs) if keeps_items]


def _plain(value: Any) -> object:
    if isinstance(value, date):
        return value.isoformat()
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    return value.tolist() if hasattr(value, "tolist") else str(value)


def _as_json(result: object) -> object:
    """The work is done, so what JSON has no form for is given as text rather than lost."""
    try:
        return json.loads(json.dumps(result, default=_plain), parse_constant=str)
    except (TypeError, ValueError):
        return repr(result)


def _write(result: object, path: Path) -> None:
    if not isinstance(result, (str, bytes)):
        raise InvalidError(f"--write-result needs a str or bytes, and the result is {result!r:.200}. Try --json.")
    path.write_bytes(result.encode() if isinstance(result, str) else result)


def _run(arguments: argparse.Namespace) -> None:
    reference = Reference.parse(arguments.reference, arguments.is_module)
    out: Path | None = arguments.write_result and arguments.write_result.absolute()
    if out and (out.is_dir() or not out.parent.is_dir()):
        raise InvalidError(f"The result cannot be written to {out}. Name a file in a folder that exists.")
    with output_for(quiet=arguments.quiet, as_json=arguments.json):
        target = reference.find_target(reference.load())
        given = Flags(target, f"warmcell run {reference}::{target.name}").parse(arguments.flags, OWN_OPTIONS)
        name = arguments.name or target.app.name or reference.stem
        with target.app.run(name=name, detach=arguments.detach), users_code():
            app_id = target.app.app_id
            result = _call(target, given, keeps_items=arguments.json)
    if arguments.json:
        print_json({"app_id": app_id, "result": _as_json(result)})
    if out:
        _write(result, out)


def register(commands: Commands) -> None:
    run = add_action(commands, "run", "run an entry point or a function of an app", _run, has_json=True)
    add_app_options(run, "NAME")
    run.add_argument("-d", "--detach", action="store_true", help="let calls go on after this command has ended")
    run.add_argument("-w", "--write-result", type=Path, metavar="PATH", help="save the result, a str or bytes")
    flags = run.add_argument("flags", nargs=argparse.REMAINDER, metavar="FLAGS", help="its parameters: see FILE --help")
    flags.required = False
