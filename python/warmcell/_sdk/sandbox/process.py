"""A command that `Sandbox.exec` has started."""

from __future__ import annotations

import contextlib
import contextvars
import sys
import threading
from collections.abc import Sequence
from concurrent.futures import Future
from typing import Any, Generic

from ..._frames import Params
from ...exception import Error, InvalidError
from ..twins import blocking_method
from ..waiting import wait
from .streams import StreamReader, StreamType, StreamWriter, T
from .tie import Tie, new_key

TIMED_OUT = 124


def _print_all(reader: StreamReader[str]) -> Future[None]:
    printed: Future[None] = Future()

    def copy() -> None:
        try:
            with contextlib.suppress(Error):
                for piece in reader:
                    print(piece, end="", file=sys.stdout, flush=True)
        finally:
            printed.set_result(None)

    # The context tells a notebook's cell, or a function's call, that these prints are its own.
    threading.Thread(target=contextvars.copy_context().run, args=(copy,), daemon=True).start()
    return printed


class ContainerProcess(Generic[T]):
    def __init__(self, tie: Tie, command: str, types: dict[str, StreamType], text: bool, by_line: bool) -> None:
        def reader(name: str) -> StreamReader[T]:
            is_piped = types[name] is StreamType.PIPE
            return StreamReader(tie, command, name, text=text, by_line=by_line, is_piped=is_piped)

        self.stdin = StreamWriter(tie, command)
        self.stdout: StreamReader[T] = reader("stdout")
        self.stderr: StreamReader[T] = reader("stderr")
        self._tie, self._command = tie, command
        self._code: int | None = None
        self._printing = [
            _print_all(StreamReader(tie, command, name, text=True, by_line=False))
            for name, kind in types.items()
            if kind is StreamType.STDOUT
        ]

    @property
    def returncode(self) -> int:
        if self._code is None:
            raise InvalidError("The command is not known to have ended. Call wait() first, or use poll().")
        return self._code

    @blocking_method
    async def poll(self) -> int | None:
        """The exit code, or None while it runs."""
        return await self._ask(waitMs=0)

    @blocking_method
    async def wait(self) -> int:
        """The exit code: 128 plus the number of a signal that ended it, and 124 if its `timeout` did."""
        while (code := await self._ask()) is None:
            pass
        for printed in self._printing:
            await wait(printed)
        return code

    async def _ask(self, **patience: int) -> int | None:
        if self._code is None:
            answer, _ = await self._tie.ask("awaitCommand", command=self._command, **patience)
            self._code = answer["code"]
        return self._code


async def start_process(
    tie: Tie,
    spec: Params,
    *,
    stdout: StreamType = StreamType.PIPE,
    stderr: StreamType = StreamType.PIPE,
    secret_ids: Sequence[str] = (),
    text: bool = True,
    by_line: bool = False,
) -> ContainerProcess[Any]:
    command, types = new_key(), {"stdout": StreamType(stdout), "stderr": StreamType(stderr)}
    discard = [name for name, kind in types.items() if kind is StreamType.DEVNULL]
    whole: Params = {"env": {}, "pty": False, "discard": discard, **spec}
    await tie.ask("exec", command=command, spec=whole, secretIds=secret_ids)
    return ContainerProcess(tie, command, types, text, by_line)
