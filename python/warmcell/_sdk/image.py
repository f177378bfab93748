"""What functions and sandboxes start from: a base, and steps that add to it."""

from __future__ import annotations

import contextlib
import inspect
import os
import re
from collections.abc import Awaitable, Callable, Generator, Mapping, Sequence
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any, Union

from ..exception import InvalidError
from . import image_bases as bases
from . import image_steps as steps
from .context import is_local
from .image_build import build
from .image_function import FunctionStep
from .image_options import PipOptions, StepOptions, Words, check_build_options, flatten, take_pip_options
from .image_patterns import Ignore
from .image_recipe import Draft
from .missing import ExplainsMissing
from .secret import Secret, as_list, checked_secrets, checked_variables
from .twins import Blocking, blocking_method
from .waiting import run_blocking

if TYPE_CHECKING:
    from typing_extensions import Unpack

LocalPath = Union[str, "os.PathLike[str]"]
#: A coroutine that adds to a draft, and its other arguments.
Part = tuple[Callable[..., Awaitable[None]], tuple[Any, ...]]


def _local(path: LocalPath) -> Path:
    return Path(os.path.expanduser(path))


def _remote(path: str | PurePath) -> str:
    return path if isinstance(path, str) else path.as_posix()


class Image(ExplainsMissing):
    """Each method returns a new one. Nothing is read or built until a function or a sandbox needs it."""

    _parts: tuple[Part, ...] = ()
    _sources: tuple[tuple[list[str], Ignore], ...] = ()
    _id: str | None = None

    def __init__(self, *_arguments: Any, **_options: Any) -> None:
        raise InvalidError("Use Image.debian_slim() or Image.from_registry(...) instead of Image(...).")

    def _with(self, add: Callable[..., Awaitable[None]], *arguments: Any) -> Image:
        image = Image.__new__(Image)
        image._parts, image._sources = (*self._parts, (add, arguments)), self._sources
        return image

    def _with_options(self, where: str, options: Mapping[str, Any]) -> Image:
        check_build_options(f"Image.{where}", options)
        secrets = checked_secrets(options.get("secrets"))
        if options.get("env"):
            secrets += (Secret.from_dict(options["env"]),)
        image = self._with(steps.use_secrets, secrets) if secrets else self
        return image._with(steps.force) if options.get("force_build") else image

    @staticmethod
    def debian_slim(python_version: str | None = None, force_build: bool = False, **other: object) -> Image:
        """The managed base. For another Python it is `python:VERSION-slim`, if the server has a container engine."""
        given: Any = python_version
        if given is not None and not (isinstance(given, str) and re.fullmatch(r"3\.\d+(\.\d+)?", given)):
            raise InvalidError(f'`python_version` is a string such as "3.12", not {given!r}.')
        image = _EMPTY._with(bases.debian_slim, python_version)
        return image._with_options("debian_slim", {**other, "force_build": force_build})

    @staticmethod
    def from_registry(
        tag: str, *, setup_dockerfile_commands: Sequence[str] = (), add_python: str | None = None, **other: object
    ) -> Image:
        """Takes Docker or Podman on the server. The image needs Python 3.9 or newer, or else `add_python`."""
        lines = [*bases.lines_adding_python(add_python), *setup_dockerfile_commands]
        text = "\n".join([f"FROM {tag}", *lines])
        base = {"kind": "dockerfile", "text": text} if lines else {"kind": "registry", "reference": tag}
        return _EMPTY._with(bases.given, base)._with_options("from_registry", other)

    @staticmethod
    def from_dockerfile(
        path: LocalPath,
        *,
        context_dir: LocalPath = ".",
        ignore: Ignore | None = None,
        build_args: Mapping[str, str] | None = None,
        add_python: str | None = None,
        **other: object,
    ) -> Image:
        """Takes Docker or Podman on the server. Without `ignore`, a .dockerignore file counts."""
        if other.get("secrets") or other.get("env"):
            raise InvalidError("A Dockerfile gets no secrets. Use `build_args`, or `run_commands(..., secrets=...)`.")
        arguments = (_local(path), _local(context_dir), ignore, dict(build_args or {}), add_python)
        return _EMPTY._with(bases.dockerfile, *arguments)._with_options("from_dockerfile", other)

    @staticmethod
    @Blocking
    async def from_id(image_id: str) -> Image:
        image = _EMPTY._with(bases.existing, {"id": image_id})
        image._id = image_id
        return image

    @staticmethod
    def from_name(name: str) -> Image:
        """One of the Images page."""
        return _EMPTY._with(bases.existing, {"name": name})

    def _install(
        self, where: str, packages: Sequence[Words], files: Sequence[LocalPath], given: Mapping[str, Any], uv: str = ""
    ) -> Image:
        options, names = dict(given), flatten(f"Image.{where}", packages)
        arguments = take_pip_options(options)
        image = self._with_options(where, options)
        return image._with(steps.install, names, [*map(_local, files)], arguments, uv) if names or files else image

    def pip_install(self, *packages: Words, **options: Unpack[PipOptions]) -> Image:
        return self._install("pip_install", packages, [], options)

    def pip_install_from_requirements(self, requirements_txt: LocalPath, /, **options: Unpack[PipOptions]) -> Image:
        return self._install("pip_install_from_requirements", [], [requirements_txt], options)

    def uv_pip_install(
        self,
        *packages: Words,
        requirements: Sequence[LocalPath] | None = None,
        uv_version: str | None = None,
        **options: Unpack[PipOptions],
    ) -> Image:
        """uv cannot see the base's packages, so pip installs them unless `uv_version` or `extra_options` is given."""
        uv = f"uv=={uv_version}" if uv_version else "uv" if options.get("extra_options") else ""
        return self._install("uv_pip_install", packages, requirements or [], options, uv)

    def apt_install(self, *packages: Words, **options: Unpack[StepOptions]) -> Image:
        image, names = self._with_options("apt_install", options), flatten("Image.apt_install", packages)
        return image._with(steps.step, "apt", {"packages": names}) if names else image

    def run_commands(self, *commands: Words, **options: Unpack[StepOptions]) -> Image:
        """Each in a shell of its own."""
        image, lines = self._with_options("run_commands", options), flatten("Image.run_commands", commands)
        script = lines[0] if len(lines) == 1 else "\n".join(f"( {line}\n)" for line in lines)
        return image._with(steps.step, "command", {"script": script}) if lines else image

    def run_function(
        self,
        raw_f: Callable[..., Any],
        *,
        args: Sequence[Any] = (),
        kwargs: Mapping[str, Any] | None = None,
        timeout: int | None = None,
        include_source: bool = True,
        **options: Unpack[StepOptions],
    ) -> Image:
        """Keeps the files that it writes. `timeout` is in seconds, and counts for each step of the image."""
        if not inspect.isfunction(raw_f):
            raise InvalidError(
                f"Image.run_function takes a plain function, with no decorator of an app, not {raw_f!r}."
            )
        call = FunctionStep(raw_f, tuple(args), dict(kwargs or {}), timeout, include_source, self.python_sources)
        return self._with_options("run_function", options)._with(call.add_to)

    def env(self, vars: Mapping[str, str]) -> Image:
        """For later steps and for containers. `$NAME` in a value is another variable, and `$$` a dollar sign."""
        variables = as_list(checked_variables(vars, "Image.env"))
        return self._with(steps.step, "environment", {"variables": variables}) if variables else self

    def workdir(self, path: str | PurePath) -> Image:
        return self._with(steps.step, "workdir", {"path": _remote(path)})

    def entrypoint(self, entrypoint_commands: Sequence[str]) -> Image:
        """An image's own entry point never runs here, so only `[]` can be had."""
        if entrypoint_commands:
            raise InvalidError("An image has no entry point here. Give the command to Sandbox.create instead.")
        return self

    def add_local_file(self, local_path: LocalPath, remote_path: str | PurePath, *, copy: bool = False) -> Image:
        """It is a step of the image whatever `copy` says, so put it after the slow ones."""
        return self._with(steps.local_file, _local(local_path), _remote(remote_path))

    def add_local_dir(
        self, local_path: LocalPath, remote_path: str | PurePath, *, copy: bool = False, ignore: Ignore = ()
    ) -> Image:
        """`ignore` is patterns as in a .dockerignore file, or a function that is given each relative path."""
        return self._with(steps.local_folder, _local(local_path), _remote(remote_path), ignore)

    def add_local_python_source(self, *modules: str, copy: bool = False, ignore: Ignore = steps.is_not_python) -> Image:
        """Modules and packages, by the name that imports them. They take no build, unless later steps need a `copy`."""
        names = flatten("Image.add_local_python_source", modules)
        if copy:
            return self._with(steps.copied_modules, names, ignore)
        image = Image.__new__(Image)
        image._parts, image._sources = self._parts, (*self._sources, (names, ignore))
        return image

    @contextlib.contextmanager
    def imports(self) -> Generator[None, None, None]:
        """For imports that only the image has. Outside a container, the block ends at the first that fails."""
        try:
            yield
        except ImportError:
            if not is_local():
                raise

    @blocking_method
    async def build(self, app: object = None) -> Image:
        """Now, instead of on first use. An image belongs to the workspace, so any `app` will do."""
        self._id = await build(await self._draft())
        return self

    @property
    def object_id(self) -> str:
        """Builds it if need be."""
        return self._id or run_blocking(self.build.aio()).object_id

    async def _draft(self) -> Draft:
        draft = Draft()
        for add, arguments in self._parts:
            await add(draft, *arguments)
        return draft

    async def resolve(self) -> str | None:
        """For the SDK's own use: builds it, and gives its id. The managed base has none."""
        draft = await self._draft()
        if draft.is_managed_base:
            return None
        self._id = await build(draft)
        return self._id

    def python_sources(self) -> dict[str, Path]:
        """For the SDK's own use."""
        return {name: path for source in self._sources for name, path in steps.module_files(*source).items()}

    def __getstate__(self) -> dict[str, Any]:
        # Where it is unpickled, its local files are not.
        return {**vars(self), "_parts": ((bases.existing, ({"id": self._id},)),)} if self._id else vars(self)


_EMPTY = Image.__new__(Image)
