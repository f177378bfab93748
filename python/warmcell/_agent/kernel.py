"""One Jupyter kernel process."""

from __future__ import annotations

import asyncio
import json
import os
import shutil
import signal
import tempfile
import time
from collections.abc import Callable
from typing import Any

from .._frames import Params
from .children import Children, output_to_pipe
from .descriptor import Descriptor
from .kernel_sockets import KernelSockets
from .link import RefusalError
from .listeners import sockets_of
from .masking import Masker, values_to_mask

LOG_BYTES = 16 * 1024
START_SECONDS = 120
# An idle kernel gets this long to flush its files and run its exit hooks.
SHUTDOWN_SECONDS = 1
IOPUB_RETRY_SECONDS = 0.05
# Sockets there never end up in a saved filesystem.
SOCKETS_FOLDER = "/dev/shm" if os.access("/dev/shm", os.W_OK) else "/tmp"
LIBRARY = os.path.dirname(os.path.dirname(os.path.dirname(__file__)))

# The kernel may belong to an environment that does not have this package.
CALL = """\
import importlib, sys
if {library!r} not in sys.path:
    sys.path.append({library!r})
importlib.import_module("warmcell.{module}").{call}
"""

# A kernel that was started ahead of time has to catch up with where, and on which files, it now works.
ENTER_FOLDER = """\
import importlib, os
os.chdir(folder)
os.environ["PWD"] = folder
importlib.invalidate_caches()
shell.user_ns["_dh"][:] = [type(shell.user_ns["_dh"][0])(folder)]
"""


def message_parts(session: str, message_type: str, content: Params, parent: bytes = b"{}") -> list[bytes]:
    header = {
        "msg_id": os.urandom(16).hex(),
        "msg_type": message_type,
        "session": session,
        "username": "warmcell",
        "date": time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime()),
        "version": "5.3",
    }
    return [json.dumps(header).encode(), parent, b"{}", json.dumps(content).encode()]


class Kernel:
    def __init__(self, children: Children, spec: Params, folder: str) -> None:
        self.spec = spec
        self._folder = folder
        self.is_python = "ipykernel_launcher" in spec["argv"] or "ipykernel" in spec["argv"]
        self._is_prepared = False
        self.log = b""
        self._masker = Masker(values_to_mask(children.secrets))
        self.session = os.urandom(16).hex()
        #: Gets every message that does not answer a request of the agent's own.
        self.on_message: Callable[[str, list[bytes]], None] = lambda _socket, _parts: None
        self._replies: dict[str, asyncio.Future[bytes]] = {}
        self._iopub_heard = asyncio.Event()
        self._runtime_folder = tempfile.mkdtemp(prefix="kernel-", dir=SOCKETS_FOLDER)
        # Not every kernel has the ipc transport, but it keeps the default one off the network.
        self.sockets = KernelSockets(self._runtime_folder, self.is_python, self._receive)

        argv = [argument.replace("{connection_file}", self.sockets.connection_file) for argument in spec["argv"]]
        env = {name: os.path.expandvars(str(value)) for name, value in spec.get("env", {}).items()}
        ours, theirs, actions = output_to_pipe()
        self._output = Descriptor(ours, self._keep_log)
        try:
            self.child = children.spawn(argv, folder, {**env, "JPY_PARENT_PID": str(os.getpid())}, actions)
        except Exception:
            self._release()
            raise
        finally:
            os.close(theirs)
        self.child.own_sockets = self._open_sockets
        self._info = asyncio.ensure_future(self._handshake())

    async def ready(self) -> bytes:
        """Waits until the kernel answers, and returns the content of its kernel_info_reply."""
        if (info := await self.answer_to(self._info, START_SECONDS)) is not None:
            return info
        self.drain()
        problem = "exited while starting" if self.child.returncode.done() else f"did not answer in {START_SECONDS} s"
        raise RefusalError("internal", f"The kernel {problem}.\n{self.log.decode(errors='replace')}".strip())

    def enter(self, folder: str) -> None:
        """Need not be waited for: whatever is sent next queues behind it."""
        if self.is_python and not self._is_prepared:
            self._is_prepared = True
            self.call("_kernel", "prepare()")
        if folder != self._folder:
            self.run_silently(f"exec({ENTER_FOLDER!r}, dict(folder={folder!r}, shell=get_ipython()))")

    def call(self, module: str, call: str) -> asyncio.Future[bytes]:
        """Calls a function of this package, and leaves no name behind."""
        return self.run_silently(f"exec({CALL.format(library=LIBRARY, module=module, call=call)!r}, {{}})")

    async def answer_to(self, request: asyncio.Future[bytes], seconds: float | None = None) -> bytes | None:
        """None if the kernel has ended, or the time is over."""
        waits: list[asyncio.Future[Any]] = [request, self.child.returncode]
        await asyncio.wait(waits, timeout=seconds, return_when=asyncio.FIRST_COMPLETED)
        return request.result() if request.done() and not request.cancelled() else None

    def run_silently(self, code: str, expressions: Params | None = None) -> asyncio.Future[bytes]:
        options = {"silent": True, "store_history": False, "allow_stdin": False, "stop_on_error": False}
        return self._request(
            "shell", "execute_request", {"code": code, "user_expressions": expressions or {}, **options}
        )

    def interrupt(self) -> None:
        if self.spec.get("interrupt_mode") == "message":
            self._request("control", "interrupt_request", {})
        else:
            self.child.signal(signal.SIGINT, whole_group=True)

    def drain(self) -> None:
        self.sockets.drain()
        self._output.drain()

    async def end(self, gracefully: bool) -> None:
        family = self.child.family()
        if gracefully and self._iopub_heard.is_set() and not self.child.returncode.done():
            self._request("control", "shutdown_request", {"restart": False})
            await asyncio.wait([self.child.returncode], timeout=SHUTDOWN_SECONDS)
        await self.child.kill_family(family)
        self._info.cancel()
        self._release()

    async def _handshake(self) -> bytes:
        # A subscriber misses what is published before it has joined, so ask until both sockets have answered.
        while True:
            info = await self._request("shell", "kernel_info_request", {})
            try:
                await asyncio.wait_for(self._iopub_heard.wait(), IOPUB_RETRY_SECONDS)
            except asyncio.TimeoutError:
                continue
            # No cell has run yet. Even on the ipc transport, ipykernel has a port for the output of its forks.
            self.child.own_sockets = self._open_sockets().copy
            return info

    def _open_sockets(self) -> set[int]:
        # Another language's kernel may be started through a wrapper.
        return set(sockets_of([self.child.pid] if self.is_python else self.child.family()))

    def _request(self, socket: str, message_type: str, content: Params) -> asyncio.Future[bytes]:
        parts = message_parts(self.session, message_type, content)
        reply: asyncio.Future[bytes] = asyncio.get_running_loop().create_future()
        self._replies[json.loads(parts[0])["msg_id"]] = reply
        self.sockets.send(socket, parts)
        return reply

    def _receive(self, socket: str, parts: list[bytes]) -> None:
        if socket == "iopub":
            self._iopub_heard.set()
        if self.session.encode() not in parts[1]:
            self.on_message(socket, parts)
        elif socket != "iopub":
            reply = self._replies.pop(json.loads(parts[1])["msg_id"], None)
            if reply and not reply.done():
                reply.set_result(parts[3])

    def _keep_log(self, data: bytes) -> None:
        self.log = (self.log + self._masker.feed(data))[-LOG_BYTES:]

    def _release(self) -> None:
        self.sockets.close()
        self._output.close()
        shutil.rmtree(self._runtime_folder, ignore_errors=True)
