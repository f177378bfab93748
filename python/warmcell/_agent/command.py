"""A process that a program runs through the SDK, with an input and two outputs of its own."""

from __future__ import annotations

import asyncio
import contextlib
import os
import sys
from typing import Any

from .._frames import Params
from .children import Child, Children
from .command_output import CommandOutput
from .descriptor import Descriptor
from .link import RefusalError
from .masking import Masker, values_to_mask
from .process import TERMINAL_ENV, open_terminal

#: sandboxLimits.logBytes
LOG_BYTES = 64 * 1024
TERMINAL_SIZE = {"rows": 24, "columns": 80}
END_OF_TRANSMISSION = b"\x04"
# As shells and timeout(1) report them.
TIMED_OUT, CANNOT_RUN, NOT_FOUND, KILLED_BY = 124, 126, 127, 128


class Command:
    def __init__(self, spec: Params, children: Children, folder: str) -> None:
        self.spec = spec
        self.code: int | None = None
        self.exited = asyncio.Event()
        #: The end of both outputs, with secrets masked. Only an entry command has one.
        self.log = bytearray()
        self._maskers: list[Masker] = []
        self.outputs = {name: self._new_output(children) for name in ("stdout", "stderr")}
        self._input: Descriptor | None = None
        self._turn_to_write = asyncio.Lock()
        self._written: dict[str, int] = {}
        self._is_mid_line = False
        self._killing: asyncio.Future[None] | None = None
        self._timer: asyncio.TimerHandle | None = None
        argv = [sys.executable, "-I", "-m", *spec["argv"]] if spec.get("isModule") else spec["argv"]
        theirs: list[int] = []
        try:
            env = {**(TERMINAL_ENV if spec["pty"] else {}), **spec["env"]}
            child = children.spawn(argv, folder, env, self._connect(theirs))
        except (RefusalError, OSError) as error:
            is_missing = isinstance(error, RefusalError)
            why = "command not found" if is_missing else getattr(error, "strerror", error)
            self.outputs["stderr"].add(f"{argv[0]}: {why}\n".encode(errors="replace"))
            self._end(NOT_FOUND if is_missing else CANNOT_RUN)
            return
        finally:
            for fd in theirs:
                os.close(fd)
        child.is_hung_up_on = spec["pty"]
        child.returncode.add_done_callback(lambda ended: self._end(ended.result()))
        if spec["timeoutSeconds"]:
            self._timer = asyncio.get_running_loop().call_later(spec["timeoutSeconds"], self._time_out, child)

    async def write(self, writer: str, offset: int, data: bytes, is_last: bool) -> None:
        """`offset` counts what this writer has sent before, so nothing is taken twice. What no one reads is dropped."""
        async with self._turn_to_write:
            written = self._written.get(writer, 0)
            self._written[writer] = max(written, offset + len(data))
            if not (io := self._input):
                return
            if data:
                self._is_mid_line = not data.endswith((b"\n", b"\r"))
            # In the middle of a line, the first only hands that line over.
            ending = END_OF_TRANSMISSION * (1 + self._is_mid_line) if is_last and self.spec["pty"] else b""
            with contextlib.suppress(OSError):
                await io.write(data[max(0, written - offset) :] + ending)
            if is_last:
                self._close_input()

    def _new_output(self, children: Children) -> CommandOutput:
        if not self.spec.get("isEntry"):
            return CommandOutput()
        masker = Masker(values_to_mask(children.secrets))
        self._maskers.append(masker)
        return CommandOutput(lambda data: self._add_to_log(masker.feed(data)))

    def _add_to_log(self, data: bytes) -> None:
        self.log += data
        del self.log[:-LOG_BYTES]

    def _connect(self, theirs: list[int]) -> list[tuple[Any, ...]]:
        if self.spec["pty"]:
            ours, other_end, actions = open_terminal(TERMINAL_SIZE)
            theirs.append(other_end)
            self._input = self.outputs["stdout"].read_from(ours)
            if "stdout" in self.spec["discard"]:
                self._input.on_data = None
            return actions
        read_end, write_end = os.pipe()
        theirs.append(read_end)
        self._input = Descriptor(write_end, lambda _: None)
        actions: list[tuple[Any, ...]] = [(os.POSIX_SPAWN_DUP2, read_end, 0)]
        for number, (name, output) in enumerate(self.outputs.items(), 1):
            if name in self.spec["discard"]:
                actions.append((os.POSIX_SPAWN_OPEN, number, os.devnull, os.O_WRONLY, 0))
                continue
            read_end, write_end = os.pipe()
            theirs.append(write_end)
            output.read_from(read_end)
            actions.append((os.POSIX_SPAWN_DUP2, write_end, number))
        return actions

    def _close_input(self) -> None:
        if self._input and not self.spec["pty"]:
            self._input.close()
        self._input = None

    def _time_out(self, child: Child) -> None:
        self._killing = asyncio.ensure_future(child.kill_family())

    def _end(self, returncode: int) -> None:
        if self._timer:
            self._timer.cancel()
        self._close_input()
        for output in self.outputs.values():
            output.end()
        for masker in self._maskers:
            self._add_to_log(masker.finish())
        self.code = TIMED_OUT if self._killing else KILLED_BY - returncode if returncode < 0 else returncode
        self.exited.set()
