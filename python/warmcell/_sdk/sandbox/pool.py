"""Sandboxes that are kept ready. The server keeps them, so any program can claim one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..._frames import Params
from ...exception import WaitTimeoutError
from ..api import mutate, query
from ..app import App
from ..container import Container, Cores, Gpu, Memory, Volumes
from ..image import Image
from ..link import link
from ..secret import Secret
from ..twins import Blocking, blocking_method
from ..waiting import Deadline
from ..web import Access
from .file_access import RemotePath
from .options import DEFAULT_TIMEOUT_SECONDS, Probe, resolve, time_limit, tunnel_spec
from .sandbox import Sandbox
from .tie import new_key


@dataclass(frozen=True)
class PoolInfo:
    size: int
    ready: int
    starting: int
    #: Why its last sandbox failed, if none has been well since.
    problem: str | None


class SandboxPool:
    def __init__(self, object_id: str) -> None:
        self.object_id = object_id

    @staticmethod
    @Blocking
    async def create(
        *args: str,
        name: str,
        size: int,
        min_remaining: float | None = None,
        app: App | None = None,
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
    ) -> SandboxPool:
        """Keeps `size` sandboxes ready while the app runs. A pool of this name in the app takes the new definition.

        A sandbox with less than `min_remaining` seconds of its `timeout` left (half, by default) is replaced, and
        never handed out. The rest is as for `Sandbox.create`.
        """
        container = Container(image, gpu, cpu, memory, volumes or {}, secrets or (), env or {}, block_network)
        tunnels = tunnel_spec(encrypted_ports, tunnel_access)
        app_id, spec = await resolve(args, app, container, timeout, idle_timeout, workdir, pty, readiness_probe, other)
        least = (spec["timeoutSeconds"] or 0) / 2 if min_remaining is None else min_remaining
        definition = {"size": size, "minRemainingSeconds": least, "spec": spec | tunnels}
        pool = await mutate("sandboxPool.define", repeatable=True, appId=app_id, name=name, definition=definition)
        return SandboxPool(pool["id"])

    @staticmethod
    @Blocking
    async def from_name(app_name: str, name: str) -> SandboxPool:
        return SandboxPool((await query("sandboxPool.byName", appName=app_name, name=name))["id"])

    @blocking_method
    async def claim(self, *, timeout: float | None = 300) -> Sandbox:
        """A sandbox whose probe has just passed. It is the caller's alone, who terminates it when done."""
        key, deadline = new_key(), Deadline(time_limit("timeout", timeout))

        def params() -> Params:
            remaining = deadline.remaining
            return {"id": self.object_id, "key": key, "timeoutMs": None if remaining is None else remaining * 1000}

        answer, _ = await link().request("sandboxPool.claim", params)
        if not answer["sandboxId"]:
            raise WaitTimeoutError(
                f"No sandbox of the pool was ready in {timeout} s. {answer['problem'] or ''}".strip()
            )
        return Sandbox(answer["sandboxId"])

    @blocking_method
    async def info(self) -> PoolInfo:
        pool = await query("sandboxPool.get", id=self.object_id)
        return PoolInfo(pool["size"], pool["ready"], pool["starting"], pool["problem"])

    @blocking_method
    async def resize(self, size: int) -> None:
        await mutate("sandboxPool.resize", repeatable=True, id=self.object_id, size=size)

    @blocking_method
    async def delete(self) -> None:
        """Ends the sandboxes that wait. Those that have been claimed go on."""
        await mutate("sandboxPool.remove", id=self.object_id)
