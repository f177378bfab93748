"""A digest that equal keys share in every process. Their pickles do not: 1 and 1.0, or two orders of one set."""

from __future__ import annotations

import dataclasses
import datetime
import decimal
import enum
import hashlib
import numbers
import pathlib
import uuid
from collections.abc import Iterable, Mapping, Set
from typing import Any, cast

from ..exception import InvalidError

_EPOCH = datetime.datetime(1970, 1, 1)


def key_digest(key: object) -> str:
    try:
        return _digest(key).hex()
    except RecursionError:
        raise InvalidError("A key of a Dict cannot contain itself, or be nested this deeply.") from None


def _hash(kind: str, content: bytes | str) -> bytes:
    data = content.encode(errors="surrogatepass") if isinstance(content, str) else content
    return hashlib.sha256(b"%b\0%b" % (kind.encode(), data)).digest()


def _ordered(kind: str, parts: Iterable[object]) -> bytes:
    return _hash(kind, b"".join(map(_digest, parts)))


def _unordered(kind: str, parts: Iterable[object]) -> bytes:
    return _hash(kind, b"".join(sorted(map(_digest, parts))))


def _real(number: Any) -> str:
    try:
        is_ratio = isinstance(number, numbers.Rational)
        top, bottom = (number.numerator, number.denominator) if is_ratio else number.as_integer_ratio()
    except (OverflowError, ValueError):
        # An infinity, or NaN.
        return repr(float(number))
    return f"{int(top):x}/{int(bottom):x}"


def _since_epoch(moment: datetime.datetime, offset: datetime.timedelta | None) -> list[object]:
    naive = datetime.datetime.combine(moment.date(), moment.time())
    # pandas' timestamps are finer.
    return [offset is None, naive - _EPOCH - (offset or datetime.timedelta()), getattr(moment, "nanosecond", 0)]


def _compares_fields(key: Any) -> bool:
    """Whether its `__eq__` is the one that `dataclass` writes, which has no file."""
    code = getattr(type(key).__eq__, "__code__", None)
    return dataclasses.is_dataclass(key) and code is not None and code.co_filename == "<string>"


def _digest(key: Any) -> bytes:
    """These names are stored, as part of each digest: none may change."""
    kind = cast("type[object]", type(key))
    if key is None:
        return _hash("none", "")
    if isinstance(key, str):
        return _hash("str", key)
    if isinstance(key, (bytes, bytearray, memoryview)):
        return _hash("bytes", bytes(cast(Any, key)))
    if kind.__module__ == "numpy" and getattr(key, "shape", None) == () and key.dtype.kind == "b":
        return _digest(bool(key))
    if isinstance(key, (numbers.Complex, decimal.Decimal)):
        return _hash("number", f"{_real(key.real)} {_real(key.imag)}")
    if isinstance(key, (tuple, list)):
        return _ordered("tuple" if isinstance(key, tuple) else "list", cast(Any, key))
    if isinstance(key, Set):
        return _unordered("set", cast(Any, key))
    if isinstance(key, Mapping):
        return _unordered("mapping", cast(Any, key).items())
    if isinstance(key, range):
        return _ordered("range", [*key[:2], *key[-1:]])
    if isinstance(key, datetime.datetime):
        return _ordered("datetime", _since_epoch(key, key.utcoffset()))
    if isinstance(key, datetime.date):
        return _ordered("date", [key.toordinal()])
    if isinstance(key, datetime.time):
        return _ordered("time", _since_epoch(datetime.datetime.combine(_EPOCH, key), key.utcoffset()))
    if isinstance(key, datetime.timedelta):
        return _ordered("timedelta", [key.days, key.seconds, key.microseconds, getattr(key, "nanoseconds", 0)])
    if isinstance(key, uuid.UUID):
        return _hash("uuid", key.bytes)
    if isinstance(key, pathlib.PurePath):
        is_windows = isinstance(key, pathlib.PureWindowsPath)
        return _hash("windows path", str(key).lower()) if is_windows else _hash("path", str(key))
    # A class goes by its name alone, since a script is `__main__` in one process and a module in another.
    if isinstance(key, enum.Enum):
        return _ordered("enum", [kind.__qualname__, key.value if isinstance(key, enum.Flag) else key.name])
    if _compares_fields(key):
        values = [getattr(key, field.name) for field in dataclasses.fields(key) if field.compare]
        return _ordered("dataclass", [kind.__qualname__, *values])
    raise InvalidError(
        f"A {kind.__qualname__} cannot be a key of a Dict, since another process could not tell which are equal. "
        "Use a string, a number, a tuple or a dataclass."
    )
