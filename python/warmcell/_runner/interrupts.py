"""Raises InputCancellation in the main thread, but never in the middle of a message to the worker."""

from __future__ import annotations

import signal
import sys
import threading
import time
from types import FrameType

from ..exception import InputCancellation
from . import link, printing
from .job import Job

AGAIN_SECONDS = 0.02


def _is_delicate(frame: FrameType | None) -> bool:
    while frame:
        if frame.f_code.co_filename in (link.__file__, printing.__file__) or frame.f_code.co_name == "_record":
            return True
        frame = frame.f_back
    return False


class Interrupts:
    def __init__(self) -> None:
        #: What the main thread is working on.
        self.job: Job | None = None
        self._raised_in: Job | None = None
        signal.signal(signal.SIGUSR1, self._handle)

    def interrupt(self, job: Job) -> None:
        def insist() -> None:
            while self.job is job and self._raised_in is not job:
                if job.is_in_users_code:
                    signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGUSR1)
                time.sleep(AGAIN_SECONDS)

        threading.Thread(target=insist, daemon=True).start()

    def before_print(self) -> None:
        """Code that does little but print lets other threads run only where it is delicate, so no signal would do."""
        job = self.job
        if job and job.is_cancelled and threading.get_ident() == threading.main_thread().ident:
            # Past `Printed.write`, to what has called it.
            self._handle(signal.SIGUSR1, sys._getframe(1).f_back)  # pyright: ignore[reportPrivateUsage]

    def _handle(self, _number: int, frame: FrameType | None) -> None:
        job = self.job
        if job and job.is_cancelled and job.is_in_users_code and self._raised_in is not job and not _is_delicate(frame):
            self._raised_in = job
            raise InputCancellation("The call was cancelled, or has timed out.")
