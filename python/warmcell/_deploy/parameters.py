"""How each parameter of a plain function is asked for in a request."""

from __future__ import annotations

import importlib
import inspect
import os
import types
import typing
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Optional, Union

from .._runner.web.apps import need
from ..exception import InvalidError

EMPTY: Any = inspect.Parameter.empty
#: A shorter value, such as "1" or "cpu", is in the environment by chance.
SECRET_CHARS = 8
_UNIONS = (Union, getattr(types, "UnionType", Union))


def library_name(kind: Any) -> str:
    """Such as "numpy.ndarray", without importing anything."""
    return f"{str(getattr(kind, '__module__', '')).partition('.')[0]}.{getattr(kind, '__name__', '')}"


def kinds_of(value: object) -> set[str]:
    return {library_name(kind) for kind in type(value).__mro__}


def _open_image(upload: Any) -> Any:
    image = importlib.import_module("PIL.Image").open(upload.file)
    image.load()
    return image


_FROM_UPLOAD: dict[str, Callable[[Any], Any]] = {
    "builtins.bytes": lambda upload: upload.file.read(),
    "PIL.Image": _open_image,
    "pandas.DataFrame": lambda upload: importlib.import_module("pandas").read_csv(upload.file),
    "fastapi.UploadFile": lambda upload: upload,
}
_FROM_LIST: dict[str, Callable[[Any], Any]] = {
    "numpy.ndarray": lambda items: importlib.import_module("numpy").asarray(items),
    "torch.Tensor": lambda items: importlib.import_module("torch").tensor(items),
}


@dataclass(frozen=True)
class Asked:
    name: str
    annotation: Any
    default: Any
    is_upload: bool = False
    convert: Callable[[Any], Any] | None = None


def hints_of(function: Callable[..., Any]) -> dict[str, Any]:
    """Annotations that are text can be looked up only in the kernel. That of the result is not needed."""
    parameters = inspect.signature(function).parameters.values()
    given: Any = types.SimpleNamespace(
        __annotations__={one.name: one.annotation for one in parameters if one.annotation is not EMPTY}
    )
    return typing.get_type_hints(given, getattr(inspect.unwrap(function), "__globals__", {}), include_extras=True)


def _without_none(hint: Any) -> Any:
    others = [one for one in typing.get_args(hint) if one is not type(None)]
    bare = others[0] if typing.get_origin(hint) in _UNIONS and len(others) == 1 else hint
    return typing.get_origin(bare) or bare


def _fits_json(hint: Any) -> bool:
    try:
        need("pydantic").TypeAdapter(hint).json_schema()
    except Exception:
        return False
    return True


def _is_private(name: str, default: Any) -> bool:
    """The form shows defaults to every caller, and one such as `token=os.environ["TOKEN"]` is not for them."""
    if name.startswith("_"):
        return default is not EMPTY
    return isinstance(default, str) and len(default) >= SECRET_CHARS and default in os.environ.values()


def _ask_for(parameter: inspect.Parameter, hint: Any) -> Asked | None:
    name, default = parameter.name, parameter.default
    if _is_private(name, default):
        return None
    if "numpy.generic" in kinds_of(default):
        default = default.item()
    kind = library_name(_without_none(hint))
    if convert := _FROM_UPLOAD.get(kind) or _FROM_LIST.get(kind):
        is_upload = kind in _FROM_UPLOAD
        annotation: Any = need("fastapi").UploadFile if is_upload else list[Any]
        if default is EMPTY:
            return Asked(name, annotation, ..., is_upload, convert)
        return Asked(name, Optional[annotation], None, is_upload, convert)
    if hint is EMPTY:
        hint = Any if default is EMPTY or default is None else type(default)  # pyright: ignore[reportUnknownVariableType]
    if _fits_json(hint):
        return Asked(name, hint, ... if default is EMPTY else default)
    if default is EMPTY:
        raise InvalidError(
            f"A request cannot carry the parameter {name}, of the type {getattr(hint, '__name__', hint)}. "
            "Give it a default, or a type such as str, float, list, dict or bytes."
        )
    return None


def asked_for(function: Callable[..., Any], hints: dict[str, Any]) -> list[Asked]:
    """One that a request cannot carry, such as `model=model`, keeps its default."""
    parameters = inspect.signature(function).parameters.values()
    named = [one for one in parameters if one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD)]
    return [asked for one in named if (asked := _ask_for(one, hints.get(one.name, EMPTY)))]
