"""Joins this process's input and outputs to a shell in a container. See server/terminals/link-methods.ts."""

from __future__ import annotations

import contextlib
import os
import queue
import shutil
import signal
import sys
import threading
from collections.abc import Callable, Generator
from typing import Any

from .._frames import Params
from .._sdk.link import Reply, link
from .._sdk.waiting import run_blocking
from ..exception import Error

STDIN, STDOUT, STDERR = 0, 1, 2
READ_BYTES = 256 * 1024
#: limits.terminalCells
MOST_COLUMNS, MOST_ROWS = 1000, 500
END_OF_TRANSMISSION = b"\x04"
CLOSING_SECONDS = 10
#: As if by SIGPIPE.
READER_LEFT = 141


def _terminal_size() -> Params:
    columns, rows = os.get_terminal_size(STDOUT) if os.isatty(STDOUT) else shutil.get_terminal_size()
    return {"columns": max(2, min(columns or 80, MOST_COLUMNS)), "rows": min(rows or 24, MOST_ROWS)}


@contextlib.contextmanager
def _raw_keyboard() -> Generator[None, None, None]:
    """Every key goes to the container, Ctrl-C too."""
    if sys.platform == "win32" or not os.isatty(STDIN):
        yield
        return
    import termios
    import tty

    before = termios.tcgetattr(STDIN)
    tty.setraw(STDIN, termios.TCSANOW)
    try:
        yield
    finally:
        # The terminal may have been closed.
        with contextlib.suppress(termios.error):
            termios.tcsetattr(STDIN, termios.TCSADRAIN, before)


class RemoteShell:
    def __init__(self, sandbox_id: str, has_terminal: bool) -> None:
        self._has_terminal = has_terminal
        self._address = {"sandboxId": sandbox_id, "shellId": f"shell-{os.urandom(12).hex()}"}
        #: What each of the threads that are waited for has returned or raised.
        self._results: queue.SimpleQueue[int | Exception | None] = queue.SimpleQueue()

    def run(self, command: str | None) -> int:
        """Returns the exit code."""
        self._ask("open", command=command, size=_terminal_size() if self._has_terminal else None)
        try:
            with _raw_keyboard() if self._has_terminal else contextlib.nullcontext():
                return self._relay()
        except BrokenPipeError:
            return READER_LEFT
        finally:
            # If the server is away, it ends the shell later by itself.
            self._in_background(lambda: self._ask("close")).join(CLOSING_SECONDS)

    def _relay(self) -> int:
        awaited: list[Callable[[], int | None]] = [self._await_exit, lambda: self._copy_output("stdout", STDOUT)]
        if not self._has_terminal:
            awaited.append(lambda: self._copy_output("stderr", STDERR))
        elif sys.platform != "win32":
            self._follow_size()
        for work in awaited:
            threading.Thread(target=self._report, args=(work,), daemon=True).start()
        self._in_background(self._copy_input)
        code = 0
        for _ in awaited:
            result = self._results.get()
            if isinstance(result, Exception):
                raise result
            code = result or code
        return code

    def _await_exit(self) -> int:
        while (code := self._ask("wait")[0]) is None:
            pass
        return code

    def _copy_output(self, stream: str, descriptor: int) -> None:
        read: Params = {"next": 0, "hasEnded": False}
        while not read["hasEnded"]:
            read, data = self._ask("read", b"", stream=stream, **{"from": read["next"]})
            while data:
                data = data[os.write(descriptor, data) :]

    def _copy_input(self) -> None:
        offset, is_mid_line = 0, False
        with contextlib.suppress(OSError):
            while data := os.read(STDIN, READ_BYTES):
                self._ask("write", data, offset=offset, isLast=False)
                offset, is_mid_line = offset + len(data), not data.endswith((b"\n", b"\r"))
        # In the middle of a line, the first only hands that line over.
        ending = END_OF_TRANSMISSION * (1 + is_mid_line) if self._has_terminal else b""
        self._ask("write", ending, offset=offset, isLast=True)

    def _follow_size(self) -> None:
        changes: queue.SimpleQueue[bool] = queue.SimpleQueue()

        def follow() -> None:
            while changes.get():
                self._ask("resize", size=_terminal_size())

        signal.signal(signal.SIGWINCH, lambda _number, _frame: changes.put(True))
        changes.put(True)
        self._in_background(follow)

    def _report(self, work: Callable[[], int | None]) -> None:
        try:
            self._results.put(work())
        except Exception as error:
            self._results.put(error)

    def _in_background(self, work: Callable[[], object]) -> threading.Thread:
        """For work whose failure the wait for the exit meets too."""

        def quietly() -> None:
            with contextlib.suppress(Error, OSError):
                work()

        thread = threading.Thread(target=quietly, daemon=True)
        thread.start()
        return thread

    def _ask(self, method: str, payload: bytes = b"", /, **params: Any) -> Reply:
        request = {**self._address, "hasTerminal": self._has_terminal, **params}
        return run_blocking(link().request(f"shell.{method}", request, payload))
