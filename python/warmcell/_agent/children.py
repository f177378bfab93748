"""Starts, reaps and ends processes."""

from __future__ import annotations

import asyncio
import contextlib
import os
import shutil
import signal
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from .link import RefusalError
from .process_table import Process, has_variable, live_processes, with_descendants

# Inherited by all that a child starts, so that even a daemon can be traced back to it.
FAMILY_VARIABLE = "WARMCELL_FAMILY"
# The agent must outlive, and be scheduled ahead of, whatever the user runs.
CHILD_OOM_SCORE = 500
CHILD_NICENESS = 5
KILL_WAIT_SECONDS = 5
PR_SET_CHILD_SUBREAPER = 36


def send_signal(pids: Iterable[int], number: int) -> None:
    for pid in pids:
        with contextlib.suppress(OSError):
            os.kill(pid, number)


async def wait_until_gone(find: Callable[[], set[int]], seconds: float, repeat: int = 0) -> None:
    deadline = time.monotonic() + seconds
    while (pids := find()) and time.monotonic() < deadline:
        send_signal(pids, repeat)
        await asyncio.sleep(0.01)


class Child:
    """A process that leads its own session, and everything it starts."""

    def __init__(self, pid: int, family: str) -> None:
        self.pid = pid
        #: SIGHUP at a stop would end it before its handler of SIGTERM has run.
        self.is_hung_up_on = True
        #: The inodes of the sockets that are not the user's, such as a kernel's.
        self.own_sockets: Callable[[], Iterable[int]] = set
        self.returncode: asyncio.Future[int] = asyncio.get_running_loop().create_future()
        self._marker = f"{FAMILY_VARIABLE}={family}".encode()

    def signal(self, number: int, whole_group: bool = False) -> None:
        if not self.returncode.done():
            send_signal([-self.pid if whole_group else self.pid], number)

    def family(self, among: list[Process] | None = None) -> set[int]:
        processes = among or live_processes()
        leads = not self.returncode.done()
        roots = {p.pid for p in processes if (leads and p.session == self.pid) or has_variable(p.pid, self._marker)}
        return with_descendants(roots, processes)

    async def kill_family(self, known: Iterable[int] = ()) -> None:
        """`known` are members that were found earlier, when their parents could still vouch for them."""
        send_signal(known, signal.SIGKILL)
        await wait_until_gone(self.family, KILL_WAIT_SECONDS, repeat=signal.SIGKILL)


class Children:
    def __init__(self) -> None:
        self._running: dict[int, Child] = {}
        #: Only children get these. They are in no file and no command line.
        self.secrets: Mapping[str, str] = {}
        asyncio.get_running_loop().add_signal_handler(signal.SIGCHLD, self._reap)
        if os.getpid() != 1:
            # Outside a container, orphans would otherwise pass to the host's init and out of sight.
            import ctypes

            ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)

    def spawn(
        self, argv: Sequence[str], folder: str, env: Mapping[str, str], file_actions: Sequence[tuple[Any, ...]]
    ) -> Child:
        family = os.urandom(8).hex()
        environment = {**os.environ, **self.secrets, **env, "PWD": folder, FAMILY_VARIABLE: family}
        os.chdir(folder)
        program = shutil.which(argv[0], path=environment["PATH"])
        if program is None:
            raise RefusalError("not-found", f"There is no program named {argv[0]} in the runtime.")
        pid = os.posix_spawn(
            program,
            list(argv),
            environment,
            file_actions=file_actions,
            setsid=True,
            setsigdef=(signal.SIGPIPE, signal.SIGXFSZ, signal.SIGINT, signal.SIGQUIT, signal.SIGHUP),
        )
        with contextlib.suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, pid, CHILD_NICENESS)
        with contextlib.suppress(OSError), open(f"/proc/{pid}/oom_score_adj", "w") as file:
            file.write(str(CHILD_OOM_SCORE))
        self._running[pid] = Child(pid, family)
        return self._running[pid]

    def running(self) -> list[Child]:
        return list(self._running.values())

    async def end_all(self, grace_seconds: float) -> None:
        def everyone() -> set[int]:
            return with_descendants({os.getpid()}, live_processes()) - {os.getpid()}

        # An interactive shell ignores SIGTERM, and a paused process hears nothing.
        for child in self._running.values():
            if child.is_hung_up_on:
                child.signal(signal.SIGHUP)
        send_signal(everyone(), signal.SIGTERM)
        send_signal(everyone(), signal.SIGCONT)
        await wait_until_gone(everyone, grace_seconds)
        await wait_until_gone(everyone, KILL_WAIT_SECONDS, repeat=signal.SIGKILL)

    def _reap(self) -> None:
        with contextlib.suppress(ChildProcessError):
            while (reaped := os.waitpid(-1, os.WNOHANG))[0] != 0:
                if child := self._running.pop(reaped[0], None):
                    child.returncode.set_result(os.waitstatus_to_exitcode(reaped[1]))


def output_to_pipe() -> tuple[int, int, list[tuple[Any, ...]]]:
    """The two ends of a pipe, and the actions that give a child no input and the pipe for all its output."""
    read_end, write_end = os.pipe()
    actions = [
        (os.POSIX_SPAWN_OPEN, 0, os.devnull, os.O_RDONLY, 0),
        (os.POSIX_SPAWN_DUP2, write_end, 1),
        (os.POSIX_SPAWN_DUP2, write_end, 2),
    ]
    return read_end, write_end, actions
