"""Makes a response of what a plain function returns."""

from __future__ import annotations

import dataclasses
import io
import json
import math
from collections.abc import AsyncIterator, Iterator, Mapping
from typing import Any

from .._runner.web.apps import need
from .parameters import library_name


def _kinds_of(value: object) -> set[str]:
    return {library_name(kind) for kind in type(value).__mro__}


def _plain(value: Any) -> Any:
    """FastAPI knows neither arrays nor tables, and JSON has no NaN."""
    kinds = _kinds_of(value)
    if "pandas.DataFrame" in kinds:
        has_labels = any(value.index.names) or value.index.dtype.kind != "i"
        return json.loads((value.reset_index() if has_labels else value).to_json(orient="records", date_format="iso"))
    if "pandas.Series" in kinds:
        return json.loads(value.to_json(date_format="iso", orient="index" if value.index.is_unique else "values"))
    if "polars.DataFrame" in kinds:
        return _plain(value.to_dicts())
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    if dataclasses.is_dataclass(value):
        return {one.name: _plain(getattr(value, one.name)) for one in dataclasses.fields(value)}
    items: Any = value
    if isinstance(value, Mapping):
        return {_plain(key) if hasattr(key, "tolist") else key: _plain(item) for key, item in items.items()}
    if isinstance(value, (list, tuple, set, frozenset)):
        return [_plain(item) for item in items]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _piece(item: object) -> str | bytes:
    if isinstance(item, (str, bytes)):
        return item
    return json.dumps(need("fastapi.encoders").jsonable_encoder(_plain(item))) + "\n"


def _picture(value: Any) -> bytes | None:
    kinds, png = _kinds_of(value), io.BytesIO()
    if "PIL.Image" in kinds:
        (value.convert("RGB") if value.mode in ("CMYK", "YCbCr", "F") else value).save(png, "PNG")
    elif "matplotlib.Figure" in kinds:
        value.savefig(png, format="png")
        # pyplot would keep the figure of every request.
        need("matplotlib.pyplot").close(value)
    return png.getvalue() or None


def response_of(value: Any) -> Any:
    responses = need("fastapi.responses")
    items: Any = value
    if isinstance(value, responses.Response):
        return value
    if isinstance(value, bytes):
        return responses.Response(value, media_type="application/octet-stream")
    if isinstance(value, Iterator):
        return responses.StreamingResponse(map(_piece, items), media_type="text/plain")
    if isinstance(value, AsyncIterator):
        return responses.StreamingResponse((_piece(item) async for item in items), media_type="text/plain")
    if png := _picture(value):
        return responses.Response(png, media_type="image/png")
    return _plain(value)
