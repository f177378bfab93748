"""Gets a notebook's variables through cloudpickle, or says which one does not go."""

from __future__ import annotations

import contextlib
import copyreg
import functools
from collections.abc import Generator
from typing import Any

from .._sdk import pickling
from ..exception import SerializationError
from .uses import Uses

_CACHED: Any = type(functools.lru_cache(print))


def cached_again(function: Any, options: dict[str, Any]) -> Any:
    return functools.lru_cache(**options)(function)


def _reduce_cached(cached: Any) -> Any:
    """By itself it is pickled as a name, which a replica's `__main__` does not have."""
    if cached.__module__ != "__main__":
        return cached.__reduce__()
    return cached_again, (cached.__wrapped__, cached.cache_parameters())


def _culprit(uses: Uses) -> SerializationError | None:
    """A function fails with whatever it uses, so the last to have been reached is tried first."""
    for name, value in reversed(uses.variables.items()):
        try:
            pickling.dumps(value)
        except SerializationError as error:
            return SerializationError(
                f"The variable {name}, a {type(value).__name__}, cannot be sent to a replica: {error.__cause__}. "
                "Make it in a function, and call that where it is needed. With @functools.cache, it is made only once."
            )
    return None


@contextlib.contextmanager
def packing(uses: Uses) -> Generator[None, None, None]:
    table: Any = copyreg.dispatch_table
    is_ours = table.setdefault(_CACHED, _reduce_cached) is _reduce_cached
    try:
        yield
    except SerializationError as error:
        raise _culprit(uses) or error from None
    finally:
        if is_ours:
            del table[_CACHED]
