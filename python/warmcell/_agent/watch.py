"""A program that prints a line of JSON for each change below a path, until its input ends. See inotify(7)."""

from __future__ import annotations

import contextlib
import ctypes
import json
import os
import select
import struct
import sys
from collections.abc import Iterator

ACCESS, MODIFY, ATTRIB, MOVED_FROM, MOVED_TO, CREATE, DELETE, DELETE_SELF = 1, 2, 4, 0x40, 0x80, 0x100, 0x200, 0x400
MOVE_SELF, OVERFLOW, IS_FOLDER = 0x800, 0x4000, 0x40000000
TYPES = {
    "Access": ACCESS,
    "Create": CREATE,
    "Modify": MODIFY | ATTRIB | MOVED_FROM | MOVED_TO | MOVE_SELF,
    "Remove": DELETE | DELETE_SELF,
}
EVENT = struct.Struct("iIII")


class Watch:
    def __init__(self, root: str, recursive: bool) -> None:
        self._libc = ctypes.CDLL(None, use_errno=True)
        self.fd: int = self._checked(self._libc.inotify_init())
        self._root, self._recursive = root, recursive
        self._paths: dict[int, str] = {}
        self._add(root)

    def read(self) -> list[tuple[str, list[str]]]:
        changes: list[tuple[str, list[str]]] = []
        moves: dict[int, list[str]] = {}
        for mask, cookie, path in self._events():
            if mask & OVERFLOW:
                changes.append(("Unknown", [self._root]))
            if self._recursive and mask & IS_FOLDER and mask & (CREATE | MOVED_TO):
                self._add(path)
            # A folder below the root has been reported by its parent.
            if mask & (DELETE_SELF | MOVE_SELF) and path != self._root:
                continue
            if mask & MOVED_TO and cookie in moves:
                moves[cookie].append(path)
                continue
            moves[cookie] = [path]
            changes += [(name, moves[cookie]) for name, bits in TYPES.items() if mask & bits]
        return changes

    def _events(self) -> Iterator[tuple[int, int, str]]:
        data, at = os.read(self.fd, 1024 * 1024), 0
        while at < len(data):
            watched, mask, cookie, size = EVENT.unpack_from(data, at)
            at += EVENT.size + size
            name, folder = os.fsdecode(data[at - size : at].rstrip(b"\0")), self._paths.get(watched, self._root)
            yield mask, cookie, os.path.join(folder, name) if name else folder

    def _add(self, top: str) -> None:
        below = [folder for folder, _, _ in os.walk(top)][1:] if self._recursive else []
        for path in (top, *below):
            with contextlib.suppress(FileNotFoundError):
                watched = self._libc.inotify_add_watch(self.fd, os.fsencode(path), sum(TYPES.values()))
                self._paths[self._checked(watched)] = path

    def _checked(self, result: int) -> int:
        if result < 0:
            raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
        return result


if __name__ == "__main__":
    watch = Watch(os.path.realpath(sys.argv[1]), recursive=sys.argv[2] == "recursive")
    while 0 not in select.select([0, watch.fd], [], [])[0]:
        for change in watch.read():
            print(json.dumps(change), flush=True)
