"""How much CPU and memory the sandbox's processes use."""

from __future__ import annotations

import os
import re
import time

from .._frames import Params
from .process_table import live_processes, with_descendants

# Several pages may ask at once, and a rate over a moment is noise.
SHORTEST_SECONDS = 1
LONGEST_SECONDS = 15


def _memory_bytes(pid: int) -> int:
    """Without mapped files, which are shared and can be dropped."""
    try:
        with open(f"/proc/{pid}/status", "rb") as file:
            return 1024 * sum(map(int, re.findall(rb"^Rss(?:Anon|Shmem):\s+(\d+)", file.read(), re.MULTILINE)))
    except OSError:
        return 0


class Usage:
    def __init__(self) -> None:
        self._sampled_at = -float("inf")
        self._ticks = 0
        self._last: Params = {}

    def sample(self) -> Params:
        now = time.monotonic()
        elapsed = now - self._sampled_at
        if elapsed >= SHORTEST_SECONDS:
            processes = live_processes()
            ours = with_descendants({os.getpid()}, processes)
            ticks = sum(process.cpu_ticks for process in processes if process.pid in ours)
            cores = max(0, ticks - self._ticks) / os.sysconf("SC_CLK_TCK") / elapsed
            self._last = {
                "cores": cores if elapsed < LONGEST_SECONDS else None,
                "memoryBytes": sum(map(_memory_bytes, ours)),
            }
            self._sampled_at, self._ticks = now, ticks
        return self._last
