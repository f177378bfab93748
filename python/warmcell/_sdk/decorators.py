"""What goes below `app.function`, and inside a class of `app.cls`. Each only leaves a mark on what it is given."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, Protocol, TypeVar, cast, overload

from ..exception import InvalidError
from .twins import P

if TYPE_CHECKING:
    from typing_extensions import Concatenate

    from .function import Function

F = TypeVar("F", bound=Callable[..., Any])
R = TypeVar("R")
Local = TypeVar("Local")

NO_DEFAULT: Any = inspect.Parameter.empty
#: The attribute of a class's instance that leads back to its handle.
HANDLE = "_warmcell_handle"


def raw_of(member: Any) -> Any:
    return member.raw if isinstance(member, Method) else member


def mark_of(target: object, name: str) -> Any:
    return inspect.getattr_static(raw_of(target), f"_warmcell_{name}", None)


def refuse_bare(name: str, given: tuple[object, ...]) -> None:
    if given:
        raise InvalidError(f"`{name}` takes only named options, and needs its brackets: @{name}().")


def marking(decorator: str, name: str, value: object) -> Callable[[F], F]:
    def mark(target: F) -> F:
        if hasattr(target, "update_autoscaler") or type(target).__name__ == "Cls":
            raise InvalidError(f"@{decorator} goes below @app.function or @app.cls, not above.")
        setattr(raw_of(target), f"_warmcell_{name}", value)
        return target

    return mark


def enter(*bare: object, snap: bool = False) -> Callable[[F], F]:
    """Runs once when a replica starts, before its first input. Those with `snap` run first."""
    refuse_bare("enter", bare)
    return marking("enter", "hook", "snap" if snap else "enter")


def exit(*bare: object) -> Callable[[F], F]:
    """Runs when a replica is stopped, for up to 30 seconds."""
    refuse_bare("exit", bare)
    return marking("exit", "hook", "exit")


def concurrent(*bare: object, max_inputs: int, target_inputs: int | None = None) -> Callable[[F], F]:
    """A replica takes several inputs at once: in threads, or as tasks if the function is `async`."""
    refuse_bare("concurrent", bare)
    return marking("concurrent", "concurrency", {"most": max_inputs, "target": target_inputs or max_inputs})


class Markable(Protocol):
    """A function for `app.function`, or a method that needs no `@method`."""

    def __call__(self, *args: Any, **kwargs: Any) -> Any: ...
    def __get__(self, instance: object, owner: type | None = None, /) -> Function[..., Any, Any]: ...


def batched(*bare: object, max_batch_size: int, wait_ms: int) -> Callable[[Callable[..., Any]], Markable]:
    """Callers give one input. The function gets a list for each parameter, and returns a list that is as long."""
    refuse_bare("batched", bare)
    return cast(Any, marking("batched", "batching", {"size": max_batch_size, "waitMs": wait_ms}))


class Method(Generic[P, R, Local]):
    def __init__(self, raw: Callable[..., Any], is_generator: bool | None) -> None:
        self.raw = raw
        self.is_generator = is_generator
        self.name = getattr(raw, "__name__", "")

    def __set_name__(self, _owner: type, name: str) -> None:
        self.name = name

    def __get__(self, instance: object, _owner: type | None = None) -> Function[P, R, Local]:
        if instance is None:
            return cast(Any, self)
        handle = getattr(instance, HANDLE, None)
        return handle._bind(self.name, self.raw) if handle else cast(Any, self.raw).__get__(instance)


class _MethodDecorator(Protocol):
    @overload
    def __call__(
        self, raw: Callable[Concatenate[Any, P], Coroutine[Any, Any, R]], /
    ) -> Method[P, R, Coroutine[Any, Any, R]]: ...
    @overload
    def __call__(self, raw: Callable[Concatenate[Any, P], R], /) -> Method[P, R, R]: ...


def method(*bare: object, is_generator: bool | None = None) -> _MethodDecorator:
    """It can be called with `.remote`, `.map` and the rest."""
    refuse_bare("method", bare)

    def decorate(raw: Any) -> Any:
        if mark_of(raw, "web"):
            raise InvalidError("A method with a web decorator needs no @method.")
        return Method[Any, Any, Any](raw, is_generator)

    return decorate


@dataclass(frozen=True)
class Parameter:
    default: Any
    init: bool


def parameter(*, default: Any = NO_DEFAULT, init: bool = True) -> Any:
    """An argument of a class. Each set of values has replicas of its own."""
    return Parameter(default, init)
