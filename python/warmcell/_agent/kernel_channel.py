"""A kernel as a channel."""

from __future__ import annotations

import asyncio
import json
import signal

from .._frames import Params
from .channel import MIB, Channel
from .kernel import Kernel, message_parts
from .link import Link
from .saved_variables import SavedVariables

# The link's limit, from protocol/limits.ts.
MAX_MESSAGE_BYTES = 128 * MIB
STARTING = "starting"


def _says_idle(parts: list[bytes]) -> bool:
    return json.loads(parts[0]).get("msg_type") == "status" and json.loads(parts[3]).get("execution_state") == "idle"


class KernelChannel(Channel):
    # Acknowledgements wait for a database commit, and a kernel should not.
    window = 8 * MIB

    def __init__(
        self, link: Link, channel_id: str, spec: Params, kernel: Kernel, folder: str, saved: SavedVariables | None
    ) -> None:
        super().__init__(link, channel_id, spec)
        # Its start counts as one, since a cell is waiting for it.
        self._running_cells: set[str] = {STARTING}
        # Widgets' callbacks are work too, but get no reply: they end when the kernel says that it is idle.
        self._running_callbacks: set[str] = set()
        self._kernel = kernel
        self._folder = folder
        self._saved = saved

    @property
    def unfinished(self) -> int:
        return len(self._running_cells) + len(self._running_callbacks)

    async def start(self) -> None:
        info = await self._kernel.ready()
        self._kernel.enter(self._folder)
        restored = await self._saved.restore(self._kernel) if self._saved else None
        self._running_cells.discard(STARTING)
        if not self._kernel.child.returncode.done():
            self.emit("started", info, **({"restored": restored} if restored else {}))
        self._kernel.on_message = self._forward
        self._kernel.child.returncode.add_done_callback(self._on_exit)

    async def save(self, max_bytes: int, seconds: float) -> Params | None:
        """The last thing that the kernel does. One that is still starting has nothing new."""
        if self._saved is None or self.exited:
            return None
        if STARTING in self._running_cells:
            self._saved.stay = True
            return None
        self._kernel.on_message = lambda _socket, _parts: None
        self.set_paused(False)
        return await self._saved.save(self._kernel, self.unfinished > 0, max_bytes, seconds)

    async def deliver(self, params: Params, payload: bytes) -> None:
        parts: list[bytes] = []
        offset = 0
        for size in params["envelope"]["parts"]:
            parts.append(payload[offset : offset + size])
            offset += size
        header = json.loads(parts[0])
        if header["msg_type"] == "execute_request":
            self._running_cells.add(header["msg_id"])
        elif header["msg_type"] == "comm_msg":
            self._running_callbacks.add(header["msg_id"])
        self._kernel.sockets.send(params["envelope"]["socket"], parts)

    def set_paused(self, paused: bool) -> None:
        # Kernels never wait for a slow reader, so the only backpressure is to stop the process.
        self._kernel.child.signal(signal.SIGSTOP if paused else signal.SIGCONT)

    def interrupt(self) -> None:
        if not self.exited:
            self._kernel.interrupt()

    async def close(self, keep_processes: bool) -> None:
        self._kernel.on_message = lambda _socket, _parts: None
        await self._kernel.end(gracefully=not self.unfinished)

    def _forward(self, socket: str, parts: list[bytes]) -> None:
        if socket == "shell":
            self._running_cells.discard(json.loads(parts[1]).get("msg_id"))
        elif self._running_callbacks and _says_idle(parts):
            self._running_callbacks.discard(json.loads(parts[1]).get("msg_id"))
        size = sum(map(len, parts))
        if size > MAX_MESSAGE_BYTES:
            text = f"An output of {size // MIB} MiB was left out: one may be {MAX_MESSAGE_BYTES // MIB} MiB at most.\n"
            socket, parts = "iopub", message_parts("warmcell", "stream", {"name": "stderr", "text": text}, parts[1])
        self.emit("message", b"".join(parts), envelope={"socket": socket, "parts": [len(part) for part in parts]})

    def _on_exit(self, returncode: asyncio.Future[int]) -> None:
        self._kernel.drain()
        self._running_cells.clear()
        self._running_callbacks.clear()
        self.emit_exit(returncode.result(), self._kernel.log)
