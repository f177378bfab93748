"""Values as a job's caller gets them."""

from __future__ import annotations

import dataclasses
import json
from typing import Any

from ..exception import SerializationError


def _plain(value: Any) -> object:
    if hasattr(value, "model_dump"):
        return value.model_dump(mode="json")
    # Arrays and scalars of NumPy and PyTorch.
    if hasattr(value, "tolist"):
        return value.tolist()
    kind: Any = value.__class__
    if dataclasses.is_dataclass(kind):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(kind)}
    raise TypeError(f"it has a value of the type {kind.__name__}")


def dumps(value: object, what: str) -> str:
    """In ASCII."""
    try:
        return json.dumps(value, default=_plain, allow_nan=False, separators=(",", ":"))
    except (TypeError, ValueError, RecursionError) as error:
        raise SerializationError(
            f"{what} of a job must be JSON, but {error}. "
            "Use dicts, lists, strings, finite numbers, booleans and None, and base64 for bytes."
        ) from None
