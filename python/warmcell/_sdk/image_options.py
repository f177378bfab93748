"""Checks the arguments of an image's methods."""

from __future__ import annotations

import shlex
from collections.abc import Mapping, Sequence
from typing import Any, TypedDict, Union

from ..exception import InvalidError
from .secret import Secret
from .unsupported import check_other_options

Words = Union[str, Sequence[str]]


class StepOptions(TypedDict, total=False):
    #: The whole image is built without the cache, once in each program.
    force_build: bool
    #: For the build alone, like `secrets`.
    env: Mapping[str, str | None] | None
    secrets: Sequence[Secret] | None


class PipOptions(StepOptions, total=False):
    find_links: str | None
    index_url: str | None
    extra_index_url: str | None
    pre: bool
    extra_options: str


_IN_A_FUNCTION = "Do that work in a function, or in a class's `@enter` method."
_LOGIN = "The server uses its own logins for registries: run `docker login` there."
_IMPOSSIBLE = {
    "gpu": f"A build has no GPU. {_IN_A_FUNCTION}",
    "volumes": f"A build has no volumes. {_IN_A_FUNCTION}",
    "network_file_systems": f"A build has no volumes. {_IN_A_FUNCTION}",
    "cpu": "A build has the server's default cores.",
    "memory": "A build has the server's default memory.",
    "secret": _LOGIN,
    "registry_secret": _LOGIN,
    "platform": "An image is built for the server's own machine.",
}


def check_build_options(where: str, options: Mapping[str, Any]) -> None:
    for name, value in options.items():
        if value and name in _IMPOSSIBLE:
            raise InvalidError(f"{where} cannot take `{name}`. {_IMPOSSIBLE[name]}")
    known = {*_IMPOSSIBLE, *StepOptions.__annotations__}
    check_other_options(where, {name: value for name, value in options.items() if name not in known})


def flatten(where: str, words: Sequence[Words]) -> list[str]:
    flat: list[Any] = [word for item in words for word in (item if isinstance(item, (list, tuple)) else [item])]
    if not all(isinstance(word, str) for word in flat):
        raise InvalidError(f"{where} takes strings, or lists of them.")
    return flat


def take_pip_options(options: dict[str, Any]) -> list[str]:
    """Removes them from `options`, and returns them as pip's arguments."""
    values = {
        name: options.pop(name.replace("-", "_"), None) for name in ("find-links", "index-url", "extra-index-url")
    }
    arguments = [f"--{name}={value}" for name, value in values.items() if value]
    return [
        *arguments,
        *(["--pre"] if options.pop("pre", False) else []),
        *shlex.split(options.pop("extra_options", "")),
    ]
