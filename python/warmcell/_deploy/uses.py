"""What a notebook's function reaches for: variables, other functions, modules and files."""

from __future__ import annotations

import builtins
import dis
import functools
import inspect
import types
from collections.abc import Iterable, Iterator
from typing import Any

from .._sdk.cls import Cls
from .._sdk.decorators import raw_of
from .._sdk.definition import unwrap
from .._sdk.function import Function
from .._sdk.sources import imported_by

#: A kernel has them without an import, and a replica does not.
OF_IPYTHON = ("display", "get_ipython")


def _with_inner(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _with_inner(constant)


def _parts_of(value: Any) -> list[Any]:
    """Those that may hold more of the notebook's code. An unknown object is asked nothing."""
    kind: Any = type(value)  # pyright: ignore[reportUnknownVariableType]
    if kind in (Function, Cls):
        return [unwrap(value)]
    if kind in (types.MethodType, staticmethod, classmethod):
        return [value.__func__, getattr(value, "__self__", None)]
    if kind is functools.partial:
        return [value.func]
    if issubclass(kind, type):
        bodies: list[Any] = [vars(owner) for owner in value.__mro__ if owner.__module__ == "__main__"]
        return [raw_of(member) for body in bodies for member in body.values()]
    return [kind, inspect.getattr_static(value, "__wrapped__", None)]


class Uses:
    def __init__(self, roots: Iterable[object], namespace: dict[str, Any]) -> None:
        #: The notebook's variables and functions that travel along.
        self.variables: dict[str, Any] = {}
        self.modules: set[str] = set()
        #: Any of these may be the path of a file.
        self.texts: set[str] = set()
        self._namespace = namespace
        self._unknown: set[str] = set()
        self._assigned: set[str] = set()
        seen: dict[int, object] = {}
        waiting: list[Any] = list(roots)
        while waiting:
            value = waiting.pop()
            if id(value) not in seen:
                seen[id(value)] = value
                waiting += self._follow(value)

    @property
    def undefined(self) -> list[str]:
        return sorted(self._unknown - self._assigned - set(vars(builtins)))

    @property
    def of_ipython(self) -> list[str]:
        return sorted(self._unknown.intersection(OF_IPYTHON))

    def _follow(self, value: Any) -> list[Any]:
        kind: Any = type(value)  # pyright: ignore[reportUnknownVariableType]
        if kind is str or kind.__module__.startswith("pathlib"):
            self.texts.add(str(value))
        if kind is types.FunctionType and value.__globals__ is self._namespace:
            return [*self._read(value.__code__), *(value.__defaults__ or ()), *_parts_of(value)]
        return _parts_of(value)

    def _read(self, code: types.CodeType) -> Iterator[Any]:
        self.modules.update(imported_by(code))
        for part in _with_inner(code):
            self.texts.update(constant for constant in part.co_consts if isinstance(constant, str))
            for instruction in dis.get_instructions(part):
                name = instruction.argval
                if instruction.opname == "STORE_GLOBAL":
                    self._assigned.add(name)
                elif instruction.opname == "LOAD_GLOBAL" and name in self._namespace and name != "get_ipython":
                    yield self.variables.setdefault(name, self._namespace[name])
                elif instruction.opname == "LOAD_GLOBAL":
                    self._unknown.add(name)
