"""A class whose instances live in replicas."""

from __future__ import annotations

import atexit
import inspect
from collections.abc import Awaitable, Callable, Mapping
from typing import Any

from .._frames import Params
from ..exception import InvalidError
from .decorators import HANDLE, raw_of
from .function import Function
from .locator import Locator
from .members import bind_parameters, encode_parameters, hooks_of, instantiate, methods_of
from .missing import explanation
from .twins import blocking_method
from .unsupported import check_other_options


class Obj:
    """An instance with its parameters. It is made in this process only for `.local`, or for an attribute."""

    def __init__(self, locator: Locator, values: Mapping[str, object], instance: object = None) -> None:
        self._locator = locator
        self._values = values
        self._parameters = encode_parameters(values)
        self._instance = instance
        self._unfinished_hooks: list[Callable[[], Any]] = []

    def __getstate__(self) -> Params:
        return {**vars(self), "_instance": None, "_unfinished_hooks": []}

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") or "_locator" not in vars(self):
            raise AttributeError(name)
        if not self._locator.has_code or name in methods_of(self._locator.code):
            return self._bind(name, None)
        if name in self._values:
            return self._values[name]
        if name.startswith(("_ipython_", "_repr_")):
            raise AttributeError(name)
        return getattr(self._entered(), name)

    @property
    def update_autoscaler(self):
        """For the replicas of these parameters. See `Function.update_autoscaler`."""
        return self._bind("", None).update_autoscaler

    def _bind(self, method: str, raw: Any) -> Function[..., Any, Any]:
        return Function(self._locator, raw, method=method, owner=self)

    def _made(self) -> Any:
        if self._instance is None:
            self._instance = instantiate(self._locator.code, self._values)
            setattr(self._instance, HANDLE, self)
            self._unfinished_hooks = hooks_of(self._instance, "snap", "enter")
            for hook in hooks_of(self._instance, "exit"):
                atexit.register(_run_to_end, hook)
        return self._instance

    def _entered(self) -> Any:
        instance = self._made()
        hooks, self._unfinished_hooks = self._unfinished_hooks, []
        if any(map(inspect.iscoroutinefunction, hooks)):
            self._unfinished_hooks = hooks
            raise InvalidError("The class has an `async` enter hook, so only its `async` methods can be run locally.")
        try:
            for hook in hooks:
                hook()
        except BaseException:
            self._instance = None
            raise
        return instance

    def _call_here(self, method: str, raw: Any, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
        raw = raw or raw_of(methods_of(self._locator.code)[method])
        if not inspect.iscoroutinefunction(raw):
            return raw(self._entered(), *args, **kwargs)

        async def enter_and_call() -> Any:
            instance = self._made()
            hooks, self._unfinished_hooks = self._unfinished_hooks, []
            for hook in hooks:
                if inspect.isawaitable(result := hook()):
                    await result
            return await raw(instance, *args, **kwargs)

        return enter_and_call()


def _run_to_end(hook: Callable[[], Any]) -> None:
    result: Awaitable[object] | None = hook()
    if inspect.iscoroutine(result):
        import asyncio

        asyncio.run(result)


class Cls:
    def __init__(self, locator: Locator, raw: Any = None) -> None:
        self._locator = locator
        self._raw = raw

    def __getstate__(self) -> Params:
        return {**vars(self), "_raw": None}

    def __repr__(self) -> str:
        return f"Cls({self._locator.name!r})"

    @staticmethod
    def from_name(app_name: str, name: str, **other: object) -> Cls:
        """Of a deployed app. It is looked up at its first use."""
        check_other_options("Cls.from_name", other)
        return Cls(Locator(name, app_name=app_name))

    @blocking_method
    async def hydrate(self) -> Cls:
        """Looks it up now, and raises NotFoundError if it is not there."""
        await self._locator.find()
        return self

    def __call__(self, /, *args: object, **kwargs: object) -> Obj:
        if self._locator.has_code:
            return Obj(self._locator, bind_parameters(self._locator.code, args, kwargs))
        if args:
            raise InvalidError(f"Give the parameters of {self._locator.name} by their names.")
        return Obj(self._locator, kwargs)

    def __getattr__(self, name: str) -> Any:
        """Constants and static methods."""
        if (name.startswith("__") and name != "__name__") or "_locator" not in vars(self):
            raise AttributeError(name)
        if name == "__name__":
            return self._locator.name
        cls = self._locator.code if self._locator.has_code else None
        if not hasattr(cls, name) and (missing := explanation("Cls", name)):
            raise AttributeError(missing)
        if cls is None or name in methods_of(cls):
            raise AttributeError(f"A method is called on an instance: {self._locator.name}().{name}.remote().")
        return getattr(cls, name)

    def __instancecheck__(self, instance: object) -> bool:
        if isinstance(instance, Obj):
            return vars(instance)["_locator"].name == self._locator.name
        return self._locator.has_code and isinstance(instance, self._locator.code)

    def __mro_entries__(self, _bases: tuple[type, ...]) -> tuple[type]:
        return (self._locator.code,)
