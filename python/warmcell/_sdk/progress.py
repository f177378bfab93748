"""How a job says how far it is."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import dataclass

from ..exception import SerializationError
from . import json_values

#: jobLimits.progressChars
MOST_CHARS = 4 * 1024

Listener = Callable[[str], None]


@dataclass
class _Audience:
    #: A runner sets it. It gives None unless the code that asks works for a job.
    find: Callable[[], Listener | None] = lambda: None


audience = _Audience()


def report_progress(value: object) -> None:
    """Shows a small JSON value, such as 0.4 or {"step": 3}, to whoever asks for this job. Does nothing outside one.

    It may be called as often as is convenient. A value that is unfit is left out with a warning, and the job goes on.
    """
    listener = audience.find()
    if not listener:
        return
    try:
        text = json_values.dumps(value, "The progress")
    except SerializationError as error:
        return warnings.warn(str(error), stacklevel=2)
    if len(text) > MOST_CHARS:
        return warnings.warn(f"Progress may have {MOST_CHARS} characters of JSON. Report less.", stacklevel=2)
    listener(text)
