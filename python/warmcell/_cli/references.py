"""Imports `file.py::name` or `-m package.module::name`, and finds the app or function that it means."""

from __future__ import annotations

import argparse
import importlib
import importlib.util
import os
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any, Literal

from .._sdk.app import App
from .._sdk.cls import Cls
from .._sdk.decorators import raw_of
from .._sdk.definition import script_name, unwrap
from .._sdk.function import Function
from .._sdk.locator import Locator
from .._sdk.members import methods_of
from ..exception import InvalidError, NotFoundError
from .run_failures import users_code

Kind = Literal["entry point", "function", "class", "method"]


@dataclass(frozen=True, eq=False)
class Target:
    app: App
    kind: Kind
    #: As the app has it, with a method's name after a dot.
    name: str
    #: A Function, the Cls of a class or method, or the entry point.
    handle: Any
    #: What was decorated.
    raw: Any
    method: str = ""


@dataclass(frozen=True)
class Reference:
    source: str
    name: str
    is_module: bool

    @classmethod
    def parse(cls, text: str, is_module: bool = False) -> Reference:
        source, _, name = text.partition("::")
        return cls(source, name, is_module)

    def __str__(self) -> str:
        return f"-m {self.source}" if self.is_module else self.source

    @property
    def stem(self) -> str:
        return self.source if self.is_module else Path(self.source).stem

    def load(self) -> ModuleType:
        """Call it once. What the user's code raises ends the command with its traceback."""
        sys.path.insert(0, os.getcwd())
        return _import_module(self.source) if self.is_module else _import_file(Path(self.source))

    def find_app(self, module: ModuleType) -> App:
        apps = _apps_of(module)
        if self.name in apps:
            return apps[self.name]
        if not self.name and ("app" in apps or len(set(apps.values())) == 1):
            return apps.get("app") or next(iter(apps.values()))
        if not apps:
            raise NotFoundError(f'{self.source} has no app. Make one at its top level: app = warmcell.App("name").')
        problem = f"has no app in a variable {self.name}" if self.name else "has several apps"
        raise self._choose(problem, dict.fromkeys(apps, "app"))

    def find_target(self, module: ModuleType, kinds: Sequence[Kind] = ("entry point", "function", "method")) -> Target:
        """Without a name, or with only an app's or a class's, a lone entry point or else a lone function is taken."""
        known = {target: _names_of(target, module) for target in _targets_of(module) if target.kind in kinds}
        if not known:
            raise NotFoundError(f"{self.source} has nothing to run. Put @app.function() on a function.")
        found = [target for target, names in known.items() if self.name in names] or [
            target
            for target, names in known.items()
            if not self.name or any(name.startswith(f"{self.name}.") for name in names)
        ]
        entry_points = [target for target in found if target.kind == "entry point"]
        # Those of a module that it has imported come second.
        own = [target for target in entry_points if target.raw.__module__ == module.__name__]
        if len(best := own or entry_points or found) == 1:
            return best[0]
        taken = [name for names in known.values() for name in names]
        choices = {min(known[one], key=taken.count): one.kind for one in found or known}
        raise self._choose("has several things to run" if found else f"has nothing named {self.name}", choices)

    def _choose(self, problem: str, choices: dict[str, str]) -> InvalidError:
        width = max(map(len, choices))
        lines = [f"  {self}::{name:{width}}  {kind}" for name, kind in choices.items()]
        return InvalidError("\n".join([f"{self.source} {problem}. Name one of these:", *lines]))


def add_module_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-m", dest="is_module", action="store_true", help="it is a module, such as package.module")


def _import_module(name: str) -> ModuleType:
    if name.endswith(".py") or not all(name.split(".")) or "/" in name or os.sep in name:
        raise InvalidError(f"-m takes a module's name, such as package.module, not {name}. For a file, leave it out.")
    with users_code():
        try:
            return importlib.import_module(name)
        except ModuleNotFoundError as error:
            if not f"{name}.".startswith(f"{error.name}."):
                raise
    raise NotFoundError(f"There is no module {name}. Run this in the folder that holds {name.partition('.')[0]}.")


def _import_file(given: Path) -> ModuleType:
    if given.suffix.lower() != ".py":
        raise InvalidError(f"{given} is not a .py file. For a module, put -m before its name.")
    if not given.is_file():
        raise NotFoundError(f"There is no file {given}.")
    path = Path(os.path.abspath(given))
    if path.read_bytes().startswith((b"\xff\xfe", b"\xfe\xff")):
        raise InvalidError(f"{given} is saved as UTF-16, which Python cannot read. Save it as UTF-8.")
    name = script_name(path)
    # Here and in a replica, queue.py must not take the place of a module that is in use.
    if name in sys.modules:
        name += "_script"
    loader = SourceFileLoader(name, str(path))
    spec = importlib.util.spec_from_file_location(name, path, loader=loader)
    assert spec
    sys.path.insert(0, str(path.resolve().parent))
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    with users_code():
        try:
            loader.exec_module(module)
            return module
        except ImportError as error:
            if "no known parent package" not in str(error):
                raise
    raise InvalidError(f"{given} has relative imports. Name it as a module: -m {path.parent.name}.{path.stem}")


def _apps_of(module: ModuleType) -> dict[str, App]:
    return {name: value for name, value in vars(module).items() if isinstance(value, App)}


def locator_of(handle: object) -> Locator:
    return vars(handle)["_locator"]


def _targets_of(module: ModuleType) -> list[Target]:
    """Also of the apps whose functions it has imported."""
    values = vars(module).values()
    imported = [locator_of(one).app for one in values if type(one) in (Function, Cls)]
    apps = dict.fromkeys(app for app in (*_apps_of(module).values(), *imported) if app)
    targets = [target for app in apps for target in _members_of(app)]
    # After `App.include`, two apps have a function, and one runs it.
    return [one for one in targets if one.kind == "entry point" or locator_of(one.handle).app is one.app]


def _members_of(app: App) -> Iterator[Target]:
    for name, raw in app.registered_entrypoints.items():
        yield Target(app, "entry point", name, raw, raw)
    for name, function in app.registered_functions.items():
        yield Target(app, "function", name, function, unwrap(function))
    for name, cls in app.registered_classes.items():
        yield Target(app, "class", name, cls, unwrap(cls))
        for method, member in methods_of(unwrap(cls)).items():
            yield Target(app, "method", f"{name}.{method}", cls, raw_of(member), method)


def _names_of(target: Target, module: ModuleType) -> list[str]:
    suffix = target.method and f".{target.method}"
    variables = [name + suffix for name, value in vars(module).items() if value is target.handle]
    through_apps = [f"{name}.{target.name}" for name, app in _apps_of(module).items() if app is target.app]
    return list(dict.fromkeys([target.name, *variables, *through_apps]))
