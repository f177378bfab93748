"""Carries an exception from a replica to its caller."""

from __future__ import annotations

import traceback
from pathlib import Path
from typing import Any

from .._frames import Params
from ..exception import Error, ExecutionError, FunctionTimeoutError, RemoteError
from . import pickling

#: Below the limits in protocol/functions/ending.ts, which counts some characters twice.
MESSAGE_CHARS = 4_000
TRACE_CHARS = 32_000
_OWN_FOLDER = str(Path(__file__).parent.parent)


class RemoteTraceback(Exception):
    """The `__cause__` of an exception from a replica. Its text is the traceback there."""

    def __str__(self) -> str:
        return f"\n{self.args[0]}"


def rebuild(kind: type[BaseException], args: tuple[object, ...], attributes: dict[str, object]) -> BaseException:
    error = kind.__new__(kind)
    error.args = args
    vars(error).update(attributes)
    return error


class _WithoutInit:
    """Pickle calls an exception's class with its `args`, which fails for most that have an `__init__` of their own."""

    def __init__(self, *parts: object) -> None:
        self._parts = parts

    def __reduce__(self) -> Any:
        return rebuild, self._parts


def _pickled(error: BaseException) -> bytes:
    kind = type(error)
    for form in (error, _WithoutInit(kind, error.args, vars(error)), _WithoutInit(kind, (_text_of(error),), {})):
        try:
            data = pickling.dumps(form)
            copy = pickling.loads(data)
        except Error:
            continue
        if form is not error or _text_of(copy) == _text_of(error) or "0x" in _text_of(error):
            return data
    return b""


def _text_of(error: object) -> str:
    try:
        return str(error)
    except Exception:
        return ""


def describe(error: BaseException) -> tuple[Params, bytes]:
    """`failure` of protocol/functions/ending.ts, and the exception pickled, if it can be."""
    frames = error.__traceback__
    while frames and frames.tb_frame.f_code.co_filename.startswith((_OWN_FOLDER, "<frozen importlib")):
        frames = frames.tb_next
    trace = "".join(traceback.format_exception(type(error), error, frames))
    message = f"{type(error).__name__}: {_text_of(error)}".removesuffix(": ")
    return {"message": message[:MESSAGE_CHARS], "trace": trace[-TRACE_CHARS:]}, _pickled(error)


def _raised(message: str, data: bytes) -> Exception:
    try:
        error = pickling.loads(data, "It") if data else "It cannot be pickled."
    except Error as problem:
        error = str(problem)
    if isinstance(error, Exception):
        return error
    # SystemExit, for one, would end the caller without a word.
    return ExecutionError(f"The function raised {message}" + (f"\n{error}" if isinstance(error, str) else ""))


def exception_of(ending: Params, data: bytes) -> Exception:
    kind, message = ending["kind"], ending.get("message") or "The call was cancelled."
    if kind == "raised" or data:
        error = _raised(message, data)
    else:
        error = (FunctionTimeoutError if kind == "timeout" else RemoteError)(message)
    if trace := ending.get("trace"):
        error.__cause__ = RemoteTraceback(trace.rstrip())
    return error
