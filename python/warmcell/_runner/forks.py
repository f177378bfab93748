"""A process that users' code forks ends where that code does. The call and the connection are its parent's."""

from __future__ import annotations

import os
import traceback
from types import TracebackType


class EndIfForked:
    def __enter__(self) -> None:
        self._pid = os.getpid()

    def __exit__(self, _kind: object, error: BaseException | None, _frames: TracebackType | None) -> None:
        if os.getpid() == self._pid:
            return
        code = error.code if isinstance(error, SystemExit) else error
        if code is None or isinstance(code, int):
            os._exit(code or 0)
        traceback.print_exc()
        os._exit(1)
