"""Puts a plain function behind FastAPI."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any

from .._runner.web.apps import need
from .parameters import Asked, asked_for, hints_of
from .responses import response_of


def _signature(asked: list[Asked]) -> inspect.Signature:
    """One JSON object, or a form if there is a file among them."""
    fastapi = need("fastapi")
    is_form = any(one.is_upload for one in asked)

    def parameter(one: Asked) -> inspect.Parameter:
        if is_form:
            source = (fastapi.File if one.is_upload else fastapi.Form)(one.default)
        else:
            source = fastapi.Body(one.default, embed=True)
        return inspect.Parameter(one.name, inspect.Parameter.KEYWORD_ONLY, default=source, annotation=one.annotation)

    return inspect.Signature([parameter(one) for one in asked])


def _converted(one: Asked, value: object) -> object:
    try:
        return one.convert(value) if one.convert else value
    except (OSError, TypeError, ValueError) as error:
        raise need("fastapi").HTTPException(422, f"{one.name} cannot be read: {error}") from None


def handler_of(function: Callable[..., Any], name: str, hints: dict[str, Any]) -> Callable[..., Any]:
    asked, own = asked_for(function, hints), inspect.signature(function)

    def call(args: tuple[object, ...], given: dict[str, object]) -> Any:
        bound = own.bind_partial(*args)
        for one in asked:
            if one.name in given and not (one.convert and given[one.name] is None):
                bound.arguments[one.name] = _converted(one, given[one.name])
        bound.apply_defaults()
        return function(*bound.args, **bound.kwargs)

    def answer(*args: object, **given: object) -> Any:
        return response_of(call(args, given))

    async def answer_later(*args: object, **given: object) -> Any:
        return response_of(await call(args, given))

    handler: Any = answer_later if inspect.iscoroutinefunction(function) else answer
    handler.__name__ = handler.__qualname__ = name
    handler.__doc__, handler.__signature__ = function.__doc__, _signature(asked)
    handler.__annotations__ = {one.name: one.annotation for one in asked}
    return handler


class Handler:
    """Stands for `handler_of` in the kernel, and becomes it when it is unpickled. FastAPI's parts pickle badly."""

    def __init__(self, function: Callable[..., Any], name: str) -> None:
        self.__name__ = self.__qualname__ = name
        self.__doc__, self.__signature__ = function.__doc__, inspect.signature(function)
        self._arguments = (function, name, hints_of(function))
        self._handler = handler_of(*self._arguments)
        # What FastAPI refuses is better heard of now than from a replica.
        trial = need("fastapi").FastAPI()
        trial.add_api_route("/", self._handler, methods=["POST"])
        trial.openapi()

    def __call__(self, *args: object, **given: object) -> Any:
        return self._handler(*args, **given)

    def __reduce__(self) -> tuple[Any, ...]:
        return handler_of, self._arguments
