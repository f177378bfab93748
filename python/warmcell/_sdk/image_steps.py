"""What is added to an image. Each of the coroutines adds to a draft."""

from __future__ import annotations

import importlib.util
import posixpath
import shlex
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path, PurePath

from ..exception import NotFoundError
from .api import query
from .image_patterns import Ignore, files_below
from .image_recipe import Draft, existing_file, existing_folder, read_text
from .secret import Secret, ids_of

PIP = "python -m pip install --no-cache-dir --no-input --progress-bar=off"


async def step(draft: Draft, kind: str, details: Mapping[str, object]) -> None:
    draft.add(kind, **details)


async def use_secrets(draft: Draft, secrets: Sequence[Secret]) -> None:
    draft.add_secrets(await ids_of(secrets))


async def force(draft: Draft) -> None:
    draft.is_forced = True


async def install(
    draft: Draft, packages: Sequence[str], requirements: Sequence[Path], options: Sequence[str], uv: str | None
) -> None:
    """`uv` is the requirement for uv itself, if that is to install them."""
    if not options and not uv and not (packages and requirements) and len(requirements) <= 1:
        if requirements:
            draft.add("requirements", text=await read_text(requirements[0]))
        else:
            draft.add("pip", packages=list(packages))
        return
    texts = [(f"{index}.txt", (await read_text(path)).encode()) for index, path in enumerate(requirements)]
    await draft.add_files("~/.warmcell/requirements", texts)
    files = "".join(f" -r ~/.warmcell/requirements/{name}" for name, _ in texts)
    arguments = shlex.join([*packages, *options]) + files
    if uv:
        run = f'"$uv/bin/uv" pip install --no-cache --python "$(command -v python)" {arguments}'
        script = f"# uv pip install {' '.join(arguments.split())}\nuv=$(mktemp -d)\n"
        draft.add("command", script=f'{script}{PIP} -q --target "$uv" {shlex.quote(uv)}\n{run}\nrm -r "$uv"')
    else:
        draft.add("command", script=f"{PIP} {arguments}")


async def local_file(draft: Draft, path: Path, remote_path: str) -> None:
    folder, name = posixpath.split(remote_path)
    await draft.add_files(folder or ".", [(name or path.name, existing_file(path))])


async def local_folder(draft: Draft, path: Path, remote_path: str, ignore: Ignore) -> None:
    await draft.add_files(remote_path, files_below(existing_folder(path), ignore))


def is_not_python(path: PurePath) -> bool:
    return path.suffix != ".py"


def module_files(modules: Sequence[str], ignore: Ignore) -> dict[str, Path]:
    """By their path below the root of the imports."""
    files: dict[str, Path] = {}
    for module in modules:
        try:
            spec = importlib.util.find_spec(module)
        except (ImportError, ValueError):
            spec = None
        if not spec or not (spec.submodule_search_locations or spec.has_location):
            raise NotFoundError(f"`add_local_python_source` names {module}, which is no module that is in files here.")
        parts = module.split(".")
        for depth in range(1, len(parts)):
            if above := getattr(sys.modules.get(".".join(parts[:depth])), "__file__", None):
                files["/".join([*parts[:depth], "__init__.py"])] = Path(above)
        if not spec.submodule_search_locations:
            origin = Path(spec.origin or "")
            files["/".join([*parts[:-1], origin.name])] = origin
        for folder in spec.submodule_search_locations or ():
            for name, path in files_below(Path(folder), ignore):
                if not any(part[0] == "." or part == "__pycache__" for part in name.split("/")):
                    files["/".join([*parts, name])] = path
    return files


async def copied_modules(draft: Draft, modules: Sequence[str], ignore: Ignore) -> None:
    is_isolated = (await query("image.ground", python=None))["isolated"]
    await draft.add_files("/root" if is_isolated else "~/source", module_files(modules, ignore).items())
    folder = "/root" if is_isolated else "$HOME/source"
    is_set = any(v["name"] == "PYTHONPATH" for step in draft.recipe["steps"] for v in step.get("variables", ()))
    draft.add("environment", variables=[{"name": "PYTHONPATH", "value": folder + (":$PYTHONPATH" if is_set else "")}])
