"""Makes a response of what a plain function returns."""

from __future__ import annotations

import base64
import dataclasses
import io
import json
import math
from collections.abc import AsyncIterator, Iterator, Mapping, Set, ValuesView
from typing import Any

from .._runner.web.apps import need
from .parameters import kinds_of

_MISSING = {"pandas.NAType", "pandas.NaTType"}
_AS_TEXT = {"pandas.Interval", "pandas.Period", "builtins.complex"}


def _key(key: Any) -> Any:
    """A label with several levels, as a `groupby` makes them, is joined with dots."""
    plain: Any = _plain(key)
    parts: list[Any] = plain
    return ".".join(str(part) for part in parts if part != "") if isinstance(plain, list) else plain


def _rows(table: Any) -> list[Any]:
    """Not by `to_json`, which rounds to ten places: 1e-12 would be 0."""
    if any(table.index.names) or table.index.dtype.kind != "i":
        table = table.reset_index(allow_duplicates=True)
    names = [_key(name) for name in table.columns]
    # Of columns with the same name, none may be lost.
    names = [f"{name}.{at}" if name in names[:at] else name for at, name in enumerate(names)]
    return [dict(zip(names, map(_plain, row))) for row in table.itertuples(index=False, name=None)]


def _plain(value: Any) -> Any:
    """FastAPI knows neither arrays nor tables, and JSON has no NaN."""
    if value is None or type(value) in (str, int, bool):
        return value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    kinds = kinds_of(value)
    if kinds & _MISSING:
        return None
    if kinds & _AS_TEXT:
        return str(value)
    if "pandas.DataFrame" in kinds:
        return _rows(value)
    if "pandas.Series" in kinds:
        return _plain(value.to_dict() if value.index.is_unique else value.tolist())
    if "polars.DataFrame" in kinds:
        return _plain(value.to_dicts())
    if "pydantic.BaseModel" in kinds:
        return _plain(value.model_dump(by_alias=True))
    if kinds & {"numpy.ndarray", "numpy.datetime64"} and value.dtype.kind == "M":
        # In nanoseconds, `tolist` gives bare numbers.
        return _plain(value.astype("datetime64[us]").tolist())
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    if png := _picture(value):
        return f"data:image/png;base64,{base64.b64encode(png).decode()}"
    if dataclasses.is_dataclass(value):
        return {one.name: _plain(getattr(value, one.name)) for one in dataclasses.fields(value)}
    items: Any = value
    if isinstance(value, Mapping):
        return {_key(key): _plain(item) for key, item in items.items()}
    if isinstance(value, (list, tuple, range, Set, ValuesView)):
        return [_plain(item) for item in items]
    return value


def _piece(item: object) -> str | bytes:
    if isinstance(item, (str, bytes)):
        return item
    return json.dumps(need("fastapi.encoders").jsonable_encoder(_plain(item))) + "\n"


def _picture(value: Any) -> bytes | None:
    kinds, png = kinds_of(value), io.BytesIO()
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
