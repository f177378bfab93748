"""Describes what a job may give a function or a class: protocol/jobs/signature.ts."""

from __future__ import annotations

import inspect
import types
import typing
from typing import Any

from .._frames import Params

#: Below what the server allows, which counts some characters twice.
MOST_FIELDS, NAME_CHARS, ABOUT_CHARS = 100, 100, 1_000
_TYPES = {bool: "boolean", int: "integer", float: "number", str: "string", list: "array", dict: "object"}
_BY_NAME = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)


def _schema_of(hint: Any) -> Params:
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin is typing.Literal and all(type(one) in (str, int, bool) for one in arguments):
        names = {_TYPES[one.__class__] for one in arguments}
        return {"enum": list(arguments), **({"type": names.pop()} if len(names) == 1 else {})}
    if origin in (typing.Union, getattr(types, "UnionType", typing.Union)):
        return {"anyOf": [{"type": "null"} if one is type(None) else _schema_of(one) for one in arguments]}
    if origin is list and arguments:
        return {"type": "array", "items": _schema_of(arguments[0])}
    names = [name for kind, name in _TYPES.items() if kind is (origin or hint)]
    return {"type": names[0]} if names else {}


def _field(parameter: inspect.Parameter, hint: Any, is_exact: bool) -> Params:
    default: object = parameter.default
    schema = _schema_of(type(default) if hint is None else hint)
    # Callers see this, and a default that is text may be a secret.
    is_number = type(default) in (bool, int, float) and abs(typing.cast(float, default)) < 2**53
    if is_number or (type(default) is str and default in schema.get("enum", ())):
        schema["default"] = default
    return {"name": parameter.name, "isRequired": is_exact and default is parameter.empty, "schema": schema}


def _hints_of(raw: Any) -> dict[str, Any]:
    try:
        return typing.get_type_hints(raw)
    except Exception:
        # They may name what is installed only in the image.
        return {}


def describe(raw: Any, signature: inspect.Signature, *, is_batched: bool = False) -> Params | None:
    """None if it is too large to describe."""
    parameters = signature.parameters.values()
    named = [one for one in parameters if one.kind in _BY_NAME]
    if len(named) > MOST_FIELDS or any(len(one.name) > NAME_CHARS for one in named):
        return None
    hints = {**{one.name: one.annotation for one in named if one.annotation is not one.empty}, **_hints_of(raw)}
    if is_batched:
        hints = {name: next(iter(typing.get_args(hint)), None) for name, hint in hints.items()}
    # A decorator may take other arguments than the function that it passes for.
    is_exact = not hasattr(raw.__init__ if inspect.isclass(raw) else raw, "__wrapped__")
    return {
        "fields": [_field(one, hints.get(one.name), is_exact) for one in named],
        "isOpen": not is_exact or any(one.kind is one.VAR_KEYWORD for one in parameters),
        "about": inspect.cleandoc(raw.__doc__)[:ABOUT_CHARS] if isinstance(raw.__doc__, str) else "",
    }


def describe_call(raw: Any, *, is_method: bool, is_batched: bool) -> Params | None:
    """None also if Python cannot tell, as for some functions in C, or annotations that name what is not here."""
    try:
        signature = inspect.signature(raw.__get__(object()) if is_method else raw)
    except Exception:
        return None
    return describe(raw, signature, is_batched=is_batched)
