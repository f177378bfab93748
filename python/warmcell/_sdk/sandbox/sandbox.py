"""A container for a program's own commands."""

from __future__ import annotations

import builtins
import os
from collections.abc import AsyncGenerator, Mapping, Sequence
from typing import Any

from ..._frames import Params
from ...exception import InvalidError, SandboxTerminatedError, SandboxTimeoutError, WaitTimeoutError
from ..api import mutate, query
from ..app import App
from ..container import Container, Cores, Gpu, Memory, Volumes
from ..image import Image
from ..link import link
from ..missing import ExplainsMissing
from ..secret import Secret, checked_secrets, checked_variables, ids_of
from ..tunnel import Tunnel
from ..twins import Blocking, Iterating, blocking_method
from ..unsupported import check_other_options
from ..waiting import Deadline
from ..web import Access
from .file_access import RemoteFile, RemotePath
from .file_io import FileIO, open_file
from .filesystem import SandboxFilesystem
from .options import DEFAULT_TIMEOUT_SECONDS, Probe, command_line, resolve, time_limit, tunnel_spec
from .process import ContainerProcess, start_process
from .streams import StreamReader, StreamType, StreamWriter
from .tie import Tie, new_key, wait_ms

ENTRY_COMMAND = "entry"


class Sandbox(ExplainsMissing):
    """It holds no credential of the workspace, and runs on when the program that made it has ended, if its app does."""

    def __init__(self, object_id: str) -> None:
        self.object_id = object_id
        self._tie = Tie(object_id)
        self.filesystem = SandboxFilesystem(self._tie)
        #: The entry command's. Its outputs come by the line, and can be read after the end.
        self.stdin = StreamWriter(self._tie, ENTRY_COMMAND)
        self.stdout = StreamReader[str](self._tie, ENTRY_COMMAND, "stdout", text=True, by_line=True)
        self.stderr = StreamReader[str](self._tie, ENTRY_COMMAND, "stderr", text=True, by_line=True)
        self._end: Params | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Sandbox, (self.object_id,)

    def __repr__(self) -> str:
        return f"Sandbox.from_id({self.object_id!r})"

    @staticmethod
    @Blocking
    async def create(
        *args: str,
        app: App | None = None,
        name: str | None = None,
        tags: Mapping[str, str] | None = None,
        image: Image | None = None,
        env: Mapping[str, str | None] | None = None,
        secrets: Sequence[Secret] | None = None,
        volumes: Volumes | None = None,
        gpu: Gpu = None,
        cpu: Cores = None,
        memory: Memory = None,
        block_network: bool = False,
        timeout: float = DEFAULT_TIMEOUT_SECONDS,
        idle_timeout: float | None = None,
        workdir: RemotePath | None = None,
        pty: bool = False,
        readiness_probe: Probe | None = None,
        encrypted_ports: Sequence[int] = (),
        tunnel_access: Access | None = None,
        **other: object,
    ) -> Sandbox:
        """`args` are its entry command, with whose end it ends. It starts in the background, and its calls wait."""
        container = Container(image, gpu, cpu, memory, volumes or {}, secrets or (), env or {}, block_network)
        tunnels = tunnel_spec(encrypted_ports, tunnel_access)
        app_id, spec = await resolve(args, app, container, timeout, idle_timeout, workdir, pty, readiness_probe, other)
        object_id = f"sb-{new_key()}"
        request = {"id": object_id, "appId": app_id, "name": name, "tags": dict(tags or {}), "spec": spec | tunnels}
        await link().request("sandbox.create", request)
        return Sandbox(object_id)

    @staticmethod
    @Blocking
    async def from_id(sandbox_id: str) -> Sandbox:
        sandbox = Sandbox(sandbox_id)
        await sandbox.poll.aio()
        return sandbox

    @staticmethod
    @Blocking
    async def from_name(app_name: str, name: str, **other: object) -> Sandbox:
        """The one that is running under this name."""
        check_other_options("Sandbox.from_name", other)
        return Sandbox((await query("sandbox.byName", appName=app_name, name=name))["id"])

    @staticmethod
    @Iterating
    async def list(
        *, app_id: str | None = None, tags: Mapping[str, str] | None = None
    ) -> AsyncGenerator[Sandbox, None]:
        """Those that are running and have all these tags, the newest first."""
        for found in await query("sandbox.list", tags=dict(tags or {}), **({"appId": app_id} if app_id else {})):
            yield Sandbox(found["id"])

    @blocking_method
    async def exec(
        self,
        *args: str,
        stdout: StreamType = StreamType.PIPE,
        stderr: StreamType = StreamType.PIPE,
        timeout: float | None = None,
        workdir: RemotePath | None = None,
        env: Mapping[str, str | None] | None = None,
        secrets: Sequence[Secret] | None = None,
        text: bool = True,
        bufsize: int = -1,
        pty: bool = False,
    ) -> ContainerProcess[Any]:
        """Starts a command. Its outputs are text or bytes, and come by the line with `bufsize=1`."""
        if bufsize != -1 and not (bufsize == 1 and text):
            raise InvalidError("`bufsize` is -1, or 1 for lines, which needs text=True.")
        secret_ids = await ids_of(checked_secrets(secrets))
        spec = {
            "argv": command_line(args),
            "workdir": workdir and os.fspath(workdir),
            "env": checked_variables(env or {}, "`env`"),
            "pty": pty,
            "timeoutSeconds": time_limit("timeout", timeout),
        }
        return await start_process(
            self._tie, spec, stdout=stdout, stderr=stderr, secret_ids=secret_ids, text=text, by_line=bufsize == 1
        )

    @property
    def returncode(self) -> int | None:
        """None until `wait`, `poll` or `terminate` has seen the end."""
        return self._end["code"] if self._end else None

    @blocking_method
    async def poll(self) -> int | None:
        """The exit code, or None while it runs."""
        await self._progress("ended", Deadline(0))
        return self.returncode

    @blocking_method
    async def wait(self, raise_on_termination: bool = True) -> None:
        """Raises SandboxTimeoutError if its `timeout` ended it, and SandboxTerminatedError if it was ended or lost."""
        while not self._end:
            await self._progress("ended", Deadline(None))
        if self._end["reason"] == "lifetime":
            raise SandboxTimeoutError(f"{self._end['message']} Give it a longer `timeout`.")
        if raise_on_termination and not self._end["isOwn"] and self._end["reason"] != "idle":
            raise SandboxTerminatedError(self._end["message"])

    @blocking_method
    async def wait_until_ready(self, *, timeout: float = 300) -> None:
        """Waits for its `readiness_probe` to pass. After a TimeoutError it goes on running, and can be waited for."""
        deadline = Deadline(timeout)
        while not (progress := await self._progress("probed", deadline))["end"]:
            if progress["isProbed"] and progress["state"] == "ready":
                return
            if deadline.remaining == 0:
                late = f"The sandbox's probe did not pass in {timeout} s. It has been left running."
                raise WaitTimeoutError(f"{late} {progress['probeProblem'] or ''}".strip())
        raise SandboxTerminatedError(progress["end"]["message"])

    @blocking_method
    async def terminate(self, *, wait: bool = False) -> int | None:
        """Returns when it has stopped: with the exit code, if `wait` is set."""
        self._end = (await mutate("sandbox.terminate", repeatable=True, id=self.object_id))["end"]
        return self.returncode if wait else None

    @blocking_method
    async def tunnels(self, timeout: float = 50) -> dict[int, Tunnel]:
        """By port, once the sandbox has started. Its servers may not be listening yet."""
        deadline = Deadline(time_limit("timeout", timeout))
        while (found := (await self._tie.ask("tunnels", waitMs=wait_ms(deadline)))[0]) is None:
            if deadline.remaining == 0:
                raise SandboxTimeoutError(f"The sandbox did not start in {timeout} s. It has been left starting.")
        return {one["port"]: Tunnel(one["url"]) for one in found}

    @blocking_method
    async def detach(self) -> None:
        """Ends this handle's use of commands, streams and files. The sandbox and its commands go on running."""
        self._tie.is_detached = True

    @blocking_method
    async def get_tags(self) -> dict[str, str]:
        return (await query("sandbox.get", id=self.object_id))["tags"]

    @blocking_method
    async def set_tags(self, tags: Mapping[str, str]) -> None:
        """Replaces them all."""
        await mutate("sandbox.setTags", repeatable=True, id=self.object_id, tags=dict(tags))

    @blocking_method
    async def snapshot_filesystem(self, timeout: float | None = None) -> Image:
        """An image of its files as they are now, without its volumes. It goes on running."""
        timeout = time_limit("timeout", timeout)
        image_id, _ = await self._tie.ask("snapshot", timeoutMs=timeout and timeout * 1000)
        if not image_id:
            raise WaitTimeoutError(f"The snapshot was not done in {timeout} s. Give it a longer `timeout`.")
        return Image.from_id(image_id)

    @blocking_method
    async def open(self, path: RemotePath, mode: str = "r") -> FileIO[Any]:
        return await open_file(RemoteFile(self._tie, path), mode)

    @blocking_method
    async def ls(self, path: RemotePath) -> builtins.list[str]:
        return [entry.name for entry in await self.filesystem.list_files.aio(path)]

    @blocking_method
    async def mkdir(self, path: RemotePath, parents: bool = False) -> None:
        await self.filesystem.make_directory.aio(path, create_parents=parents)

    @blocking_method
    async def rm(self, path: RemotePath, recursive: bool = False) -> None:
        await self.filesystem.remove.aio(path, recursive=recursive)

    async def _progress(self, until: str, deadline: Deadline) -> Params:
        progress, _ = await link().request(
            "sandbox.wait", lambda: {"id": self.object_id, "until": until, "waitMs": wait_ms(deadline)}
        )
        self._end = self._end or progress["end"]
        return progress
