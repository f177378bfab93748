"""Ends, in a sandbox, all that a shell without a terminal has started. See server/terminals/program-shells.ts."""

from __future__ import annotations

import asyncio
import signal
import sys

from ._agent.children import KILL_WAIT_SECONDS, send_signal, wait_until_gone
from ._agent.process_table import has_variable, live_processes, with_descendants

GRACE_SECONDS = 1


async def hang_up(shell_id: str) -> None:
    def family() -> set[int]:
        everyone = live_processes()
        marker = f"WARMCELL_SHELL={shell_id}".encode()
        return with_descendants({one.pid for one in everyone if has_variable(one.pid, marker)}, everyone)

    send_signal(family(), signal.SIGHUP)
    await wait_until_gone(family, GRACE_SECONDS)
    await wait_until_gone(family, KILL_WAIT_SECONDS, repeat=signal.SIGKILL)


if __name__ == "__main__":
    asyncio.run(hang_up(sys.argv[1]))
