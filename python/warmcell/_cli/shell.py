"""`warmcell shell`."""

from __future__ import annotations

import argparse
import os
import re

from .._sdk.app import App
from .._sdk.container import Container
from .._sdk.image import Image
from .._sdk.link import link
from .._sdk.output import enable_output
from .._sdk.sandbox.sandbox import Sandbox
from .._sdk.secret import Secret
from .._sdk.volume import Volume
from .._sdk.waiting import run_blocking
from ..exception import InvalidError
from .common import Commands, add_action, say
from .references import Reference, add_module_option
from .remote_shell import STDIN, STDOUT, RemoteShell

#: The longest that a sandbox can have. It ends sooner, with this command.
LIFETIME_SECONDS = 24 * 3600
CONTAINER_ID = re.compile(r"(sb-)?[0-9a-f]{6,}")
CONTAINER_OPTIONS = ("image", "volume", "secret", "gpu", "cpu", "memory")


def _container_of(reference: Reference) -> Container:
    target = reference.find_target(
        reference.load(), ("function", "class", "method") if reference.name else ("function", "class")
    )
    name = target.name.removesuffix(f".{target.method}") if target.method else target.name
    return target.app._members[name].container  # pyright: ignore[reportPrivateUsage]


def _container_from_options(arguments: argparse.Namespace) -> Container:
    volumes: list[str] = arguments.volume or []
    secrets: list[str] = arguments.secret or []
    return Container(
        image=Image.from_registry(arguments.image) if arguments.image else None,
        gpu=arguments.gpu,
        cpu=arguments.cpu,
        memory=arguments.memory,
        volumes={f"/mnt/{name}": Volume.from_name(name) for name in volumes},
        secrets=[Secret.from_name(name) for name in secrets],
    )


def _in_new_container(container: Container, command: str | None, has_terminal: bool) -> int:
    # The app ends with this program, however that ends, and takes the container with it.
    with App("shell").run() as app:
        with enable_output():
            sandbox = Sandbox.create(app=app, timeout=LIFETIME_SECONDS, **vars(container))
        if container.gpu:
            say("Starting a container, as soon as its GPU is free.")
        # A command waits for the start, and says why if that fails.
        sandbox.exec("true").wait()
        return RemoteShell(sandbox.object_id, has_terminal).run(command)


def _shell(arguments: argparse.Namespace) -> int:
    has_terminal = os.isatty(STDIN) and os.isatty(STDOUT) if arguments.pty is None else arguments.pty
    if arguments.target is None:
        if arguments.is_module:
            raise InvalidError("-m needs a module, such as package.module::function.")
        return _in_new_container(_container_from_options(arguments), arguments.cmd, has_terminal)
    for option in CONTAINER_OPTIONS:
        if getattr(arguments, option) is not None:
            raise InvalidError(f"--{option} is for a default container. {arguments.target} has its own settings.")
    if not arguments.is_module and CONTAINER_ID.fullmatch(arguments.target):
        sandbox_id, _ = run_blocking(link().request("shell.find", {"idStart": arguments.target}))
        return RemoteShell(sandbox_id, has_terminal).run(arguments.cmd)
    container = _container_of(Reference.parse(arguments.target, arguments.is_module))
    return _in_new_container(container, arguments.cmd, has_terminal)


def register(commands: Commands) -> None:
    shell = add_action(commands, "shell", "open a shell in a new container, or in one that runs", _shell)
    about = "file.py::function for a container like that function's, or the id of a replica or a sandbox"
    shell.add_argument("target", nargs="?", metavar="TARGET", help=about)
    add_module_option(shell)
    shell.add_argument("-c", "--cmd", metavar="COMMAND", help="run this command line, and exit with its code")
    about = "give it a terminal, which it has if this command's input and output are one"
    shell.add_argument("--pty", action=argparse.BooleanOptionalAction, help=about)
    default = shell.add_argument_group("without a TARGET")
    default.add_argument("--image", metavar="TAG", help="an image of a registry")
    default.add_argument("--volume", action="append", metavar="NAME", help="mount a volume at /mnt/NAME")
    default.add_argument("--secret", action="append", metavar="NAME", help="set the variables of a secret")
    default.add_argument("--gpu", help="such as T4, or H100:2")
    default.add_argument("--cpu", type=float, metavar="CORES")
    default.add_argument("--memory", type=int, metavar="MIB")
