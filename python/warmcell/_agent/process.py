"""A process as a channel, with or without a terminal."""

from __future__ import annotations

import asyncio
import fcntl
import os
import signal
import socket
import struct
import termios
from typing import Any

from .._frames import Params
from .channel import MIB, Channel
from .children import Children, output_to_pipe
from .descriptor import Descriptor
from .link import Link, RefusalError
from .masking import Masker, values_to_mask

TERMINAL_ENV = {"TERM": "xterm-256color", "COLORTERM": "truecolor"}
# Makes the terminal's own line editing erase whole UTF-8 characters. Python's termios does not name it.
IUTF8 = 0o40000
# Long enough for a shell to save its history.
HANG_UP_SECONDS = 0.2


def set_size(fd: int, size: Params) -> None:
    fcntl.ioctl(fd, termios.TIOCSWINSZ, struct.pack("HHHH", size["rows"], size["columns"], 0, 0))


def open_terminal(size: Params) -> tuple[int, int, list[tuple[Any, ...]]]:
    """Its two ends, and the actions that give it to a child."""
    ours, theirs = os.openpty()
    set_size(ours, size)
    modes = termios.tcgetattr(ours)
    modes[0] |= IUTF8
    termios.tcsetattr(ours, termios.TCSANOW, modes)
    # Opening it by name in a new session makes it the controlling terminal.
    actions = [
        (os.POSIX_SPAWN_OPEN, 0, os.ttyname(theirs), os.O_RDWR, 0),
        (os.POSIX_SPAWN_DUP2, 0, 1),
        (os.POSIX_SPAWN_DUP2, 0, 2),
    ]
    return ours, theirs, actions


class ProcessChannel(Channel):
    def __init__(self, link: Link, channel_id: str, spec: Params, children: Children, folder: str) -> None:
        super().__init__(link, channel_id, spec)
        self.has_terminal = "pty" in spec
        if self.has_terminal:
            self.history = 2 * MIB
            ours, theirs, actions = open_terminal(spec["pty"])
        elif spec.get("duplex"):
            ours, theirs = (end.detach() for end in socket.socketpair())
            actions = [
                (os.POSIX_SPAWN_DUP2, theirs, 0),
                (os.POSIX_SPAWN_DUP2, theirs, 1),
                (os.POSIX_SPAWN_OPEN, 2, os.devnull, os.O_WRONLY, 0),
            ]
        else:
            ours, theirs, actions = output_to_pipe()
        try:
            self.child = children.spawn(spec["argv"], folder, TERMINAL_ENV if self.has_terminal else {}, actions)
        except Exception:
            os.close(ours)
            raise
        finally:
            os.close(theirs)
        self._masker = Masker(values_to_mask(children.secrets) if spec.get("masked") else ())
        self._io = Descriptor(ours, lambda data: self._emit_data(self._masker.feed(data)))
        self.child.returncode.add_done_callback(self._on_exit)

    async def start(self) -> None:
        pass

    async def deliver(self, params: Params, payload: bytes) -> None:
        if not self.has_terminal and not self.spec.get("duplex"):
            raise RefusalError("invalid", "This process has no input.")
        await self._io.write(payload)

    def set_paused(self, paused: bool) -> None:
        self._io.set_paused(paused)

    def resize(self, size: Params) -> None:
        self.spec["pty"] = size
        if not self._io.closed:
            set_size(self._io.fd, size)

    def interrupt(self) -> None:
        self.child.signal(signal.SIGINT, whole_group=True)

    async def close(self, keep_processes: bool) -> None:
        if keep_processes:
            self._discard_output()
            self._io.ended.add_done_callback(lambda _: self._io.close())
            return
        family = self.child.family()
        if self.has_terminal:
            self.child.signal(signal.SIGHUP)
            await asyncio.wait([self.child.returncode], timeout=HANG_UP_SECONDS)
        await self.child.kill_family(family)
        self._io.close()

    def _emit_data(self, data: bytes) -> None:
        if data:
            self.emit("data", data)

    def _on_exit(self, returncode: asyncio.Future[int]) -> None:
        self._io.drain()
        self._emit_data(self._masker.finish())
        self._discard_output()
        self.emit_exit(returncode.result())

    def _discard_output(self) -> None:
        """What is left running in the background must not block, or die, on a pipe that no one reads."""
        self._io.on_data = None
        self._io.set_paused(False)
