"""Functions and classes that are run or deployed together."""

from __future__ import annotations

import contextlib
import inspect
import os
import sys
from collections.abc import AsyncGenerator, Callable, Coroutine, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, TypeVar, overload

from .._address import Address
from .._frames import Params
from ..exception import ConnectionError, InvalidError
from .api import mutate, query
from .calls import open_calls
from .cls import Cls
from .container import Container, Volumes
from .context import container_app_id, place
from .decorators import parameter, refuse_bare
from .definition import Shipment
from .function import Function
from .image import Image
from .link import link
from .locator import Locator
from .members import needs_parameters, shape_of
from .missing import ExplainsMissing
from .options import FunctionOptions, Options, check_options, container_of, scaling_of, spec_of
from .output import progress
from .secret import Secret
from .twins import Blocking, P, blocking_method, entering_method
from .unsupported import check_other_options

if TYPE_CHECKING:
    from typing_extensions import Unpack, dataclass_transform
else:

    def dataclass_transform(**_options):
        return lambda decorated: decorated


__all__ = ["App", "container_app_id"]

R = TypeVar("R")
C = TypeVar("C", bound=type)
F = TypeVar("F", bound=Callable[..., Any])


class _FunctionDecorator(Protocol):
    @overload
    def __call__(self, raw: Callable[P, Coroutine[Any, Any, R]], /) -> Function[P, R, Coroutine[Any, Any, R]]: ...
    @overload
    def __call__(self, raw: Callable[P, R], /) -> Function[P, R, R]: ...


@dataclass(frozen=True)
class _Member:
    handle: Any
    locator: Locator
    container: Container
    #: All of it but the container and the code.
    spec: Params
    travel: Params


def _has_endpoints(spec: Params) -> bool:
    return any(method["web"] for method in spec["methods"])


def _refuse_while_importing(what: str) -> None:
    if place.is_importing:
        raise InvalidError(
            f"{what} is at the top level of a script, which every replica imports. "
            'Put it under `if __name__ == "__main__":`.'
        )


class App(ExplainsMissing):
    def __init__(
        self,
        name: str | None = None,
        *,
        image: Image | None = None,
        secrets: Sequence[Secret] = (),
        volumes: Volumes | None = None,
        include_source: bool = True,
        **other: object,
    ) -> None:
        """`image`, `secrets` and `volumes` are the defaults of its functions."""
        check_other_options("App", other)
        self.name = name
        #: None unless it is running, or has been deployed or looked up.
        self.app_id: str | None = None
        #: The number of the last one that this object has published.
        self.version: int | None = None
        self.is_detached = False
        self.registered_entrypoints: dict[str, Callable[..., Any]] = {}
        self._defaults = Container(image=image, secrets=secrets, volumes=volumes or {})
        self._include_source = include_source
        self._members: dict[str, _Member] = {}
        self._is_running = False

    def __repr__(self) -> str:
        return f"App({self.name!r})"

    def __getstate__(self) -> Params:
        return {**vars(self), "_members": {}, "registered_entrypoints": {}}

    @property
    def registered_functions(self) -> dict[str, Function[..., Any, Any]]:
        return {name: one.handle for name, one in self._members.items() if not one.spec["isClass"]}

    @property
    def registered_web_endpoints(self) -> list[str]:
        methods = [(name, one) for name, member in self._members.items() for one in member.spec["methods"]]
        return [".".join(filter(None, (name, one["name"]))) for name, one in methods if one["web"]]

    @property
    def registered_classes(self) -> dict[str, Cls]:
        return {name: one.handle for name, one in self._members.items() if one.spec["isClass"]}

    def function(self, *bare: object, **options: Unpack[FunctionOptions]) -> _FunctionDecorator:
        """Makes a function run in replicas. The options are in docs/functions.md."""
        refuse_bare("app.function", bare)
        check_options("app.function", options, FunctionOptions)

        def decorate(raw: Any) -> Any:
            if inspect.isclass(raw) or not callable(raw) or isinstance(raw, Function):
                raise InvalidError("@app.function goes on a plain function. For a class, use @app.cls.")
            if options.get("schedule"):
                try:
                    inspect.signature(raw).bind()
                except TypeError:
                    raise InvalidError(f"{raw.__name__} has a schedule, so it must work with no arguments.") from None
            return self._register(Function, raw, options)

        return decorate

    @dataclass_transform(field_specifiers=(parameter,), kw_only_default=True)
    def cls(self, *bare: object, **options: Unpack[Options]) -> Callable[[C], C]:
        """Makes the instances of a class live in replicas, which all its methods share."""
        refuse_bare("app.cls", bare)
        check_options("app.cls", options, Options)

        def decorate(raw: Any) -> Any:
            if not inspect.isclass(raw):
                raise InvalidError("@app.cls goes on a class. For a function, use @app.function.")
            if options.get("min_containers") and needs_parameters(raw):
                raise InvalidError(
                    f"{raw.__name__} has a parameter with no default, so `min_containers` names no instance. "
                    f"Use {raw.__name__}(...).update_autoscaler(min_containers=...)."
                )
            if scaling_of(options).get("standby") and needs_parameters(raw):
                raise InvalidError(
                    f"{raw.__name__} has a parameter with no default, so `standby` names no instance. "
                    f"Use {raw.__name__}(...).update_autoscaler(autoscaling=...)."
                )
            return self._register(Cls, raw, options)

        return decorate

    def local_entrypoint(self, *bare: object, name: str | None = None) -> Callable[[F], F]:
        """What `warmcell run` calls, here, while the app is running. Its parameters become flags."""
        refuse_bare("app.local_entrypoint", bare)

        def decorate(raw: F) -> F:
            self.registered_entrypoints[name or raw.__name__] = raw
            return raw

        return decorate

    def include(self, other_app: App) -> App:
        """Takes over the functions and classes of another app."""
        for name, member in other_app._members.items():
            member.locator.app = self
            self._members[name] = member
        return self

    @staticmethod
    @Blocking
    async def lookup(name: str, *, create_if_missing: bool = False, **other: object) -> App:
        """A deployed app, such as for a sandbox to belong to."""
        check_other_options("App.lookup", other)
        app = App(name)
        app.app_id = (await mutate("app.lookUp", repeatable=True, name=name, createIfMissing=create_if_missing))[
            "appId"
        ]
        return app

    @entering_method
    async def run(self, *, name: str | None = None, detach: bool = False, **other: object) -> AsyncGenerator[App, None]:
        """Runs it for the length of a `with` block. With `detach`, it goes on afterwards for as long as it has work."""
        check_other_options("App.run", other)
        _refuse_while_importing("`app.run()`")
        if self._is_running:
            raise InvalidError("The app is running already.")
        before, app_id = self.app_id, os.urandom(8).hex()
        await open_calls()
        name = name or self.name or Path(getattr(sys.modules["__main__"], "__file__", None) or "unnamed").stem
        about = {"appId": app_id, "name": name, "clientId": link().client_id, "isDetached": detach}
        await mutate("app.createTemporary", repeatable=True, **about)
        self.app_id, self.is_detached, self._is_running = app_id, detach, True
        has_started = False
        try:
            await self.publish.aio()
            has_started = True
            progress(f"{name} is running. {self.get_dashboard_url()}".strip())
            yield self
        finally:
            self.app_id, self.is_detached, self._is_running = before, False, False
            if detach and has_started:
                progress(f"{name} goes on for as long as it has work.")
            else:
                await _stop(app_id)

    @blocking_method
    async def deploy(self, *, name: str | None = None, tag: str = "", **other: object) -> App:
        """Keeps it on the server under its name, in place of the last version."""
        check_other_options("App.deploy", other)
        _refuse_while_importing("`app.deploy()`")
        name = name or self.name
        if not name:
            raise InvalidError('An app needs a name to be deployed: App("my-app").')
        if self._is_running:
            raise InvalidError("An app cannot be deployed inside its own `with app.run():`.")
        before, self.app_id = self.app_id, (await App.lookup.aio(name, create_if_missing=True)).app_id
        try:
            number = await self.publish.aio(tag)
        except BaseException:
            self.app_id = before
            raise
        progress(f"Deployed {name}, version {number}. {self.get_dashboard_url()}".strip())
        return self

    @blocking_method
    async def publish(self, tag: str = "") -> int:
        """Makes its functions, as they are now, the next version of the app with its id. Returns the number."""
        shipment = Shipment()
        functions: list[Params] = []
        images: dict[Any, str | None] = {}
        for member in list(self._members.values()):
            container = await member.container.resolve(images)
            code = await shipment.add(member.locator.code, more=member.container.python_sources(), **member.travel)
            functions.append({**member.spec, "container": container, "code": code})
        version = {"id": os.urandom(8).hex(), "tag": tag, "functions": functions, "blobs": await shipment.send()}
        number = (await mutate("app.publish", repeatable=True, appId=self.app_id, version=version))["number"]
        for member in self._members.values():
            member.locator.forget()
        self.version = number
        if any(_has_endpoints(member.spec) for member in self._members.values()):
            for one in await query("app.endpoints", appId=self.app_id):
                if one["isWeb"]:
                    progress(f"{one['name']} is at {one['url']} ({one['access']}).")
        return number

    @blocking_method
    async def stop(self) -> None:
        """Cancels its calls, and ends its replicas and sandboxes."""
        if self.app_id is None:
            raise InvalidError("The app is not running. For a deployed one, use App.lookup(name).stop().")
        await mutate("app.stop", repeatable=True, appId=self.app_id)

    def get_dashboard_url(self) -> str:
        """Empty inside a sandbox, which does not know the server's address."""
        address = Address.find()
        return "" if address.socket_path else f"{address.url.rstrip('/')}/apps/{self.app_id}"

    def _register(self, kind: Any, raw: Any, options: Mapping[str, Any]) -> Any:
        name = options.get("name") or getattr(raw, "__name__", None)
        if not name:
            raise InvalidError(f"{raw!r} has no name. Give it one with `name`.")
        earlier = self._members.get(name)
        # A cell that is run again replaces its functions.
        if earlier and getattr(earlier.locator.code, "__module__", None) != getattr(raw, "__module__", None):
            raise InvalidError(f"The app has two functions named {name}. Give one of them another `name`.")
        # But those that a factory or a decorator makes are different ones, whose handles are all still in use.
        if earlier and "<" in getattr(earlier.locator.code, "__qualname__", ""):
            earlier.locator.is_displaced = True
        locator = Locator(name, app=self, raw=raw)
        include_source = options.get("include_source")
        travel = {
            "serialized": bool(options.get("serialized")),
            "include_source": self._include_source if include_source is None else include_source,
        }
        spec = {"name": name, **shape_of(raw, options.get("is_generator")), **spec_of(options)}
        if options.get("routing") and not _has_endpoints(spec):
            raise InvalidError(f"`routing` is for requests, and {name} has no web decorator.")
        self._members[name] = _Member(kind(locator, raw), locator, container_of(options, self._defaults), spec, travel)
        return self._members[name].handle


async def _stop(app_id: str) -> None:
    """If the server cannot be told, it stops the app by itself."""
    if not link().is_open:
        return
    with contextlib.suppress(ConnectionError):
        await mutate("app.stop", repeatable=True, appId=app_id)
        # What `exit` hooks have printed.
        await link().request("catchUp", {})
