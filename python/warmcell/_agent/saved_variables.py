"""Has a kernel save its variables, and a later one load them. The work itself is in warmcell._state."""

from __future__ import annotations

import asyncio
import contextlib
import json
import os
import shutil

from .._frames import Params
from .kernel import Kernel

# From protocol/sandbox/kept-variables.ts.
LISTED = 200
TEXT_CHARS = 500
INTERRUPTS = 10
# The kernel keeps to its time by itself, unless it is stuck outside Python. Then the disk has to catch up.
OVERTIME_SECONDS = 15
PROBLEM_FILE = "problem.txt"
THIS_SANDBOX = os.urandom(8).hex()


def _failure(reply: bytes | None) -> str | None:
    if reply is None:
        return "The kernel stopped answering."
    content = json.loads(reply)
    return None if content.get("status") == "ok" else f"{content.get('ename')}: {content.get('evalue')}"


async def _become_idle(kernel: Kernel) -> bool:
    for _ in range(INTERRUPTS):
        kernel.interrupt()
        if await kernel.answer_to(kernel.run_silently("pass"), seconds=1) is not None:
            return True
    return False


class SavedVariables:
    def __init__(self, folder: str) -> None:
        self._folder = folder
        self._removing: asyncio.Future[None] | None = None
        #: Set if the runtime falls asleep again before they are loaded. They are then the next kernel's too.
        self.stay = False

    async def save(self, kernel: Kernel, is_busy: bool, max_bytes: int, seconds: float) -> Params:
        if self._removing:
            await self._removing
        if not kernel.is_python:
            problem = "Only a Python kernel's variables can be kept."
        elif is_busy and not await _become_idle(kernel):
            problem = "The running cell could not be interrupted, so no variables were kept."
        else:
            saving = kernel.call("_state", f"save({self._folder!r}, {max_bytes}, {seconds})")
            failure = _failure(await kernel.answer_to(saving, seconds + OVERTIME_SECONDS))
            problem = failure and f"Saving the variables was cut short. {failure}"
        if problem:
            with contextlib.suppress(OSError):
                os.makedirs(self._folder, exist_ok=True)
                with open(os.path.join(self._folder, PROBLEM_FILE), "w", encoding="utf-8", errors="replace") as file:
                    file.write(problem)
        return self._report(problem)

    async def restore(self, kernel: Kernel) -> Params | None:
        """None if nothing was saved, or if the kernel died: then the variables stay, for one with more memory."""
        if not os.path.isdir(self._folder):
            return None
        problem = None
        with contextlib.suppress(OSError), open(os.path.join(self._folder, PROBLEM_FILE), encoding="utf-8") as file:
            problem = file.read()
        if kernel.is_python and set(os.listdir(self._folder)) - {PROBLEM_FILE}:
            reply = await kernel.answer_to(
                kernel.call("_state", f"restore({self._folder!r}, sandbox={THIS_SANDBOX!r})")
            )
            if reply is None:
                return None
            if failure := _failure(reply):
                problem = f"Loading the variables was cut short. {failure}"
        report = self._report(problem)
        if not self.stay:
            self._remove()
        return report

    def _remove(self) -> None:
        """The name goes at once, so that no later kernel gets these old values."""
        used = f"{self._folder}.used"
        shutil.rmtree(used, ignore_errors=True)
        os.rename(self._folder, used)
        self._removing = asyncio.get_running_loop().run_in_executor(None, lambda: shutil.rmtree(used, True))

    def _report(self, problem: str | None) -> Params:
        # Not at the top, where it would add to every start.
        from .._state import report

        found = report.read(self._folder)
        # With nothing saved, the problem says all that there is to say.
        notes: list[str] = [problem] if problem else []
        if found["kept"] or found["lost"] or not problem:
            notes += found.get("notes", [])
        return {
            "kept": found["kept"],
            "bytes": found["bytes"],
            "lostCount": len(found["lost"]),
            "lost": [{key: entry[key][:TEXT_CHARS] for key in ("name", "reason")} for entry in found["lost"][:LISTED]],
            "notes": [note[:TEXT_CHARS] for note in notes[:LISTED]],
        }
