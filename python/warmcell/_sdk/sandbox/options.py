"""What a sandbox is made from, alone or in a pool. See protocol/sandbox/spec.ts."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ..._frames import Params
from ...exception import InvalidError
from ..app import App, container_app_id
from ..container import Container
from ..unsupported import check_other_options

DEFAULT_TIMEOUT_SECONDS = 300


def command_line(args: Sequence[object]) -> list[str]:
    for arg in args:
        if not isinstance(arg, (str, os.PathLike)):
            raise InvalidError(f'Each word of a command is a string of its own, as in ("ls", "-l"), not {arg!r}.')
    return [str(arg) for arg in args]


@dataclass(frozen=True)
class Probe:
    """Tells when a sandbox is ready for its work."""

    tcp_port: int | None = None
    exec_argv: tuple[str, ...] | None = None
    interval_ms: int = 100

    def __post_init__(self) -> None:
        if (self.tcp_port is None) == (not self.exec_argv):
            raise InvalidError("A probe needs a port or a command. Use Probe.with_tcp or Probe.with_exec.")

    @staticmethod
    def with_tcp(port: int, *, interval_ms: int = 100) -> Probe:
        """Passes once this port of the sandbox takes a connection."""
        return Probe(tcp_port=port, interval_ms=interval_ms)

    @staticmethod
    def with_exec(*argv: str, interval_ms: int = 100) -> Probe:
        """Passes once this command exits with 0."""
        return Probe(exec_argv=tuple(command_line(argv)), interval_ms=interval_ms)


def _probe_spec(probe: object) -> Params | None:
    if probe is None:
        return None
    if not isinstance(probe, Probe):
        raise InvalidError("`readiness_probe` comes from Probe.with_tcp or Probe.with_exec.")
    what = {"kind": "exec", "argv": probe.exec_argv} if probe.exec_argv else {"kind": "tcp", "port": probe.tcp_port}
    return {**what, "intervalMs": probe.interval_ms}


async def resolve(
    args: Sequence[str],
    app: App | None,
    container: Container,
    timeout: float,
    idle_timeout: float | None,
    workdir: str | None,
    pty: bool,
    readiness_probe: Probe | None,
    other: Mapping[str, object],
) -> tuple[str, Params]:
    """The id of its app, and its spec. It builds the image."""
    check_other_options("A sandbox", other)
    app_id = container_app_id() if app is None else app.app_id
    if not app_id:
        raise InvalidError(
            'A sandbox needs an app that is running. Pass app=App.lookup("my-app", create_if_missing=True), '
            "or make it inside `with app.run():`."
        )
    spec = {"argv": command_line(args), "pty": pty, "workdir": workdir, "probe": _probe_spec(readiness_probe)}
    # An app's secrets and volumes are for its own code. What runs here gets only what it is given.
    if app and container.image is None:
        container = replace(container, image=app._defaults.image)  # pyright: ignore[reportPrivateUsage]
    timeouts = {"timeoutSeconds": timeout, "idleTimeoutSeconds": idle_timeout}
    return app_id, {**spec, **timeouts, "container": await container.resolve()}
