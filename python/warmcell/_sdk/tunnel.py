"""Links to a port of a notebook, a function's container or a sandbox."""

from __future__ import annotations

import os
import urllib.parse
from collections.abc import AsyncGenerator
from dataclasses import dataclass
from typing import NoReturn

from ..exception import InvalidError
from .link import link
from .twins import Entering
from .unsupported import check_other_options
from .web import Access

HTTP_ONLY = "A tunnel carries HTTP/1.1 and WebSockets, and neither raw TCP nor HTTP/2."


@dataclass(frozen=True)
class Tunnel:
    #: Without a slash at its end. It has a path unless the server was started with --gateway-domain.
    url: str

    @property
    def host(self) -> str:
        return self._origin("host").hostname or ""

    @property
    def port(self) -> int:
        origin = self._origin("port")
        return origin.port or (443 if origin.scheme == "https" else 80)

    @property
    def tls_socket(self) -> NoReturn:
        raise InvalidError(f"{HTTP_ONLY} Use its `url`.")

    tcp_socket = unencrypted_host = unencrypted_port = tls_socket

    def _origin(self, wanted: str) -> urllib.parse.SplitResult:
        parts = urllib.parse.urlsplit(self.url)
        if parts.path:
            raise InvalidError(f"This tunnel has no `{wanted}` of its own without --gateway-domain. Use its `url`.")
        return parts


@Entering
async def forward(
    port: int, *, access: Access | None = None, unencrypted: bool = False, h2_enabled: bool = False, **other: object
) -> AsyncGenerator[Tunnel, None]:
    """Gives a port of this notebook or container a link for the length of the block. It is private by default."""
    if unencrypted or h2_enabled:
        raise InvalidError(f"{HTTP_ONLY} Leave out `{'unencrypted' if unencrypted else 'h2_enabled'}`.")
    check_other_options("forward", other)
    key = os.urandom(12).hex()
    opener = await link().open()
    try:
        url, _ = await opener.request("tunnel.open", {"key": key, "port": port, "access": access})
        yield Tunnel(url)
    finally:
        # A forked child that leaves the block must not close its parent's.
        if opener.is_open:
            await opener.request("tunnel.close", {"key": key})
