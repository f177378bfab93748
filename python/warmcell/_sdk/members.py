"""What a function or a class of `app.cls` consists of, and how an instance of one is made."""

from __future__ import annotations

import base64
import inspect
import json
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from .._frames import Params
from ..exception import InvalidError
from . import signatures
from .decorators import Method, Parameter, mark_of, raw_of


def _members(cls: type) -> dict[str, Any]:
    """In the order of their definition, those of base classes first."""
    return {name: member for owner in reversed(cls.__mro__) for name, member in vars(owner).items()}


def methods_of(cls: type) -> dict[str, Any]:
    members = _members(cls).items()
    return {
        name: one for name, one in members if isinstance(one, Method) or mark_of(one, "batching") or mark_of(one, "web")
    }


def hooks_of(instance: object, *kinds: str) -> list[Callable[[], Any]]:
    members = _members(type(instance)).values()
    found = [
        one for kind in kinds for one in members if inspect.isfunction(raw_of(one)) and mark_of(one, "hook") == kind
    ]
    return [raw_of(one).__get__(instance) for one in found]


def is_generator(member: Any, said: bool | None = None) -> bool:
    said = member.is_generator if isinstance(member, Method) else said
    raw = inspect.unwrap(
        raw_of(member), stop=lambda one: inspect.isgeneratorfunction(one) or inspect.isasyncgenfunction(one)
    )
    return said if said is not None else inspect.isgeneratorfunction(raw) or inspect.isasyncgenfunction(raw)


def _check_endpoint(owner: Any, method: str, raw: Any) -> None:
    name = ".".join(filter(None, (getattr(owner, "__name__", "The function"), method)))
    if mark_of(raw, "batching"):
        raise InvalidError(f"{name} cannot be both an endpoint and @batched. Have an endpoint call a batched function.")
    if method and needs_parameters(owner):
        raise InvalidError(f"{name} is an endpoint, so each parameter of its class needs a default.")
    if mark_of(raw, "web")["kind"] != "fastapi":
        try:
            inspect.signature(raw).bind(*[None] * bool(method))
        except TypeError:
            raise InvalidError(
                f"{name} is called once, to make its app or start its server, with no arguments."
            ) from None


def _signature_for_jobs(member: Any, is_method: bool) -> Params | None:
    # FastAPI has its own rules for names and defaults.
    if mark_of(member, "web"):
        return None
    return signatures.describe_call(raw_of(member), is_method=is_method, is_batched=bool(mark_of(member, "batching")))


def _parameters_for_jobs(cls: type) -> Params | None:
    try:
        return signatures.describe(cls, signature_of(cls))
    except (NameError, ValueError):
        return None


def shape_of(raw: Any, said_generator: bool | None = None) -> Params:
    """The part of protocol/functions/spec.ts that follows from the code."""
    is_class, name = inspect.isclass(raw), getattr(raw, "__name__", "The function")
    members = methods_of(raw) if is_class else {"": raw}
    methods = [
        {
            "name": key,
            "isGenerator": is_generator(one, said_generator),
            "web": mark_of(one, "web"),
            "signature": _signature_for_jobs(one, is_class),
        }
        for key, one in members.items()
    ]
    batching = next((mark for one in members.values() if (mark := mark_of(one, "batching"))), None)
    concurrency = mark_of(raw, "concurrency")
    if is_class and any(mark_of(one, "concurrency") for one in members.values()):
        raise InvalidError(f"@concurrent goes on the class {name}, whose methods share their replicas.")
    if batching and len(members) > 1:
        raise InvalidError(f"{name} has a @batched method, so it can have no other that is called remotely.")
    if batching and (concurrency or methods[0]["isGenerator"]):
        raise InvalidError(f"{name} is @batched, so it can be neither @concurrent nor a generator.")
    for key, one in members.items():
        if mark_of(one, "web"):
            _check_endpoint(raw, key, one)
    return {
        "isClass": is_class,
        "signature": _parameters_for_jobs(raw) if is_class else None,
        "methods": methods,
        "batching": batching,
        **({"concurrency": concurrency} if concurrency else {}),
    }


def _declared(cls: type) -> dict[str, Parameter]:
    return {name: one for name, one in _members(cls).items() if isinstance(one, Parameter)}


def signature_of(cls: type) -> inspect.Signature:
    if not (declared := _declared(cls)):
        return inspect.signature(cls)
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Signature(
        [inspect.Parameter(name, kind, default=one.default) for name, one in declared.items() if one.init]
    )


def bind_parameters(cls: type, args: Sequence[object], kwargs: Mapping[str, object]) -> dict[str, object]:
    """Without those that have their default, so that equal instances share their replicas."""
    signature = signature_of(cls)
    try:
        given = signature.bind(*args, **kwargs).arguments
    except TypeError as error:
        raise TypeError(f"{cls.__name__}(): {error}") from None
    defaults = {name: one.default for name, one in signature.parameters.items()}
    return {name: one for name, one in given.items() if type(one) is not type(defaults[name]) or one != defaults[name]}


def needs_parameters(cls: type) -> bool:
    try:
        bind_parameters(cls, (), {})
    except TypeError:
        return True
    return False


def encode_parameters(values: Mapping[str, object]) -> str:
    for name, value in values.items():
        if value is not None and not isinstance(value, (str, int, float, bool, bytes)):
            raise InvalidError(
                f"The parameter {name} is a {type(value).__name__}. It can be a str, number, bool or bytes."
            )
    plain = {name: [base64.b64encode(one).decode()] if isinstance(one, bytes) else one for name, one in values.items()}
    return json.dumps(plain, sort_keys=True, separators=(",", ":")) if plain else ""


def decode_parameters(text: str) -> dict[str, object]:
    plain: dict[str, Any] = json.loads(text or "{}")
    return {name: base64.b64decode(one[0]) if isinstance(one, list) else one for name, one in plain.items()}  # pyright: ignore[reportUnknownArgumentType]


def instantiate(cls: type, values: Mapping[str, object]) -> Any:
    bind_parameters(cls, (), values)
    declared = _declared(cls)
    instance = cls() if declared else cls(**values)
    for name, one in declared.items():
        if name in values or one.default is not inspect.Parameter.empty:
            setattr(instance, name, values.get(name, one.default))
    return instance
