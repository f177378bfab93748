"""The commands of a sandbox that a program has made. See protocol/link/commands.ts."""

from __future__ import annotations

import os

from .._frames import Params
from .channel import MIB
from .children import Children
from .command import Command
from .command_output import wait_for
from .link import RefusalError, WithPayload

#: sandboxLimits.endedCommands and endedUnreadBytes
ENDED_COMMANDS = 10_000
ENDED_UNREAD_BYTES = 128 * MIB


class Commands:
    def __init__(self, children: Children) -> None:
        self._children = children
        self._running: dict[str, Command] = {}
        self._ended: dict[str, Command] = {}
        self._unread: list[Command] = []

    def count_jobs(self) -> int:
        return sum(command.code is None and not command.spec.get("isEntry") for command in self._running.values())

    def start(self, params: Params, workspace: str) -> None:
        command_id, spec = params["command"], params["spec"]
        if command_id in self._running or command_id in self._ended:
            return
        self._forget_old()
        folder = spec["workdir"] or workspace
        if not os.path.isdir(folder):
            raise RefusalError("not-found", f"There is no folder {folder} in the sandbox to run the command in.")
        self._running[command_id] = Command(spec, self._children, folder)

    async def read(self, params: Params) -> WithPayload:
        output = self._find(params).outputs[params["stream"]]
        data = await output.read(params["offset"], params["waitMs"])
        return WithPayload({"offset": params["offset"], "ended": output.ended and not data}, data)

    async def write(self, params: Params, payload: bytes) -> None:
        await self._find(params).write(params["writer"], params["offset"], payload, params["isLast"])

    async def wait(self, params: Params) -> Params:
        command = self._find(params)
        await wait_for(command.exited, params["waitMs"])
        return {"code": command.code}

    def log(self, params: Params) -> WithPayload:
        return WithPayload(None, bytes(self._find(params).log))

    def _find(self, params: Params) -> Command:
        if command := self._running.get(params["command"]) or self._ended.get(params["command"]):
            return command
        raise RefusalError("not-found", "The sandbox has no such command. It may have ended long ago.")

    def _forget_old(self) -> None:
        for command_id, command in list(self._running.items()):
            if command.code is not None and not command.spec.get("isEntry"):
                self._ended[command_id] = self._running.pop(command_id)
                self._unread.append(command)
        while len(self._ended) > ENDED_COMMANDS:
            del self._ended[next(iter(self._ended))]
        self._unread = [command for command in self._unread[-ENDED_COMMANDS:] if unread_bytes(command)]
        excess = sum(map(unread_bytes, self._unread)) - ENDED_UNREAD_BYTES
        while excess > 0:
            for output in self._unread.pop(0).outputs.values():
                excess -= len(output.unread)
                output.drop(len(output.unread))


def unread_bytes(command: Command) -> int:
    return sum(len(output.unread) for output in command.outputs.values())
