"""`warmcell login`."""

from __future__ import annotations

import argparse
import getpass
import json
import os
import sys
import tempfile

from .._address import DEFAULT_URL, Address, login_file
from .._client import Client
from ..exception import AuthError, InvalidError
from .common import Commands, add_action, print_json, say


def _read_token() -> str:
    if sys.stdin.isatty():
        return getpass.getpass("API token: ").strip()
    given = sys.stdin.buffer.read(64 * 1024)
    # PowerShell writes files, and sometimes pipes, in UTF-16.
    return given.decode("utf-16" if given[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace").strip()


def _save(address: Address) -> None:
    path = login_file()
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    # It is made with mode 0600, and takes the place of an earlier login in one step.
    descriptor, draft = tempfile.mkstemp(dir=path.parent)
    with open(descriptor, "w") as file:
        json.dump({"url": address.url, "token": address.token}, file)
    os.replace(draft, path)


def _login(arguments: argparse.Namespace) -> None:
    url = (arguments.url or os.environ.get("WARMCELL_URL", "").strip() or DEFAULT_URL).rstrip("/")
    try:
        Address(url, "")
    except InvalidError:
        raise InvalidError(f"A server's address looks like {DEFAULT_URL}, not {url}.") from None
    token = _read_token()
    if not (token and token.isascii() and token.isprintable()):
        raise InvalidError("That is not an API token. Give the token alone, at the prompt or on standard input.")
    address = Address(url, token)
    try:
        Client(address).query("volume.records")
    except AuthError:
        raise AuthError(f"{url} did not accept that token. The server says at start where one is.") from None
    _save(address)
    say(f"Logged in to {url}. The token is in {login_file()}.")
    if os.environ.get("WARMCELL_TOKEN", "").strip():
        say("WARMCELL_TOKEN is set, and counts instead for as long as it is.")
    if arguments.json:
        print_json({"url": url, "file": str(login_file())})


def register(commands: Commands) -> None:
    login = add_action(commands, "login", "check an API token, and keep it for later", _login, has_json=True)
    login.add_argument("url", nargs="?", metavar="URL", help=f"the server (WARMCELL_URL, or {DEFAULT_URL})")
    login.epilog = "It asks for the token, or reads it from standard input."
