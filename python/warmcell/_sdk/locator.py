"""Finds a function or class on the server, and its code here."""

from __future__ import annotations

import importlib
import os
import threading
from typing import TYPE_CHECKING, Any

from .._client import Client
from .._frames import Params
from ..exception import ExecutionError, InvalidError
from . import pickling
from .api import mutate, with_client
from .context import container_app_id
from .definition import importable_as, unwrap
from .options import AutoscalerSettings, scaling_of

if TYPE_CHECKING:
    from .app import App

_asking = threading.Lock()


def _unlock_in_child() -> None:
    """The thread that held it is the parent's."""
    global _asking
    _asking = threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_unlock_in_child)


class Locator:
    def __init__(self, name: str, *, app: App | None = None, app_name: str | None = None, raw: Any = None) -> None:
        self.name = name
        self.app = app
        self.is_displaced = False
        self._app_name = app_name
        self._app_id: str | None = None
        self._code = raw
        self._home: tuple[str, str] | None = None
        self._found: tuple[Params, Params] | None = None

    def __getstate__(self) -> Params:
        """It goes on meaning the app that runs now. Code that can be imported is not pickled."""
        module = importable_as(self._code) if self._code else None
        home = (module, self._code.__qualname__) if module else self._home
        known = {"app": None, "_app_id": self._running_id(), "_home": home, "_code": None if module else self._code}
        return {**vars(self), **known}

    @property
    def has_code(self) -> bool:
        return bool(self._code or self._home)

    @property
    def code(self) -> Any:
        if self._code is None and self._home:
            module, qualname = self._home
            found = importlib.import_module("__main__" if module in pickling.main_aliases else module)
            self._code = unwrap(pickling.lookup(found, qualname))
        if self._code is None:
            raise ExecutionError(f"{self.name} was looked up by its name, so its code is not here. Use .remote().")
        return self._code

    @property
    def outlives_caller(self) -> bool:
        return self.app is not None and self.app.is_detached

    @property
    def object_id(self) -> str | None:
        return self._found and self._found[1]["functionId"]

    def forget(self) -> None:
        self._found = None

    async def find(self) -> Params:
        if self.is_displaced:
            raise InvalidError(
                f"The app has two functions named {self.name}, and kept the later one. "
                "Give each its own `name`, or use functools.wraps in the decorator that makes them."
            )
        app_id = self._running_id() or container_app_id()
        if not self._app_name and not app_id:
            raise ExecutionError(
                f"{self.name} belongs to an app that is not running. "
                "Call it inside `with app.run():`, or start the script with `warmcell run`."
            )
        app = {"name": self._app_name} if self._app_name else {"id": app_id}
        found = self._found
        return found[1] if found and found[0] == app else await with_client(lambda client: self._ask(client, app))

    async def target(self, method: str, parameters: str, *, is_generator: bool) -> Params:
        found = await self.find()
        if found["isClass"] != bool(method):
            kind, way = ("class", "Cls") if found["isClass"] else ("function", "Function")
            raise InvalidError(f"{self.name} is a {kind}. Look it up with {way}.from_name.")
        if any(one["name"] == method and one["isGenerator"] != is_generator for one in found["methods"]):
            name = method or self.name
            raise InvalidError(
                f"{name} is not a generator. Call it with .remote()."
                if is_generator
                else f"{name} is a generator. Call it with .remote_gen()."
            )
        return {"functionId": found["functionId"], **({"method": method, "parameters": parameters} if method else {})}

    async def update_autoscaler(self, parameters: str, options: Params) -> AutoscalerSettings:
        about = {"functionId": (await self.find())["functionId"], "parameters": parameters}
        scaling = await mutate("function.updateScaling", repeatable=True, change=scaling_of(options), **about)
        return AutoscalerSettings.of(scaling)

    def _ask(self, client: Client, app: Params) -> Params:
        # A thousand first calls at once ask once.
        with _asking:
            if not self._found or self._found[0] != app:
                self._found = (app, client.query("function.find", app=app, name=self.name))
            return self._found[1]

    def _running_id(self) -> str | None:
        return self.app.app_id if self.app else self._app_id
