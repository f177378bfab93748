"""Turns the parameters of a function, and of its class, into flags."""

from __future__ import annotations

import argparse
import enum
import inspect
import re
import sys
import types
import typing
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from inspect import Parameter
from pathlib import Path, PurePath
from typing import Any

from .._sdk.decorators import mark_of
from .._sdk.definition import unwrap
from .._sdk.members import signature_of
from ..exception import InvalidError
from .references import Target


@dataclass(frozen=True)
class _Type:
    metavar: str
    expected: str
    read: Callable[[str], object]

    def __call__(self, text: str) -> object:
        try:
            return self.read(text)
        except (ValueError, KeyError):
            raise argparse.ArgumentTypeError(f"{text!r} is not {self.expected}") from None


def _read_datetime(text: str) -> datetime:
    # Before 3.11, Python does not know the Z.
    return datetime.fromisoformat(re.sub("[zZ]$", "+00:00", text))


def _one_of(values: Mapping[str, object]) -> _Type:
    return _Type(f"{{{','.join(values)}}}", f"one of {', '.join(values)}", values.__getitem__)


_TYPES: dict[object, _Type] = {
    str: _Type("TEXT", "text", str),
    Any: _Type("TEXT", "text", str),
    int: _Type("INTEGER", "a whole number", int),
    float: _Type("NUMBER", "a number", float),
    bool: _one_of({"true": True, "false": False}),
    datetime: _Type("TIME", "a time such as 2030-01-31T18:30", _read_datetime),
    date: _Type("DATE", "a date such as 2030-01-31", date.fromisoformat),
    Path: _Type("PATH", "a path", Path),
}


def _evaluate(text: str, scope: dict[str, Any]) -> object:
    """One by one, since another parameter's type may be imported only for type checkers."""
    # Python 3.9 cannot evaluate `int | None`.
    text = re.sub(r"^None\s*\|\s*|\s*\|\s*None$", "", text.strip())
    try:
        return eval(text, {"Path": Path, "datetime": datetime, **vars(typing), **scope})
    except Exception:
        return None


def _type_of(annotation: Any, scope: dict[str, Any]) -> _Type | None:
    annotation = getattr(annotation, "__forward_arg__", annotation)
    if isinstance(annotation, str):
        value = _evaluate(annotation, scope)
        return None if value == annotation else _type_of(value, scope)
    origin, parts = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is typing.Literal:
        return _one_of({str(value): value for value in parts})
    if origin is typing.Annotated:
        return _type_of(parts[0], scope)
    if origin in (typing.Union, getattr(types, "UnionType", typing.Union)):
        found = {_type_of(part, scope) for part in parts if part is not type(None)}
        return found.pop() if len(found) == 1 else _TYPES[str] if _TYPES[str] in found else None
    if isinstance(annotation, enum.EnumMeta):
        members = typing.cast(Any, annotation).__members__
        return _one_of({one.value if isinstance(one.value, str) else name: one for name, one in members.items()})
    return next((known for kind, known in _TYPES.items() if kind is annotation), None)


def _type_for(parameter: Parameter, scope: dict[str, Any], *, is_batched: bool) -> _Type | None:
    annotation, default = parameter.annotation, parameter.default
    if annotation is Parameter.empty:
        return _type_of(Path if isinstance(default, PurePath) else default.__class__, scope) or _TYPES[str]
    if is_batched:
        # It is given a list, and its caller gives one item.
        whole = _evaluate(annotation, scope) if isinstance(annotation, str) else annotation
        annotation = next(iter(typing.get_args(whole)), Any)
    return _type_of(annotation, scope)


def _scope_of(raw: Any) -> dict[str, Any]:
    return vars(sys.modules.get(getattr(inspect.unwrap(raw), "__module__", ""), typing))


def _type_in_class(parameter: Parameter, cls: type) -> _Type | None:
    """That of a `parameter()` is in the body of the class, or of a base."""
    owner = next((one for one in cls.__mro__ if parameter.name in getattr(one, "__annotations__", {})), None)
    if owner and parameter.annotation is Parameter.empty:
        return _type_of(owner.__annotations__[parameter.name], _scope_of(owner))
    return _type_for(parameter, _scope_of(cls), is_batched=False)


@dataclass(frozen=True)
class Arguments:
    of_class: dict[str, Any]
    args: tuple[Any, ...]
    kwargs: dict[str, Any]


class Flags:
    def __init__(self, target: Target, command: str) -> None:
        self._parser = argparse.ArgumentParser(
            prog=command,
            description=inspect.getdoc(target.raw),
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
            conflict_handler="resolve",
        )
        self._name = target.name
        parameters = list(inspect.signature(target.raw).parameters.values())
        self._signature = inspect.Signature(parameters[1:] if target.method else parameters)
        self._of_class: Mapping[str, Parameter] = {}
        self._rest: _Type | None = None
        self._has_flags = False
        if target.method:
            cls = unwrap(target.handle)
            self._of_class = signature_of(cls).parameters
            for parameter in self._of_class.values():
                if parameter.name in self._signature.parameters:
                    raise InvalidError(
                        f"{target.name} and its class both have a parameter {parameter.name}. Rename one."
                    )
                if parameter.kind != Parameter.VAR_POSITIONAL:
                    self._add(parameter, _type_in_class(parameter, cls))
        is_batched = bool(mark_of(target.raw, "batching"))
        for parameter in self._signature.parameters.values():
            self._add(parameter, _type_for(parameter, _scope_of(target.raw), is_batched=is_batched))

    def parse(self, words: Sequence[str], own_options: Sequence[str]) -> Arguments:
        """Exits with the help, or with what is wrong. A function with only `*args` is given the words as they are."""
        values: dict[str, Any] = {}
        rest = list(words)
        if self._has_flags or not self._rest:
            given, rest = self._parser.parse_known_args(words)
            values = vars(given)
        if rest and not self._rest:
            is_misplaced = rest[0].partition("=")[0] in own_options
            remedy = "Options of `warmcell run` go before the file." if is_misplaced else "See --help."
            self._parser.error(f"{self._name} does not take {rest[0]}. {remedy}")
        of_class = {name: values.pop(name) for name in self._of_class if name in values}
        bound = self._signature.bind_partial()
        bound.arguments.update(values)
        for name, parameter in self._signature.parameters.items():
            if parameter.kind == Parameter.VAR_POSITIONAL and self._rest:
                try:
                    bound.arguments[name] = tuple(map(self._rest, rest))
                except argparse.ArgumentTypeError as error:
                    self._parser.error(f"{name}: {error}")
        # Otherwise defaults are left to the replica, so that they need not be pickled.
        if rest or any(one.kind == Parameter.POSITIONAL_ONLY for one in self._signature.parameters.values()):
            bound.apply_defaults()
        return Arguments(of_class, bound.args, bound.kwargs)

    def _add(self, parameter: Parameter, kind: _Type | None) -> None:
        name, is_required = parameter.name, parameter.default is Parameter.empty
        if parameter.kind == Parameter.VAR_KEYWORD or not (kind or is_required):
            return
        if not kind:
            raise InvalidError(
                f"The parameter `{parameter}` of {self._name} cannot be a flag. Give it a default, or one of the "
                "types str, int, float, bool, datetime, date, Path, Literal and Enum."
            )
        if parameter.kind == Parameter.VAR_POSITIONAL:
            self._rest = kind
            self._parser.epilog = f"Other arguments go to *{name}."
            return
        self._has_flags = True
        flag = name.strip("_").replace("_", "-")
        about = "required" if is_required else f"default: {parameter.default}".replace("%", "%%")
        common: dict[str, Any] = {"dest": name, "default": argparse.SUPPRESS}
        spellings = dict.fromkeys([f"--{flag.lower()}", f"--{flag}"])
        if kind is _TYPES[bool]:
            either = self._parser.add_mutually_exclusive_group(required=is_required)
            either.add_argument(*spellings, action="store_true", help=about, **common)
            either.add_argument(f"--no-{flag.lower()}", action="store_false", **common)
        else:
            self._parser.add_argument(
                *spellings, type=kind, metavar=kind.metavar, required=is_required, help=about, **common
            )
