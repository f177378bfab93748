"""Tells the worker the latest progress of each job, a few times a second however often it is reported."""

from __future__ import annotations

import threading
import time
from collections.abc import Mapping

from .job import Job
from .link import WorkerLink

EVERY_SECONDS = 0.25


class ProgressSender:
    """It has a thread of its own, so that no report makes users' code wait for the worker."""

    def __init__(self, link: WorkerLink, jobs: Mapping[str, Job]) -> None:
        self._link = link
        self._jobs = jobs
        self._sent: dict[str, str] = {}
        self._thread = threading.Thread(target=self._follow, name="warmcell-progress", daemon=True)

    def start(self) -> None:
        if self._thread.ident is None:
            self._thread.start()

    def send_again(self) -> None:
        """A new worker knows of none."""
        self._sent = {}

    def _follow(self) -> None:
        while True:
            time.sleep(EVERY_SECONDS)
            sent, latest = self._sent, {one: job.progress for one, job in dict(self._jobs).items() if job.progress}
            for one, text in latest.items():
                if sent.get(one) != text:
                    self._link.send({"type": "progress", "id": one, "json": text})
            sent.clear()
            sent.update(latest)
