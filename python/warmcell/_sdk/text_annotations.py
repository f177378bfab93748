"""FastAPI looks up annotations that are text among globals, and a pickle has only those that the code reads."""

from __future__ import annotations
import __future__

import contextlib
import inspect
import types
import typing
from collections.abc import Iterable, Iterator
from typing import Any


def _texts_in(constants: Iterable[object]) -> Iterator[str]:
    for constant in constants:
        if isinstance(constant, str):
            yield constant
        elif isinstance(constant, types.CodeType):
            yield from _texts_in(constant.co_consts)
        elif isinstance(constant, tuple):
            yield from _texts_in(typing.cast("tuple[object, ...]", constant))


def _named_in(text: str, namespace: dict[str, Any]) -> dict[str, Any]:
    with contextlib.suppress(SyntaxError, ValueError):
        return {name: namespace[name] for name in compile(text, "", "eval").co_names if name in namespace}
    return {}


def _may_annotate(value: object, text: str) -> bool:
    """Any text may look like an annotation, and must not take a variable's data along."""
    if inspect.isclass(value) or typing.get_origin(value) is not None:
        return True
    return (inspect.ismodule(value) and "." in text) or (inspect.isfunction(value) and "[" in text)


def globals_of_annotations(function: types.FunctionType) -> dict[str, Any]:
    """Also of the functions and classes inside it, such as an app's routes, which exist only as code so far."""
    inner = inspect.unwrap(function)
    namespace = function.__globals__
    found: dict[str, Any] = {}
    if getattr(inner, "__globals__", None) is not namespace:
        return found
    for text in _texts_in(inner.__annotations__.values()):
        found.update(_named_in(text, namespace))
    if inner.__code__.co_flags & __future__.annotations.compiler_flag:
        for text in _texts_in(inner.__code__.co_consts):
            found.update({name: one for name, one in _named_in(text, namespace).items() if _may_annotate(one, text)})
    return found
