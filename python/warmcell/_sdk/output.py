"""What the SDK says about its own progress. Functions' prints are always shown."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Generator

_depth = 0


@contextlib.contextmanager
def enable_output() -> Generator[None, None, None]:
    """Shows progress, and the logs of image builds, on standard error."""
    global _depth
    _depth += 1
    try:
        yield
    finally:
        _depth -= 1


def is_enabled() -> bool:
    return _depth > 0


def progress(text: str, end: str = "\n") -> None:
    if _depth:
        print(text, end=end, file=sys.stderr, flush=True)
