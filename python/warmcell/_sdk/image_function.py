"""`Image.run_function`: a command whose files are the function's code. See _image/run_function.py."""

from __future__ import annotations

import contextlib
import dataclasses
import enum
import inspect
import json
import marshal
import types
from collections.abc import Callable, Iterator
from pathlib import Path, PurePath
from typing import Any, cast

from . import pickling
from .blobs import hash_of
from .definition import Shipment
from .image_recipe import Draft


def _names_in(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names_in(constant)


def _outline(value: object, seen: tuple[object, ...] = ()) -> object:
    """What counts for the cache. The rest of a script does not, or each edit would run a long download again."""
    if isinstance(value, (str, bytes, int, float, PurePath, enum.Enum, type(None))):
        return repr(value)
    if any(value is other for other in seen):
        return None
    seen = (*seen, value)
    if isinstance(value, (list, tuple, dict, set, frozenset)):
        whole = cast(Any, value)
        items = [_outline(item, seen) for item in (whole.items() if hasattr(whole, "items") else whole)]
        return sorted(items, key=repr) if isinstance(value, (set, frozenset)) else items
    if dataclasses.is_dataclass(value):
        return _outline({one.name: getattr(value, one.name, None) for one in dataclasses.fields(value)}, seen)
    wrapped = inspect.getattr_static(value, "__wrapped__", None)
    if not inspect.isfunction(value):
        return [type(value).__name__, _outline(wrapped, seen)]
    if "site-packages" in value.__code__.co_filename:
        return [value.__qualname__, _outline(wrapped, seen)]
    try:
        source = inspect.getsource(value.__code__)
    except OSError:
        source = marshal.dumps(value.__code__, 2).hex()
    named = {name: value.__globals__[name] for name in _names_in(value.__code__) if name in value.__globals__}
    for name, cell in zip(value.__code__.co_freevars, value.__closure__ or ()):
        with contextlib.suppress(ValueError):
            named[name] = cell.cell_contents
    return [source, _outline([named, value.__defaults__, value.__kwdefaults__], seen)]


@dataclasses.dataclass(frozen=True)
class FunctionStep:
    function: Callable[..., Any]
    args: tuple[Any, ...]
    kwargs: dict[str, Any]
    timeout: int | None
    include_source: bool
    more_sources: Callable[[], dict[str, Path]]

    async def add_to(self, draft: Draft) -> None:
        shipment = Shipment()
        code = await shipment.add(self.function, include_source=self.include_source, more=self.more_sources())
        arguments = pickling.dumps((self.args, self.kwargs), "An argument of run_function")
        files = {"code.json": json.dumps(code).encode(), "arguments.pickle": arguments}
        if code["pickle"]:
            files["function.pickle"] = shipment.content_of(code["pickle"])
        for path, content_hash, _ in json.loads(shipment.content_of(code["manifest"])) if code["manifest"] else ():
            files[f"source/{path}"] = shipment.content_of(content_hash)

        version = hash_of(json.dumps([_outline(self.function), hash_of(arguments)]).encode())
        script = f'# Run {code["qualname"]!r}\n# {version}\npython -u -m warmcell._image.run_function "$WARMCELL_FILES"'
        draft.add("command", script=script, files=await draft.list_files(files.items()))
        if self.timeout is not None:
            draft.recipe["stepTimeoutSeconds"] = max(self.timeout, draft.recipe.get("stepTimeoutSeconds", 0))
