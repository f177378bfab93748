"""Values as bytes. A script is `__main__` on a laptop and a module in its replicas, with the same classes."""

from __future__ import annotations

import functools
import importlib
import io
import pickle
import sys
from typing import Any

from ..exception import DeserializationError, Error, SerializationError

# It has no types.
cloudpickle: Any = importlib.import_module("cloudpickle")

PROTOCOL = 5
PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"
_PLAIN = (int, float, str, bytes, bool, type(None))

#: What replicas call `__main__`, once its functions have been sent.
main_aliases: set[str] = set()


def _lookup(module: object, qualname: str) -> Any:
    return functools.reduce(lambda owner, name: getattr(owner, name, None), qualname.split("."), module)


def own_class(modules: list[str], qualname: str, by_value: bytes) -> type:
    """The class of that name where the script has been imported, and elsewhere a copy."""
    for name in modules:
        found = _lookup(sys.modules.get("__main__" if name in main_aliases else name), qualname)
        if isinstance(found, type):
            return found
    return pickle.loads(by_value)


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, obj: object) -> Any:
        name = obj.__qualname__ if isinstance(obj, type) and obj.__module__ == "__main__" else None
        if name and main_aliases and _lookup(sys.modules["__main__"], name) is obj:
            return own_class, (sorted(main_aliases), name, cloudpickle.dumps(obj, PROTOCOL))
        return cloudpickle.Pickler.reducer_override(self, obj)


class _Unpickler(pickle.Unpickler):
    def find_class(self, module_name: str, global_name: str, /) -> Any:
        return super().find_class("__main__" if module_name in main_aliases else module_name, global_name)


def dumps(value: object, what: str = "The value") -> bytes:
    if type(value) in _PLAIN:
        return pickle.dumps(value, PROTOCOL)
    buffer = io.BytesIO()
    try:
        _Pickler(buffer, PROTOCOL).dump(value)
    except Error:
        raise
    except Exception as error:
        raise SerializationError(f"{what} cannot be pickled: {error}") from error
    return buffer.getvalue()


def loads(data: bytes, what: str = "The value") -> Any:
    try:
        return _Unpickler(io.BytesIO(data)).load() if main_aliases else pickle.loads(data)
    except ModuleNotFoundError as error:
        raise DeserializationError(f"{what} needs the module {error.name}, which is not installed here.") from error
    except Exception as error:
        hint = f"This is Python {PYTHON}: the other side may have another version of it, or of a package."
        raise DeserializationError(f"{what} cannot be unpickled: {error}. {hint}") from error
