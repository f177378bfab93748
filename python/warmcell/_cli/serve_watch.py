"""Notices that a source file has been saved. It polls by name, which works on every system and with every editor."""

from __future__ import annotations

import contextlib
import os
import time
from collections.abc import Iterable
from typing import Optional

from .._sdk.waiting import Deadline

LOOK_EVERY_SECONDS = 0.2
#: With very many files, looking takes at most a tenth of the time.
REST_FACTOR = 9

#: None for a file that is missing.
Stamp = Optional[tuple[int, ...]]


def _stamp(path: str) -> Stamp:
    try:
        stat = os.stat(path)
    except OSError:
        return None
    return stat.st_mtime_ns, stat.st_ctime_ns, stat.st_size, stat.st_ino


class Watch:
    def __init__(self) -> None:
        self._files: set[str] = set()
        self._has_failed = False
        self._seen: dict[str, Stamp] = {}
        self._seen_at = time.time_ns()

    def follow(self, files: Iterable[str], *, has_failed: bool = False) -> None:
        """After a failure any module beside them may be the cure, also one that does not exist yet."""
        self._files = {*files, *(self._files if has_failed else ())}
        self._has_failed = has_failed
        stamps, now = self._look(), time.time_ns()
        # What was saved while the last version was being made is a change still.
        fresh = {path for path, stamp in stamps.items() if stamp and self._seen_at <= stamp[0] <= now}
        self._seen = {path: self._seen.get(path, None if path in fresh else stamp) for path, stamp in stamps.items()}

    def changes(self, deadline: Deadline) -> list[str]:
        """Waits for some, and until they have stopped coming. Empty once the time is up."""
        last = self._seen
        rest = LOOK_EVERY_SECONDS
        while (remaining := deadline.remaining) != 0:
            time.sleep(min(rest, remaining or rest))
            looked_at, began = time.time_ns(), time.monotonic()
            stamps = self._look()
            rest = max(LOOK_EVERY_SECONDS, (time.monotonic() - began) * REST_FACTOR)
            changed = [path for path in stamps if stamps[path] != self._seen.get(path)]
            if changed and stamps == last:
                self._seen, self._seen_at = stamps, looked_at
                return sorted(changed)
            last = stamps
        return []

    def _look(self) -> dict[str, Stamp]:
        paths = set(self._files)
        for folder in set(map(os.path.dirname, self._files)) if self._has_failed else ():
            with contextlib.suppress(OSError):
                names = [name for name in os.listdir(folder) if name.endswith(".py") and name[0] != "."]
                paths.update(os.path.join(folder, name) for name in names)
        return {path: _stamp(path) for path in paths}
