"""What a sandbox is made from, alone or in a pool. See protocol/sandbox/spec.ts."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import cast

from ..._frames import Params
from ...exception import InvalidError
from ..app import App, container_app_id
from ..container import Container
from ..tunnel import HTTP_ONLY
from ..unsupported import check_other_options
from ..web import Access
from .file_access import RemotePath

DEFAULT_TIMEOUT_SECONDS = 300

#: What to do in place of these options of Modal's.
_MISSING_OPTIONS = {
    **dict.fromkeys(("unencrypted_ports", "h2_ports"), f"{HTTP_ONLY} Use `encrypted_ports`."),
    "custom_domain": "Start the server with --gateway-domain.",
    "inbound_cidr_allowlist": "Its tunnels are private unless `tunnel_access` says otherwise.",
    **dict.fromkeys(
        ("cidr_allowlist", "outbound_cidr_allowlist", "outbound_domain_allowlist", "proxy"),
        "It has the server's network, or none with `block_network`.",
    ),
    "network_file_systems": "Pass them as `volumes`.",
}


def time_limit(option: str, seconds: float | None) -> float | None:
    """None for an endless one, since JSON has neither infinity nor NaN."""
    if not isinstance(seconds, float) or math.isfinite(seconds):
        return seconds
    if seconds > 0:
        return None
    raise InvalidError(f"`{option}` is a number of seconds, not {seconds}.")


def command_line(args: Sequence[object]) -> list[str]:
    for arg in args:
        if not isinstance(arg, (str, os.PathLike)):
            raise InvalidError(f'Each word of a command is a string of its own, as in ("ls", "-l"), not {arg!r}.')
    return [os.fsdecode(cast(RemotePath, arg)) for arg in args]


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


def tunnel_spec(ports: object, access: Access | None) -> Params:
    if not isinstance(ports, (list, tuple, set, range, type(None))):
        raise InvalidError(f"`encrypted_ports` is a list of ports, such as [8080], not {ports!r}.")
    if access and not ports:
        raise InvalidError("`tunnel_access` is for the tunnels of `encrypted_ports`. Name some.")
    return {"tunnelPorts": list(cast(Sequence[int], ports or ())), "tunnelAccess": access}


async def resolve(
    args: Sequence[str],
    app: App | None,
    container: Container,
    timeout: float,
    idle_timeout: float | None,
    workdir: RemotePath | None,
    pty: bool,
    readiness_probe: Probe | None,
    other: Mapping[str, object],
) -> tuple[str, Params]:
    """The id of its app, and its spec. It builds the image."""
    for option, remedy in _MISSING_OPTIONS.items():
        if other.get(option):
            raise InvalidError(f"A sandbox has no `{option}` in Warmcell. {remedy}")
    check_other_options("A sandbox", {name: value for name, value in other.items() if name not in _MISSING_OPTIONS})
    app_id = container_app_id() if app is None else getattr(app, "app_id", None)
    if not app_id:
        raise InvalidError(
            'A sandbox needs an app that is running. Pass app=App.lookup("my-app", create_if_missing=True), '
            "or make it inside `with app.run():`."
        )
    spec = {
        "argv": command_line(args),
        "pty": pty,
        "workdir": workdir and os.fspath(workdir),
        "probe": _probe_spec(readiness_probe),
        "timeoutSeconds": time_limit("timeout", timeout),
        "idleTimeoutSeconds": time_limit("idle_timeout", idle_timeout),
    }
    # An app's secrets and volumes are for its own code. What runs here gets only what it is given.
    if app and container.image is None:
        container = replace(container, image=app._defaults.image)  # pyright: ignore[reportPrivateUsage]
    return app_id, {**spec, "container": await container.resolve()}
