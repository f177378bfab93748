"""Where the server is, and how to open a connection to it."""

from __future__ import annotations

import base64
import http.client
import ipaddress
import json
import os
import socket
import urllib.parse
from dataclasses import dataclass, field
from pathlib import Path

from .exception import AuthError, InvalidError

DEFAULT_URL = "http://127.0.0.1:7400"
CONNECT_SECONDS = 30


def login_file() -> Path:
    return Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config", "warmcell", "login.json")


def dial_inside(path: str) -> socket.socket:
    """Dialling through a descriptor avoids the 108-byte limit on a socket's path."""
    folder = os.open(os.path.dirname(path), os.O_PATH | os.O_DIRECTORY)
    connection = socket.socket(socket.AF_UNIX)
    try:
        connection.connect(f"/proc/self/fd/{folder}/{os.path.basename(path)}")
    except OSError:
        connection.close()
        raise
    finally:
        os.close(folder)
    return connection


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _proxy_for(scheme: str, host: str) -> urllib.parse.SplitResult | None:
    # A proxy cannot reach this machine's loopback, and should not see the token.
    if _is_loopback(host):
        return None
    from urllib.request import getproxies, proxy_bypass

    proxy = getproxies().get(scheme)
    return urllib.parse.urlsplit(proxy if "//" in proxy else f"//{proxy}") if proxy and not proxy_bypass(host) else None


@dataclass(frozen=True)
class Address:
    url: str
    token: str = field(repr=False)
    #: In a sandbox. The worker vouches for whoever dials it, so there is no token.
    socket_path: str | None = None

    def __post_init__(self) -> None:
        try:
            parts = urllib.parse.urlsplit(self.url)
            is_valid = parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
        except ValueError:
            is_valid = False
        if not is_valid:
            raise InvalidError(f"WARMCELL_URL must look like {DEFAULT_URL}, not {self.url}.")

    @classmethod
    def find(cls) -> Address:
        """From the variables, else the sandbox that this runs in, else `warmcell login`."""
        url, token = (os.environ.get(f"WARMCELL_{name}", "").strip() for name in ("URL", "TOKEN"))
        if token:
            return cls(url or DEFAULT_URL, token)
        if path := os.environ.get("WARMCELL_SOCKET"):
            if not os.path.exists(path):
                raise AuthError("This sandbox has no access to the workspace. Notebooks and functions have.")
            return cls("http://warmcell", "", path)
        try:
            saved = json.loads(login_file().read_bytes())
            if url.rstrip("/") in ("", saved["url"].rstrip("/")):
                return cls(saved["url"], saved["token"])
        except FileNotFoundError:
            pass
        except (ValueError, KeyError, TypeError, AttributeError):
            raise AuthError(f"{login_file()} is damaged. Run `warmcell login` again.") from None
        raise AuthError(
            "Set WARMCELL_TOKEN to an API token, or run `warmcell login`. The server says at start where one is."
        )

    @property
    def headers(self) -> dict[str, str]:
        return {"Authorization": f"Bearer {self.token}"} if self.token else {}

    def route(self, path: str) -> str:
        return urllib.parse.urlsplit(self.url).path.rstrip("/") + path

    def connect(self) -> http.client.HTTPConnection:
        parts = urllib.parse.urlsplit(self.url)
        host = parts.hostname or ""
        kind = http.client.HTTPSConnection if parts.scheme == "https" else http.client.HTTPConnection
        port = parts.port or kind.default_port
        proxy = None if self.socket_path else _proxy_for(parts.scheme, host)
        if proxy:
            connection = kind(proxy.hostname or "", proxy.port or 80, timeout=CONNECT_SECONDS)
            login = urllib.parse.unquote(f"{proxy.username}:{proxy.password or ''}").encode()
            headers = {"Proxy-Authorization": f"Basic {base64.b64encode(login).decode()}"}
            connection.set_tunnel(host, port, headers if proxy.username else None)
        else:
            connection = kind(host, port, timeout=CONNECT_SECONDS)
        if self.socket_path:
            connection.sock = dial_inside(self.socket_path)
        else:
            connection.connect()
        return connection
