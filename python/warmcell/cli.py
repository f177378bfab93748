"""The `warmcell` command."""

from __future__ import annotations

import argparse
import importlib
import signal
import sys
from collections.abc import Sequence

from . import __version__
from ._cli.common import COULD_NOT_RUN, say
from .exception import Error

#: In warmcell._cli, in the order of the help.
MODULES = [
    "login",
    "run",
    "deploy",
    "serve",
    "shell",
    "app",
    "endpoint",
    "volume",
    "secret",
    "queue",
    "dict",
    "notebook",
]
INTERRUPTED = 130
ENDING_SIGNALS = [number for number in signal.Signals if number.name in ("SIGTERM", "SIGHUP")]


def _exit_after_cleaning_up(number: int, _frame: object) -> None:
    # A closing terminal can send its signal twice, and the second must not cut the cleaning short.
    for ending in ENDING_SIGNALS:
        signal.signal(ending, signal.SIG_IGN)
    sys.exit(128 + number)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="warmcell", description="Uses the server at WARMCELL_URL with WARMCELL_TOKEN, or that of the last login."
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name in MODULES:
        importlib.import_module(f"._cli.{name}", __package__).register(commands)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    for ending in ENDING_SIGNALS:
        # Under nohup it is ignored, and stays so.
        if signal.getsignal(ending) == signal.SIG_DFL:
            signal.signal(ending, _exit_after_cleaning_up)
    try:
        return arguments.action(arguments) or 0
    except (Error, OSError) as error:
        say(f"warmcell: {error}")
        return COULD_NOT_RUN
    except KeyboardInterrupt:
        return INTERRUPTED
