"""Makes an ASGI app of what a web decorator is on."""

from __future__ import annotations

import contextlib
import functools
import importlib
import inspect
from collections.abc import Awaitable, Callable
from typing import Any

from ..._frames import Params
from ...exception import InvalidError
from .requests import current_request

Receive = Callable[[], Awaitable[Params]]
Send = Callable[[Params], Awaitable[None]]
Asgi = Callable[[Params, Receive, Send], Awaitable[None]]


def need(module: str) -> Any:
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        package = module.partition(".")[0]
        if error.name != package:
            raise
        raise InvalidError(f'This endpoint needs {package}. Add .pip_install("{package}") to its image.') from None


def _interruptible(function: Callable[..., Any]) -> Callable[..., Any]:
    kinds = (inspect.iscoroutinefunction, inspect.isgeneratorfunction, inspect.isasyncgenfunction)
    if any(is_kind(one) for is_kind in kinds for one in (function, inspect.unwrap(function))):
        return function

    @functools.wraps(function)
    def run(*args: object, **kwargs: object) -> object:
        with current_request.get().interruptible():
            return function(*args, **kwargs)

    # Older FastAPI would look for the names in annotations among this module's.
    with contextlib.suppress(Exception):
        run.__signature__ = inspect.signature(function, eval_str=True)  # pyright: ignore[reportCallIssue, reportAttributeAccessIssue]
    return run


def fastapi_app(function: Callable[..., Any], web: Params, title: str) -> Asgi:
    app = need("fastapi").FastAPI(title=title, openapi_url="/openapi.json" if web["hasDocs"] else None)
    app.add_api_route("/", _interruptible(function), methods=[web["httpMethod"]])
    return app
