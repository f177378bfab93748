"""Which TCP ports the sandbox's programs listen on, from /proc."""

from __future__ import annotations

import contextlib
import ipaddress
import os
import struct
from collections.abc import Iterable
from typing import NamedTuple

from .._frames import Params
from .children import Child
from .link import RefusalError
from .process_table import live_processes, with_descendants

LISTEN_STATE = "0A"
#: tunnelLimits.listeners
MOST_LISTED = 200
NAME_CHARS = 64
#: Those that `dial` reaches.
REACHED_ADDRESSES = {"0.0.0.0", "127.0.0.1", "::", "::1"}
#: Only the process driver sets it. There the ports are the machine's, and most are not the sandbox's own.
SHARES_HOST_NETWORK = "WARMCELL_SANDBOX" in os.environ


class _Listener(NamedTuple):
    address: str
    port: int
    inode: int


def _address(hexadecimal: str) -> str:
    """It is printed in words of 32 bits, each in the machine's byte order."""
    words = [int(hexadecimal[at : at + 8], 16) for at in range(0, len(hexadecimal), 8)]
    address = ipaddress.ip_address(struct.pack(f"={len(words)}I", *words))
    return str(getattr(address, "ipv4_mapped", None) or address)


def _listeners() -> list[_Listener]:
    found: list[_Listener] = []
    for table in ("tcp", "tcp6"):
        with contextlib.suppress(FileNotFoundError), open(f"/proc/net/{table}") as file:
            for fields in map(str.split, file):
                if fields[3] == LISTEN_STATE:
                    address, port = fields[1].split(":")
                    found.append(_Listener(_address(address), int(port, 16), int(fields[9])))
    return found


def sockets_of(pids: Iterable[int]) -> dict[int, int]:
    """The inode of each, and the first of these processes that has it."""
    holders: dict[int, int] = {}
    for pid in pids:
        with contextlib.suppress(OSError):
            for descriptor in os.listdir(f"/proc/{pid}/fd"):
                with contextlib.suppress(OSError):
                    target = os.readlink(f"/proc/{pid}/fd/{descriptor}")
                    if target.startswith("socket:["):
                        holders.setdefault(int(target[len("socket:[") : -1]), pid)
    return holders


def _program(pid: int) -> str:
    """For Python, its module or script. Never its arguments, which may hold secrets."""
    try:
        with open(f"/proc/{pid}/cmdline", errors="replace") as file:
            name, *arguments = file.read().split("\0")
    except OSError:
        return ""
    if os.path.basename(name).startswith("python") and "-c" not in arguments[:2]:
        name = next((word for word in arguments if word and not word.startswith("-")), name)
    return "A notebook" if name == "ipykernel_launcher" else os.path.basename(name.partition(" ")[0])[:NAME_CHARS]


class Listeners:
    def __init__(self) -> None:
        #: By inode. None for one that no process of the sandbox is seen to have.
        self._programs: dict[int, str | None] = {}

    def describe(self, children: list[Child]) -> list[Params]:
        listeners = self._read()
        kernels_sockets = {inode for child in children for inode in child.own_sockets()}
        hidden = {one.port for one in listeners if one.inode in kernels_sockets or self._is_foreign(one)}
        programs = {
            one.port: self._programs[one.inode] or ""
            for one in listeners
            if one.address in REACHED_ADDRESSES and one.port not in hidden
        }
        return [{"port": port, "program": programs[port]} for port in sorted(programs)[:MOST_LISTED]]

    def require_own(self, port: int) -> None:
        """All listeners on the port count, since the sandbox's own may not be the one that answers."""
        if not SHARES_HOST_NETWORK:
            return
        listeners = [one for one in self._read() if one.port == port]
        if any(map(self._is_foreign, listeners)):
            # The last search may have met a daemon just as it forked.
            self._programs.clear()
            listeners = [one for one in self._read() if one.port == port]
        if not listeners:
            raise RefusalError("not-found", f"Nothing is listening on port {port}.")
        if any(map(self._is_foreign, listeners)):
            raise RefusalError(
                "forbidden", f"Port {port} belongs to another program of this machine. Use another port."
            )

    def _is_foreign(self, listener: _Listener) -> bool:
        return SHARES_HOST_NETWORK and self._programs[listener.inode] is None

    def _read(self) -> list[_Listener]:
        """Processes are searched only when there is a new listener."""
        listeners = _listeners()
        known = self._programs
        if any(one.inode not in known for one in listeners):
            holders = sockets_of(sorted(with_descendants({os.getpid()}, live_processes())))
            known = {one.inode: _program(holders[one.inode]) if one.inode in holders else None for one in listeners}
        self._programs = {one.inode: known[one.inode] for one in listeners}
        return listeners
