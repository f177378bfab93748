"""Chooses how each kind of object is pickled."""

from __future__ import annotations

import copyreg
import enum
import functools
import importlib
import io
import os
import pickle
import sys
import types
from collections.abc import Callable
from typing import Any

from . import arrays, definitions, imports, tensors
from .reasons import LossError, lineage, unsavable_noun
from .rehearsal import has_unknown_hooks

try:
    BasePickler: Any = importlib.import_module("cloudpickle").CloudPickler
except ImportError:
    BasePickler = pickle.Pickler
HAS_CLOUDPICKLE = BasePickler is not pickle.Pickler

SDK_HANDLES = ("App", "Cls", "Function", "Image", "Locator", "Obj", "Secret")

#: Takes the pickler and an object, and returns what `reducer_override` does.
Reducer = Callable[[Any, Any], Any]


def dispatch_table() -> dict[type, Any]:
    """A plain dict, as cloudpickle's chain of them is slow to miss in."""
    return dict(BasePickler.dispatch_table if HAS_CLOUDPICKLE else copyreg.dispatch_table)


def _by_value(pickler: Any, definition: Any) -> Any:
    if HAS_CLOUDPICKLE:
        return BasePickler.reducer_override(pickler, definition)
    if getattr(definition, "__module__", None) == "__main__":
        raise LossError(f"Keeping {definition.__name__}, which a cell defined, needs the package cloudpickle.")
    return NotImplemented


def _class(pickler: Any, kind: Any) -> Any:
    if definitions.is_importable(kind):
        return NotImplemented
    reduced = _by_value(pickler, kind)
    if isinstance(kind, enum.EnumMeta) and reduced is not NotImplemented:
        return definitions.with_member_attributes(kind, reduced)
    return reduced


def _function(pickler: Any, function: Any) -> Any:
    reduced = definitions.reduce_function(function)
    return _by_value(pickler, function) if reduced is None else reduced


def _module(_pickler: Any, module: Any) -> Any:
    return imports.reduce_module(module) or NotImplemented


def _array(pickler: Any, array: Any) -> Any:
    return arrays.reduce_array(array, pickler.may_refer_to)


def _refuse(pickler: Any, value: Any) -> Any:
    raise LossError(f"It {'is' if value is pickler.root else 'holds'} {unsavable_noun(value)}.")


def _file(pickler: Any, file: Any) -> Any:
    """Every `with open(...) as file` leaves a closed one, which is no loss to warn of."""
    if not file.closed:
        _refuse(pickler, file)
    return load_closed_file, (getattr(file, "name", ""), getattr(file, "mode", "r"))


def load_closed_file(name: object, mode: str) -> Any:
    with open(os.devnull, mode.replace("x", "w")) as file:
        binary: Any = getattr(file, "buffer", file)
        binary.raw.name = name
    return file


def _rehearse(pickler: Any, value: Any) -> Any:
    pickler.rehearse(value)
    return NotImplemented


def _whole_handle(_pickler: Any, handle: Any) -> Any:
    """On its way to a replica, a handle of the SDK leaves behind what only its own program needs."""
    return object.__new__, (type(handle),), vars(handle)


def _plain(reduce: Callable[[Any], Any]) -> Reducer:
    return lambda _pickler, value: reduce(value)


class Reducers:
    def __init__(self) -> None:
        storages = tensors.Storages()
        self.by_type: dict[type, Reducer | None] = {
            types.FunctionType: _function,
            **dict.fromkeys((io.TextIOWrapper, io.BufferedReader, io.BufferedWriter, io.BufferedRandom), _file),
            types.CodeType: _plain(definitions.reduce_code),
            types.CellType: _plain(definitions.reduce_cell),
            type(functools.lru_cache(len)): _plain(definitions.reduce_cached_function),
            functools.cached_property: _plain(definitions.reduce_cached_property),
        }
        numpy: Any = sys.modules.get("numpy")
        if hasattr(numpy, "memmap"):
            # Other subclasses have state of their own.
            self.by_type.update({numpy.ndarray: _array, numpy.memmap: _array})
        self._by_base: dict[str, Reducer] = {
            "builtins.type": _class,
            "builtins.module": _module,
            **{f"warmcell.{name}": _whole_handle for name in SDK_HANDLES},
            "pandas.NDFrame": _plain(arrays.reduce_table),
            "torch.Tensor": _plain(tensors.reduce_tensor),
            "torch.TypedStorage": _plain(storages.reduce_typed),
            "torch.UntypedStorage": _plain(storages.reduce_untyped),
        }

    def choose(self, value: object) -> Reducer | None:
        kind = type(value)
        reducer = next((self._by_base[name] for name in lineage(kind) if name in self._by_base), None)
        if unsavable_noun(value):
            reducer = _refuse
        elif reducer is None and has_unknown_hooks(kind):
            reducer = _rehearse
        self.by_type[kind] = reducer
        return reducer
