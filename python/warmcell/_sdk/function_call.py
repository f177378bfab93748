"""Spawned calls."""

from __future__ import annotations

import itertools
import os
from collections.abc import Sequence
from typing import Any, Generic, TypeVar

from .._frames import Params
from ..exception import InvalidError, WaitTimeoutError
from .api import mutate
from .calls import Input, value_of
from .link import link
from .missing import ExplainsMissing
from .twins import Blocking, blocking_method
from .waiting import Deadline

R = TypeVar("R")
T = TypeVar("T")

#: Of one request.
LONGEST_WAIT_SECONDS = 3600


async def spawn_all(target: Params, inputs: Sequence[Input]) -> list[str]:
    """They are on the server's disk when it returns."""
    calls = [{"id": f"fc-{os.urandom(12).hex()}", **given.fields} for given in inputs]
    sendings = itertools.count()

    def asking() -> Params:
        return {**target, "calls": calls, "isRepeated": next(sendings) > 0}

    await link().request("spawn", asking, b"".join(given.data for given in inputs))
    return [call["id"] for call in calls]


class FunctionCall(ExplainsMissing, Generic[R]):
    """A spawned call. Any process can wait for it by its id."""

    def __init__(self, object_id: str) -> None:
        self.object_id = object_id

    def __repr__(self) -> str:
        return f"FunctionCall({self.object_id!r})"

    @staticmethod
    @Blocking
    async def from_id(function_call_id: str) -> FunctionCall[Any]:
        return FunctionCall(function_call_id)

    @blocking_method
    async def get(self, timeout: float | None = None) -> R:
        """Its result, or what it raised. After `timeout` seconds it raises TimeoutError, and the call goes on."""
        deadline = Deadline(timeout)

        def asking() -> Params:
            left = deadline.remaining
            seconds = LONGEST_WAIT_SECONDS if left is None else min(left, LONGEST_WAIT_SECONDS)
            return {"id": self.object_id, "waitMs": round(seconds * 1000)}

        while True:
            outcome, data = await link().request("awaitCall", asking)
            if outcome["ending"]:
                return await value_of(outcome, data)
            if deadline.remaining == 0:
                obstacle = f" Its replicas do not start: {outcome['obstacle']}" if outcome["obstacle"] else ""
                raise WaitTimeoutError(f"The call has not ended after {timeout} s.{obstacle}")

    @blocking_method
    async def cancel(self, terminate_containers: bool = False) -> None:
        """It is not tried again. Does nothing if it has ended."""
        await mutate("function.cancelCall", repeatable=True, callId=self.object_id, stopsReplica=terminate_containers)

    @staticmethod
    @Blocking
    async def gather(*function_calls: FunctionCall[T]) -> list[T]:
        """Their results, in order."""
        if not all(hasattr(call, "object_id") for call in function_calls):
            raise InvalidError("gather takes each call as an argument of its own: FunctionCall.gather(*calls).")
        return [await call.get.aio() for call in function_calls]
