"""One input, or one batch of them, from its bytes to its last output."""

from __future__ import annotations

import inspect
import json
import threading
import time
from collections.abc import Awaitable, Callable, Iterable
from typing import Any, NamedTuple

from .._frames import Params
from .._sdk import blobs, failures, json_values, pickling
from .._sdk.context import input_id
from .._sdk.waiting import run_blocking
from ..exception import InputCancellation, InvalidError
from .forks import EndIfForked
from .loop import Loop, Running


class Given(NamedTuple):
    id: str
    data: bytes
    blob: str | None
    #: It has come over HTTP. Its data is the request's body, and its result is JSON too.
    is_json: bool


Emit = Callable[[str, Params, bytes], None]


class Job:
    def __init__(self, inputs: list[Given], emit: Emit, loop: Loop, window: int) -> None:
        self.started_at = time.monotonic()
        self.is_cancelled = False
        #: While this is set, InputCancellation may be raised in its thread.
        self.is_in_users_code = False
        self.json_ids = {given.id for given in inputs if given.is_json}
        #: As JSON. The inputs of a batch share it.
        self.progress: str | None = None
        self._inputs = inputs
        self._open = {given.id for given in inputs}
        self._emit = emit
        self._loop = loop
        self._window = window
        self._task: Running | None = None
        self._seq = 0
        self._taken = 0
        self._changed = threading.Condition()

    def run(self, function: Callable[..., Any], *, is_generator: bool, is_batched: bool) -> None:
        self.started_at = time.monotonic()
        token = input_id.set(self._inputs[0].id)
        try:
            if is_batched:
                self._run_batch(function)
            else:
                args, kwargs = self._arguments(self._inputs[0])
                result = self._users_code(lambda: self._drain(function(*args, **kwargs), is_generator))
                self._return(self._inputs[0].id, result)
        except BaseException as error:
            self._fail([given.id for given in self._inputs], error)
        finally:
            input_id.reset(token)

    def taken(self, seq: int) -> None:
        with self._changed:
            self._taken = max(seq, self._taken)
            self._changed.notify_all()

    def cancel(self, one: str) -> None:
        """A batch goes on for the rest of its inputs."""
        if len(self._open) > 1:
            return self._end(one, {"kind": "cancelled"})
        with self._changed:
            self.is_cancelled = True
            self._changed.notify_all()
        if self._task:
            self._task.cancel()

    def _arguments(self, given: Given) -> tuple[tuple[Any, ...], dict[str, Any]]:
        data = run_blocking(blobs.unpack(given.data, given.blob))
        if given.is_json:
            return (), json.loads(data).get("input") or {}
        # A schedule's call has none.
        return pickling.loads(data, "An argument") if data else ((), {})

    def _users_code(self, work: Callable[[], Any]) -> Any:
        try:
            self.is_in_users_code = True
            if self.is_cancelled:
                raise InputCancellation
            with EndIfForked():
                return work()
        finally:
            self.is_in_users_code = False

    def _await(self, work: Awaitable[Any]) -> Any:
        # The task is cancelled instead, and this waits until it has really ended.
        self.is_in_users_code = False
        self._task = self._loop.start(work)
        if self.is_cancelled:
            self._task.cancel()
        return self._task.result()

    def _drain(self, result: Any, is_generator: bool) -> Any:
        if inspect.isawaitable(result):
            result = self._await(result)
        if not is_generator:
            return result
        if hasattr(result, "__aiter__"):
            return self._await(self._yield_each(result))
        try:
            for item in result:
                self._yield(item)
        finally:
            getattr(result, "close", lambda: None)()

    async def _yield_each(self, items: Any) -> None:
        import asyncio

        try:
            async for item in items:
                while self._seq - self._taken >= self._window:
                    await asyncio.sleep(0.005)
                await asyncio.to_thread(self._yield, item)
        finally:
            if hasattr(items, "aclose"):
                await items.aclose()

    def _yield(self, item: object) -> None:
        with self._changed:
            self._changed.wait_for(lambda: self.is_cancelled or self._seq - self._taken < self._window)
        if self.is_cancelled:
            raise InputCancellation
        self._send(self._inputs[0].id, {"seq": self._seq + 1}, pickling.dumps(item, "What it yielded"))

    def _run_batch(self, function: Callable[..., Any]) -> None:
        signature = inspect.signature(function)
        rows: dict[str, dict[str, Any]] = {}
        for given in self._inputs:
            try:
                args, kwargs = self._arguments(given)
                bound = signature.bind(*args, **kwargs)
                bound.apply_defaults()
                rows[given.id] = bound.arguments
            except Exception as error:
                self._fail([given.id], error)
        if not rows:
            return
        columns = signature.bind_partial()
        columns.arguments.update({name: [row[name] for row in rows.values()] for name in signature.parameters})
        results: Any = self._users_code(lambda: self._drain(function(*columns.args, **columns.kwargs), False))
        name = getattr(function, "__name__", "The function")
        if isinstance(results, (str, bytes, dict, set)) or not hasattr(results, "__len__"):
            raise InvalidError(f"{name} is @batched, so it must return a list. It returned a {type(results).__name__}.")  # pyright: ignore[reportUnknownArgumentType]
        if len(results) != len(rows):
            raise InvalidError(
                f"{name} is @batched, so it must return one result for each input. "
                f"It was given {len(rows)}, and returned a list of length {len(results)}."
            )
        for one, result in zip(rows, results):
            try:
                self._return(one, result)
            except Exception as error:
                self._fail([one], error)

    def _return(self, one: str, result: object) -> None:
        is_json = one in self.json_ids
        data = json_values.dumps(result, "The result").encode() if is_json else pickling.dumps(result, "The result")
        self._end(one, {"kind": "returned"}, data)

    def _fail(self, ids: Iterable[str], error: BaseException) -> None:
        failure, data = ({}, b"") if self.is_cancelled else failures.describe(error)
        ending = {"kind": "cancelled" if self.is_cancelled else "raised", **failure}
        for one in ids:
            try:
                self._end(one, ending, data)
            except Exception:
                self._end(one, ending)

    def _end(self, one: str, ending: Params, data: bytes = b"") -> None:
        if one in self._open:
            run_ms = round((time.monotonic() - self.started_at) * 1000, 3)
            self._send(one, {"seq": self._seq + 1, "ending": ending, "runMs": run_ms}, data)

    def _send(self, one: str, output: Params, data: bytes) -> None:
        if len(data) > blobs.INLINE_BYTES:
            data, output["blob"] = run_blocking(blobs.pack(data))
        self._record(one, output, data)

    def _record(self, one: str, output: Params, data: bytes) -> None:
        """Never interrupted: see `Interrupts`."""
        with self._changed:
            if one not in self._open:
                return
            if "ending" in output:
                self._open.remove(one)
            else:
                self._seq += 1
        self._emit(one, output, data)
