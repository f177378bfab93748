"""What all parts of a sandbox ask the server through."""

from __future__ import annotations

import os

from ...exception import ConflictError, InvalidError, SandboxTerminatedError
from ..link import Reply, link
from ..waiting import Deadline

#: sandboxLimits.chunkBytes, and LONGEST_WAIT_MS
CHUNK_BYTES = 1024 * 1024
LONGEST_WAIT_SECONDS = 20


def new_key() -> str:
    """Made on this side, so that a request which is sent again does nothing twice."""
    return os.urandom(12).hex()


def wait_ms(deadline: Deadline) -> int:
    remaining = deadline.remaining
    return round(1000 * (LONGEST_WAIT_SECONDS if remaining is None else min(remaining, LONGEST_WAIT_SECONDS)))


class Tie:
    """What one handle's commands, streams and files have in common."""

    def __init__(self, sandbox_id: str) -> None:
        self.sandbox_id = sandbox_id
        self.is_detached = False

    async def ask(self, method: str, payload: bytes = b"", /, **params: object) -> Reply:
        self._require_attached()
        try:
            reply = await link().request(f"sandbox.{method}", {"id": self.sandbox_id, **params}, payload)
        except ConflictError as error:
            raise SandboxTerminatedError(str(error)) from None
        self._require_attached()
        return reply

    def _require_attached(self) -> None:
        if self.is_detached:
            raise InvalidError("This handle has been detached. Sandbox.from_id gives a new one.")
