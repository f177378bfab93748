"""Answers the worker's requests, and reports what is going on."""

from __future__ import annotations

import asyncio
import os
import string
from collections import defaultdict
from collections.abc import Awaitable, Callable

from .._frames import Params, encode_frame
from .bridges import Bridges
from .channel import Channel
from .children import Children
from .commands import Commands
from .connection import ConnectionChannel
from .files import Files
from .kernel import Kernel
from .kernel_channel import KernelChannel
from .kernelspecs import find_kernelspecs
from .link import Link, RefusalError
from .listeners import Listeners
from .process import ProcessChannel
from .saved_variables import SavedVariables
from .spare_kernel import SpareKernel
from .terminal_jobs import TerminalJobs
from .usage import Usage

# Half of the shortest idle timeout.
REPORT_SECONDS = 0.5


class Agent:
    def __init__(self, link: Link) -> None:
        self.children = Children()
        self._link = link
        self._workspace = os.getcwd()
        self._state: str | None = None
        self._saving: asyncio.Future[Params] | None = None
        self._channels: dict[str, Channel] = {}
        self._starts: dict[str, asyncio.Future[None]] = {}
        self._spare = SpareKernel(self.children)
        self._commands = Commands(self.children)
        self._files = Files()
        self._listeners = Listeners()
        self._bridges = Bridges(link.folder, self._listeners)
        self._usage = Usage()
        self._jobs = TerminalJobs()
        self._last_report: Params | None = None
        self._reporting = asyncio.ensure_future(self._report_forever())

    def connected(self) -> None:
        self._last_report = None
        self._report()

    def disconnected(self) -> None:
        for channel in self._channels.values():
            channel.detach()

    async def handle(self, method: str, params: Params, payload: bytes) -> object:
        immediate: dict[str, Callable[[], object]] = {
            "ack": lambda: self._channel(params).acknowledge(params["seq"]),
            "detach": lambda: self._channel(params).detach(),
            "resize": lambda: self._channel(params).resize(params["size"]),
            "interrupt": lambda: self._channel(params).interrupt(),
            "enter": lambda: self._enter(params),
            "discardPrewarmed": self._spare.discard,
            "channels": self._list_channels,
            "startCommand": lambda: self._commands.start(params, self._workspace),
            "commandLog": lambda: self._commands.log(params),
            "listeners": lambda: self._listeners.describe(self.children.running()),
            "usage": self._usage.sample,
            "kernelspecs": lambda: [{"name": name, "spec": spec} for name, spec in find_kernelspecs().items()],
        }
        waiting: dict[str, Callable[[], Awaitable[object]]] = {
            "open": lambda: self._open(params),
            "write": lambda: self._channel(params).write(params, payload),
            "close": lambda: self._close(params["channel"], params.get("keepProcesses", False)),
            "readCommand": lambda: self._commands.read(params),
            "writeCommand": lambda: self._commands.write(params, payload),
            "awaitCommand": lambda: self._commands.wait(params),
            "accessFile": lambda: self._files.handle(params, payload, self._workspace),
            "bridge": lambda: self._bridges.open(params),
            "prewarm": self._spare.prepare,
            "saveKernels": lambda: self._save_kernels_once(params["maxBytes"], params["seconds"]),
            "shutdown": lambda: self._shut_down(params["graceMs"] / 1000),
        }
        if method in immediate:
            return immediate[method]()
        if method in waiting:
            return await waiting[method]()
        raise RefusalError(
            "invalid", f"This runtime's agent does not know {method}. Stop the runtime to get a new one."
        )

    def _channel(self, params: Params) -> Channel:
        try:
            return self._channels[params["channel"]]
        except KeyError:
            raise RefusalError("not-found", "The process is no longer running.") from None

    def _enter(self, params: Params) -> None:
        self._workspace = os.path.normpath(os.path.join(os.path.expanduser("~"), params["workspace"]))
        self._state = params["state"]
        if self._state:
            # In the home folder it would make every runtime that had a terminal differ from a warm one.
            os.environ["HISTFILE"] = os.path.join(self._state, ".bash_history")
        for name, value in params["variables"]:
            os.environ[name] = string.Template(value).safe_substitute(defaultdict(str, os.environ))
        self.children.secrets = params["secrets"]

    def _list_channels(self) -> list[Params]:
        return [{"channel": c.id, "spec": c.spec, "replayAfter": c.replay_after} for c in self._channels.values()]

    async def _open(self, params: Params) -> None:
        channel_id = params["channel"]
        if channel_id not in self._channels and "spec" in params:
            self._channels[channel_id] = self._create(channel_id, params["spec"])
            self._starts[channel_id] = asyncio.ensure_future(self._channels[channel_id].start())
        self._channel(params).attach(params["after"])
        try:
            await self._starts[channel_id]
        except Exception:
            await self._close(channel_id, keep_processes=False)
            raise

    def _create(self, channel_id: str, spec: Params) -> Channel:
        if spec["kind"] == "connection":
            return ConnectionChannel(self._link, channel_id, spec)
        if spec["kind"] == "process":
            process = ProcessChannel(self._link, channel_id, spec, self.children, self._workspace)
            if process.has_terminal:
                self._jobs.watch(process.child)
            return process
        installed = find_kernelspecs()
        kernelspec = installed.get(spec["name"].lower())
        if kernelspec is None:
            raise RefusalError("not-found", f"No kernel is named {spec['name']}. Installed: {', '.join(installed)}.")
        folder = os.path.normpath(os.path.join(self._workspace, spec["folder"]))
        if not os.path.isdir(folder):
            folder = self._workspace
        kernel = self._spare.take(kernelspec) or Kernel(self.children, kernelspec, folder)
        saved = SavedVariables(os.path.join(self._state, spec["key"])) if self._state and "key" in spec else None
        return KernelChannel(self._link, channel_id, spec, kernel, folder, saved)

    async def _close(self, channel_id: str, keep_processes: bool) -> None:
        self._starts.pop(channel_id, None)
        if channel := self._channels.pop(channel_id, None):
            channel.detach()
            await channel.close(keep_processes)

    def _save_kernels_once(self, max_bytes: int, seconds: float) -> Awaitable[Params]:
        async def save() -> Params:
            kernels = [channel for channel in self._channels.values() if isinstance(channel, KernelChannel)]
            reports = await asyncio.gather(*(k.save(max_bytes, seconds) for k in kernels), return_exceptions=True)
            return {k.spec["key"]: report for k, report in zip(kernels, reports) if isinstance(report, dict)}

        self._saving = self._saving or asyncio.ensure_future(save())
        return self._saving

    async def _shut_down(self, grace_seconds: float) -> None:
        # Readers hear of the stop from the worker, with its reason, not as the death of each process.
        self.disconnected()
        await self.children.end_all(grace_seconds)

    async def _report_forever(self) -> None:
        while True:
            await asyncio.sleep(REPORT_SECONDS)
            self._report()

    def _report(self) -> None:
        live = [channel for channel in self._channels.values() if not channel.exited]
        report = {
            "type": "report",
            "cells": sum(channel.unfinished for channel in live if isinstance(channel, KernelChannel)),
            "jobs": self._jobs.count() + self._commands.count_jobs(),
            "connections": sum(isinstance(channel, ConnectionChannel) for channel in live),
        }
        if report != self._last_report:
            self._last_report = report
            self._link.send(encode_frame(report))
