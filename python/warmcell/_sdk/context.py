"""Where the code is running."""

from __future__ import annotations

import os
from contextvars import ContextVar
from dataclasses import dataclass

#: For the processes that a function starts, such as those of `multiprocessing`.
APP_VARIABLE = "WARMCELL_APP_ID"


@dataclass
class _Place:
    #: True in a replica, and in a step of an image.
    is_remote: bool = False
    #: The user's script is being imported there.
    is_importing: bool = False
    app_id: str | None = None


place = _Place(is_remote=APP_VARIABLE in os.environ, app_id=os.environ.get(APP_VARIABLE))
#: The id of a call, a dot, and the number of its attempt.
input_id: ContextVar[str | None] = ContextVar("input_id", default=None)


def is_local() -> bool:
    """False in a function's container."""
    return not place.is_remote


def container_app_id() -> str | None:
    return place.app_id


def current_input_id() -> str | None:
    """Names this attempt at the call. None outside one."""
    return input_id.get()


def current_function_call_id() -> str | None:
    """The same for every attempt. For a spawned call it is what `FunctionCall.from_id` takes."""
    current = input_id.get()
    return current and current.rpartition(".")[0]
