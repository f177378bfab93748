"""Calls the function of a `fastapi_endpoint` for a job, with the checks that a request would have to pass."""

from __future__ import annotations

import functools
import inspect
import json
import typing
from collections.abc import Awaitable, Callable
from typing import Any

from ...exception import InvalidError, SerializationError
from .apps import need


def _refuse_if_it_needs_a_request(function: Callable[..., Any]) -> None:
    """A job that could give what `Depends` or `Header` stands for would get past the function's own sign-in."""
    fastapi = need("fastapi")
    marks = (fastapi.params.Depends, fastapi.params.Header, fastapi.params.Cookie, fastapi.params.File)
    kinds = (fastapi.requests.HTTPConnection, fastapi.Response, fastapi.BackgroundTasks, fastapi.UploadFile)

    def is_of_request(part: Any) -> bool:
        if isinstance(part, marks) or any(kind in getattr(part, "__mro__", ()) for kind in kinds):
            return True
        # The second is what a `type` statement stands for.
        inner = [*typing.get_args(part), *([part.__value__] if hasattr(part, "__value__") else [])]
        return any(map(is_of_request, inner))

    hints = typing.get_type_hints(function, include_extras=True)
    for name, parameter in inspect.signature(function).parameters.items():
        if is_of_request(parameter.default) or is_of_request(hints.get(name)):
            raise InvalidError(
                f"This endpoint takes no jobs, since its `{name}` comes from an HTTP request. "
                "Send it a request with `Prefer: respond-async` instead."
            )


def _from_response(response: Any) -> object:
    body = bytes(getattr(response, "body", b""))
    if response.status_code >= 400:
        raise need("fastapi").HTTPException(response.status_code, body.decode(errors="replace"))
    if response.media_type != "application/json" or not body:
        raise SerializationError(f"The result of a job must be JSON, but it is a {type(response).__name__}.")
    return json.loads(body)


class ForJobs:
    """Nothing is looked at before the first job, so that an endpoint which cannot take any still starts."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def __call__(self, /, **arguments: object) -> object:
        result = self._checked(**arguments)
        return self._plain_later(result) if inspect.isawaitable(result) else self._plain(result)

    @functools.cached_property
    def _checked(self) -> Callable[..., Any]:
        _refuse_if_it_needs_a_request(self._function)
        if not hasattr(need("pydantic"), "validate_call"):
            raise InvalidError("An endpoint takes jobs only with Pydantic 2. Upgrade it in the function's image.")
        return need("pydantic").validate_call(self._function)

    @functools.cached_property
    def _response_model(self) -> Any:
        """FastAPI leaves out of a response what the return type does not have."""
        hint = typing.get_type_hints(self._function, include_extras=True).get("return", type(None))
        return None if hint is type(None) else need("pydantic").TypeAdapter(hint)

    def _plain(self, result: Any) -> object:
        if isinstance(result, need("fastapi").Response):
            return _from_response(result)
        if model := self._response_model:
            return model.dump_python(model.validate_python(result, from_attributes=True), mode="json", by_alias=True)
        return need("fastapi.encoders").jsonable_encoder(result)

    async def _plain_later(self, result: Awaitable[Any]) -> object:
        return self._plain(await result)
