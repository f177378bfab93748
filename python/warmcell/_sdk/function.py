"""A function that runs in replicas, or a method of a class that does."""

from __future__ import annotations

from collections.abc import AsyncGenerator, AsyncIterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from .._frames import Params
from ..exception import InvalidError
from .api import query
from .autoscaling import Autoscaling
from .calls import MESSAGE_BYTES, Input, Output, open_calls
from .function_call import FunctionCall, spawn_all
from .locator import Locator
from .mapping import AHEAD_INPUTS, Items, run_map, starred, zipped
from .missing import ExplainsMissing
from .options import AutoscalerSettings
from .twins import P, blocking_method, iterating_method
from .unsupported import check_other_options
from .waiting import Mailbox

if TYPE_CHECKING:
    from .cls import Obj

R = TypeVar("R")
#: What the function itself returns: a coroutine, if it is `async`.
Local = TypeVar("Local")


@dataclass(frozen=True)
class FunctionStats:
    backlog: int
    num_running_inputs: int
    num_total_runners: int


class Function(ExplainsMissing, Generic[P, R, Local]):
    def __init__(self, locator: Locator, raw: Any = None, *, method: str = "", owner: Obj | None = None) -> None:
        self._locator = locator
        self._method = method
        self._owner = owner
        self._raw = raw
        if raw is not None:
            self.__doc__ = raw.__doc__

    def __getstate__(self) -> Params:
        return {**vars(self), "_raw": self._raw if self._owner else None}

    def __repr__(self) -> str:
        return f"Function({'.'.join(filter(None, (self._locator.name, self._method)))!r})"

    def __call__(self, /, *args: P.args, **kwargs: P.kwargs) -> Local:
        """Only for a method, from inside its own instance."""
        if self._owner and self._raw:
            return self.local(*args, **kwargs)
        raise InvalidError(
            f"Call {self._method or self._locator.name} with .remote(), or with .local() to run it here."
        )

    @staticmethod
    def from_name(app_name: str, name: str, **other: object) -> Function[..., Any, Any]:
        """Of a deployed app. It is looked up at its first use."""
        check_other_options("Function.from_name", other)
        return Function(Locator(name, app_name=app_name))

    @property
    def object_id(self) -> str | None:
        """None until it has been used or hydrated."""
        return self._locator.object_id

    @blocking_method
    async def hydrate(self) -> Function[P, R, Local]:
        """Looks it up now, and raises NotFoundError if it is not there."""
        await self._locator.find()
        return self

    def local(self, /, *args: P.args, **kwargs: P.kwargs) -> Local:
        """Runs it in this process."""
        if self._owner:
            return self._owner._call_here(self._method, self._raw, args, kwargs)  # pyright: ignore[reportPrivateUsage]
        return self._locator.code(*args, **kwargs)

    @blocking_method
    async def remote(self, /, *args: P.args, **kwargs: P.kwargs) -> R:
        """Runs it in a replica, and waits for the result. The call is cancelled if the wait is."""
        target, mailbox = await self._target(), Mailbox[Output]()
        calls = await open_calls()
        ticket = calls.start(target, await Input.of(args, kwargs), mailbox)
        try:
            calls.flush()
            return await (await mailbox.take()).value()
        finally:
            if ticket.has_ended or not self._locator.outlives_caller:
                calls.drop(ticket)

    @iterating_method
    async def remote_gen(self, /, *args: P.args, **kwargs: P.kwargs) -> AsyncGenerator[Any, None]:
        """What a generator yields, as it does. It runs at most 64 items ahead."""
        target, mailbox = await self._target(is_generator=True), Mailbox[Output]()
        calls = await open_calls()
        ticket = calls.start(target, await Input.of(args, kwargs), mailbox)
        try:
            calls.flush()
            while not (output := await mailbox.take()).is_last:
                item = await output.value()
                calls.taken(ticket, output.event["seq"])
                if not mailbox:
                    calls.flush()
                yield item
            await output.value()
        finally:
            calls.drop(ticket)
            calls.flush()

    @blocking_method
    async def spawn(self, /, *args: P.args, **kwargs: P.kwargs) -> FunctionCall[R]:
        """Returns once the call is stored. It then runs at least once, whatever becomes of this process."""
        [call_id] = await spawn_all(await self._target(), [await Input.of(args, kwargs)])
        return FunctionCall(call_id)

    @blocking_method
    async def spawn_map(self, *input_iterators: Items, kwargs: dict[str, Any] | None = None) -> None:
        """Spawns a call for each input, many at a time."""
        target = await self._target()
        batch: list[Input] = []
        size = 0
        async for row in zipped(input_iterators):
            batch.append(await Input.of(tuple(row), kwargs or {}))
            size += len(batch[-1].data)
            if len(batch) == AHEAD_INPUTS or size >= MESSAGE_BYTES:
                await spawn_all(target, batch)
                batch, size = [], 0
        if batch:
            await spawn_all(target, batch)

    @iterating_method
    def map(
        self,
        *input_iterators: Items,
        kwargs: dict[str, Any] | None = None,
        order_outputs: bool = True,
        return_exceptions: bool = False,
        wrap_returned_exceptions: bool = False,
    ) -> AsyncGenerator[R, None]:
        """Like `map`, in parallel. It reads at most 1,000 inputs ahead of the outputs that have been taken."""
        rows = zipped(input_iterators)
        return self._map(rows, input_iterators, kwargs, order_outputs, return_exceptions, wrap_returned_exceptions)

    @iterating_method
    def starmap(
        self,
        input_iterator: Items,
        *,
        kwargs: dict[str, Any] | None = None,
        order_outputs: bool = True,
        return_exceptions: bool = False,
        wrap_returned_exceptions: bool = False,
    ) -> AsyncGenerator[R, None]:
        """Like `map`, with each input a sequence of arguments."""
        rows = starred(input_iterator)
        return self._map(rows, [input_iterator], kwargs, order_outputs, return_exceptions, wrap_returned_exceptions)

    @blocking_method
    async def for_each(
        self, *input_iterators: Items, kwargs: dict[str, Any] | None = None, ignore_exceptions: bool = False
    ) -> None:
        """Like `map`, for a function whose results are not wanted."""
        async for _ in self._map(zipped(input_iterators), input_iterators, kwargs, False, ignore_exceptions, False):
            pass

    @blocking_method
    async def update_autoscaler(
        self,
        *,
        min_containers: int | None = None,
        max_containers: int | None = None,
        buffer_containers: int | None = None,
        scaledown_window: float | None = None,
        autoscaling: Autoscaling | None = None,
    ) -> AutoscalerSettings:
        """Holds until the next deploy. What is left out stays as it is, but `autoscaling` is replaced whole."""
        change = {
            "min_containers": min_containers,
            "max_containers": max_containers,
            "buffer_containers": buffer_containers,
            "scaledown_window": scaledown_window,
            "autoscaling": autoscaling,
        }
        return await self._locator.update_autoscaler(self._parameters, change)

    @blocking_method
    async def get_web_url(self) -> str | None:
        """Its link, which is the same after every deploy. None unless it has a web decorator."""
        endpoints = await query("function.endpoints", functionId=(await self._locator.find())["functionId"])
        url = next((one["url"] for one in endpoints if one["method"] == self._method and one["isWeb"]), None)
        if url and self._parameters:
            raise InvalidError("An endpoint serves the instance whose parameters have their defaults, and no other.")
        return url

    @blocking_method
    async def get_current_stats(self) -> FunctionStats:
        stats = await query("function.stats", functionId=(await self._locator.find())["functionId"])
        return FunctionStats(stats["waiting"], stats["running"], stats["replicas"])

    @property
    def _parameters(self) -> str:
        return self._owner._parameters if self._owner else ""  # pyright: ignore[reportPrivateUsage]

    async def _target(self, *, is_generator: bool = False) -> Params:
        return await self._locator.target(self._method, self._parameters, is_generator=is_generator)

    def _map(
        self,
        rows: AsyncIterator[Sequence[Any]],
        sources: Sequence[Items],
        kwargs: dict[str, Any] | None,
        order_outputs: bool,
        return_exceptions: bool,
        wraps: bool,
    ) -> AsyncGenerator[Any, None]:
        if wraps:
            raise InvalidError("`wrap_returned_exceptions` has been retired. Exceptions are returned as they are.")
        return run_map(
            self._target,
            rows,
            kwargs or {},
            sources=sources,
            order_outputs=order_outputs,
            return_exceptions=return_exceptions,
            goes_on=lambda: self._locator.outlives_caller,
        )
