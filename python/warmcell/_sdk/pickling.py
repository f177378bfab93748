"""Values as bytes. A script is `__main__` on a laptop and a module in its replicas, with the same classes."""

from __future__ import annotations

import functools
import importlib
import io
import marshal
import pathlib
import pickle
import sys
import types
from typing import Any

from ..exception import DeserializationError, Error, SerializationError, VersionError
from .text_annotations import globals_of_annotations

# It has no types.
cloudpickle: Any = importlib.import_module("cloudpickle")

PROTOCOL = 5
PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"
_PLAIN = (int, float, str, bytes, bool, type(None))

#: What replicas call `__main__`, once its functions have been sent.
main_aliases: set[str] = set()


def lookup(module: object, qualname: str) -> Any:
    return functools.reduce(lambda owner, name: getattr(owner, name, None), qualname.split("."), module)


def own_class(modules: list[str], qualname: str, by_value: bytes) -> type:
    """The class of that name where the script has been imported, and elsewhere a copy."""
    for name in modules:
        found = lookup(sys.modules.get("__main__" if name in main_aliases else name), qualname)
        if isinstance(found, type):
            return found
    if not by_value:
        raise ModuleNotFoundError(name=modules[0])
    return pickle.loads(by_value)


def load_code(python: str, marshalled: bytes) -> types.CodeType:
    """Another version's bytecode would crash, or worse."""
    if python != PYTHON:
        raise VersionError(
            f"A function or class was pickled by Python {python}, and cannot be loaded by Python {PYTHON}. Use the "
            "same version on both sides, or define it at the top level of a module that is imported, whose source is "
            "then sent instead. `warmcell run` imports a script, and `python` does not."
        )
    return marshal.loads(marshalled)


class _Pickler(cloudpickle.Pickler):
    finds_own_classes = True

    def reducer_override(self, obj: object) -> Any:
        if isinstance(obj, types.CodeType):
            return load_code, (PYTHON, marshal.dumps(obj))
        # Only Python 3.13 has them there.
        if isinstance(obj, type) and obj.__module__ == "pathlib._local":
            return getattr, (pathlib, obj.__name__)
        name = obj.__qualname__ if isinstance(obj, type) and obj.__module__ == "__main__" else None
        if name and main_aliases and self.finds_own_classes and lookup(sys.modules["__main__"], name) is obj:
            return own_class, (sorted(main_aliases), name, _copy_of(obj))
        reduced = cloudpickle.Pickler.reducer_override(self, obj)
        if reduced is not NotImplemented and isinstance(obj, types.FunctionType) and hasattr(obj, "_warmcell_web"):
            _attributes, slots = reduced[2]
            slots["__globals__"].update(globals_of_annotations(obj))
        return reduced


@functools.lru_cache(maxsize=256)
def _copy_of(cls: object) -> bytes:
    """Empty if it cannot be pickled, which matters only where the script is not."""
    buffer = io.BytesIO()
    pickler = _Pickler(buffer, PROTOCOL)
    pickler.finds_own_classes = False
    try:
        pickler.dump(cls)
    except Exception:
        return b""
    return buffer.getvalue()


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
    except VersionError:
        raise
    except ModuleNotFoundError as error:
        raise DeserializationError(f"{what} needs the module {error.name}, which is not installed here.") from error
    except Exception as error:
        hint = f"This is Python {PYTHON}: the other side may have another version of it, or of a package."
        raise DeserializationError(f"{what} cannot be unpickled: {error}. {hint}") from error
