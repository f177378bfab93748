"""Shows what the user's code has raised as Python would, without this package's frames."""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Generator
from pathlib import Path
from traceback import TracebackException

from .._sdk.failures import RemoteTraceback
from .common import FAILED, say

_HIDDEN = (f"{Path(__file__).parent.parent}{os.sep}", "<frozen importlib")
_STANDARD_LIBRARY = os.path.dirname(os.__file__)


def _trim(report: TracebackException) -> None:
    frames = [frame for frame in report.stack if not frame.filename.startswith(_HIDDEN)]
    # What led from here to the user's code, such as asyncio.
    while frames and frames[0].filename.startswith(_STANDARD_LIBRARY) and "-packages" not in frames[0].filename:
        del frames[0]
    report.stack[:] = frames
    for other in (report.__cause__, report.__context__, *(getattr(report, "exceptions", None) or ())):
        if other:
            _trim(other)


def traceback_of(error: BaseException) -> str:
    report = TracebackException.from_exception(error)
    _trim(report)
    if not isinstance(error.__cause__, RemoteTraceback):
        return "".join(report.format()).rstrip()
    remote = f"In the replica:{error.__cause__}"
    return f"{remote}\n\nHere:\n{''.join(report.format(chain=False))}".rstrip() if report.stack else remote


@contextlib.contextmanager
def users_code() -> Generator[None, None, None]:
    try:
        yield
    except Exception as error:
        say(traceback_of(error))
        sys.exit(FAILED)
