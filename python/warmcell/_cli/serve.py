"""`warmcell serve`. This process holds the app. Each later version is imported and published by a new one."""

from __future__ import annotations

import argparse
import contextlib
import json
import math
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from .._frames import Params
from .._sdk.definition import shipped_files
from .._sdk.output import progress
from .._sdk.sources import Sources
from .._sdk.waiting import Deadline
from ..exception import Error, InvalidError
from .common import COULD_NOT_RUN, Commands, add_action, say
from .references import Reference
from .run import add_app_options, output_for
from .serve_watch import Watch

#: The path is set first, so that no file of the user's is taken for a module that the SDK needs.
_START = f"import sys; sys.path[:] = sys.argv[2:]; import {__name__} as serve; serve.publish_again(sys.argv[1])"


def _source_files() -> list[str]:
    sources = Sources()
    with contextlib.suppress(Error, OSError):
        sources.add_loaded()
    return [os.path.abspath(path) for path in {*sources.files.values(), *shipped_files}]


def publish_again(order_json: str) -> None:
    order: Params = json.loads(order_json)
    reference = Reference.parse(order["reference"], order["is_module"])
    try:
        with output_for(quiet=order["quiet"]):
            app = reference.find_app(reference.load())
            app.app_id = order["app_id"]
            progress(f"Serving version {app.publish()}.")
    except (Error, OSError) as error:
        say(f"warmcell: {error}")
        sys.exit(COULD_NOT_RUN)
    except KeyboardInterrupt:
        sys.exit(COULD_NOT_RUN)
    finally:
        Path(order["report"]).write_text(json.dumps(_source_files()))


class _Publisher:
    def __init__(self, arguments: argparse.Namespace) -> None:
        """Made before the user's code can change the folder, the path or the variables."""
        self._order = {name: getattr(arguments, name) for name in ("reference", "is_module", "quiet")}
        self._folder, self._path, self._variables = os.getcwd(), list(sys.path), dict(os.environ)

    def publish(self, app_id: str | None, deadline: Deadline) -> tuple[bool, list[str]]:
        """Whether it failed, and the files that it came across."""
        with tempfile.TemporaryDirectory() as folder:
            report = Path(folder, "files.json")
            order = json.dumps({**self._order, "app_id": app_id, "report": str(report)})
            command = [sys.executable, "-B", "-c", _START, order, *self._path]
            ended = subprocess.run(command, cwd=self._folder, env=self._variables, timeout=deadline.remaining)
            if not report.exists():
                return True, []
            return ended.returncode != 0, json.loads(report.read_text())


def _serve(arguments: argparse.Namespace) -> None:
    if arguments.timeout is not None and not 0 < arguments.timeout < math.inf:
        raise InvalidError("--timeout is a number of seconds above 0.")
    # Cached bytecode passes for current if its source was saved again within the second, at the same size.
    sys.dont_write_bytecode = True
    reference = Reference.parse(arguments.reference, arguments.is_module)
    publisher, watch = _Publisher(arguments), Watch()
    with output_for(quiet=arguments.quiet):
        app = reference.find_app(reference.load())
        with app.run(name=arguments.name or app.name or reference.stem), contextlib.suppress(subprocess.TimeoutExpired):
            deadline = Deadline(arguments.timeout)
            watch.follow(_source_files())
            progress("Serving version 1. Save a source file for the next, or press Ctrl-C to stop.")
            while changed := watch.changes(deadline):
                others = f" and {len(changed) - 1} more" if changed[1:] else ""
                progress(f"{os.path.basename(changed[0])}{others} changed.")
                has_failed, files = publisher.publish(app.app_id, deadline)
                watch.follow(files, has_failed=has_failed)
                if has_failed:
                    say("No new version was made. Save again to try again.")


def register(commands: Commands) -> None:
    serve = add_action(commands, "serve", "run an app, and update it whenever its source is saved", _serve)
    add_app_options(serve, "APP")
    serve.add_argument("--timeout", type=float, metavar="SECONDS", help="stop after this long")
