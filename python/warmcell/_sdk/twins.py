"""Decorators that turn one coroutine into a blocking call and its `.aio` twin.

             | function or static | method
async def    | Blocking           | blocking_method
yields many  | Iterating          | iterating_method
yields once  | Entering           | entering_method    (a `with` block)
"""

from __future__ import annotations

import contextlib
import functools
import types
from collections.abc import AsyncGenerator, Callable, Coroutine
from typing import TYPE_CHECKING, Any, Generic, TypeVar, cast

from .waiting import run_blocking

if TYPE_CHECKING:
    from typing_extensions import Concatenate, ParamSpec

    P = ParamSpec("P")
else:
    # Python 3.9 has none, and only a type checker can tell the difference.
    P = TypeVar("P")
T = TypeVar("T")


class Stream(Generic[T]):
    """For `for` and for `async for`. Leaving the loop ends the work behind it."""

    def __init__(self, items: AsyncGenerator[T, None]) -> None:
        self._items = items
        self._blocks = False

    def __iter__(self) -> Stream[T]:
        return self

    def __next__(self) -> T:
        self._blocks = True
        try:
            return run_blocking(self._items.__anext__())
        except StopAsyncIteration:
            raise StopIteration from None

    def __aiter__(self) -> Stream[T]:
        return self

    async def __anext__(self) -> T:
        return await self._items.__anext__()

    def close(self) -> None:
        run_blocking(self._items.aclose())

    async def aclose(self) -> None:
        await self._items.aclose()

    def __del__(self) -> None:
        # An event loop closes the generators that it has run.
        if self._blocks:
            with contextlib.suppress(Exception):
                self.close()


class Block(Generic[T]):
    """For `with` and for `async with`."""

    def __init__(self, inner: contextlib.AbstractAsyncContextManager[T]) -> None:
        self._inner = inner

    def __enter__(self) -> T:
        return run_blocking(self._inner.__aenter__())

    def __exit__(self, *ending: Any) -> None:
        run_blocking(self._inner.__aexit__(*ending))

    async def __aenter__(self) -> T:
        return await self._inner.__aenter__()

    async def __aexit__(self, *ending: Any) -> None:
        await self._inner.__aexit__(*ending)


class _Twin:
    """Shows the name, signature and docstring of what it wraps."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.__wrapped__ = function
        self.__name__ = function.__name__
        self.__doc__ = function.__doc__

    def __reduce__(self) -> tuple[Any, ...]:
        """As in `Pool.map(f.remote, ...)`. Pickle would look the wrapped method up by its name, and find a twin."""
        owner = getattr(self.__wrapped__, "__self__", None)
        if isinstance(getattr(owner, self.__name__, None), _Twin):
            return getattr, (owner, self.__name__)
        return type(self), (self.__wrapped__,)


class Blocking(_Twin, Generic[P, T]):
    def __init__(self, function: Callable[P, Coroutine[Any, Any, T]]) -> None:
        super().__init__(function)
        self.aio = function

    def __call__(self, /, *args: P.args, **kwargs: P.kwargs) -> T:
        return run_blocking(self.aio(*args, **kwargs))


class Iterating(_Twin, Generic[P, T]):
    def __init__(self, function: Callable[P, AsyncGenerator[T, None]]) -> None:
        super().__init__(function)

    def __call__(self, /, *args: P.args, **kwargs: P.kwargs) -> Stream[T]:
        return Stream(self.__wrapped__(*args, **kwargs))

    aio = __call__


class Entering(_Twin, Generic[P, T]):
    def __init__(self, function: Callable[P, AsyncGenerator[T, None]]) -> None:
        super().__init__(function)

    def __call__(self, /, *args: P.args, **kwargs: P.kwargs) -> Block[T]:
        return Block(contextlib.asynccontextmanager(self.__wrapped__)(*args, **kwargs))

    aio = __call__


class _Method:
    def __init__(self, twin: type[_Twin], function: Callable[..., Any]) -> None:
        self._twin = twin
        self._function = function
        functools.update_wrapper(cast(Any, self), function)

    def __get__(self, instance: object, _owner: type) -> _Twin:
        return self._twin(self._function if instance is None else types.MethodType(self._function, instance))


def blocking_method(function: Callable[Concatenate[Any, P], Coroutine[Any, Any, T]]) -> Blocking[P, T]:
    return cast(Any, _Method(Blocking, function))


def iterating_method(function: Callable[Concatenate[Any, P], AsyncGenerator[T, None]]) -> Iterating[P, T]:
    return cast(Any, _Method(Iterating, function))


def entering_method(function: Callable[Concatenate[Any, P], AsyncGenerator[T, None]]) -> Entering[P, T]:
    return cast(Any, _Method(Entering, function))
