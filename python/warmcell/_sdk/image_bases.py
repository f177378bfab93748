"""What an image starts from. Each of these fills in a draft."""

from __future__ import annotations

import json
import re
import shlex
import warnings
from collections.abc import Mapping
from pathlib import Path

from ..exception import InvalidError
from .api import mutate, query
from .image_patterns import FilePatternMatcher, Ignore, files_below
from .image_recipe import Draft, existing_folder, read_text

_explained: set[str] = set()


async def debian_slim(draft: Draft, python_version: str | None) -> None:
    if python_version is None:
        return
    minor = ".".join(python_version.split(".")[:2])
    ground = await query("image.ground", python=minor)
    if ground["useEngine"]:
        draft.recipe["base"] = {"kind": "registry", "reference": f"docker.io/library/python:{python_version}-slim"}
    elif ground["python"] != minor and minor not in _explained:
        _explained.add(minor)
        warnings.warn(
            f"The image asks for Python {minor} and gets {ground['python']}, that of the server's managed base. "
            "For another version, the server's machine needs Docker or Podman.",
            stacklevel=1,
        )


async def existing(draft: Draft, which: Mapping[str, str]) -> None:
    image = await mutate("image.find", repeatable=True, **which)
    draft.recipe, draft.image_id = image["recipe"], image["id"]


async def given(draft: Draft, base: Mapping[str, str]) -> None:
    draft.recipe["base"] = base


def lines_adding_python(version: str | None) -> list[str]:
    """For the end of a Dockerfile. uv brings a Python that needs nothing of the image."""
    if not version:
        return []
    if not re.fullmatch(r"3\.\d+(\.\d+)?", version):
        raise InvalidError(f'`add_python` is a version such as "3.12", not {version!r}.')
    return [
        "USER root",
        "COPY --from=ghcr.io/astral-sh/uv:latest /uv /opt/python/uv",
        f"RUN /opt/python/uv python install --no-cache --install-dir /opt/python {version}"
        " && ln -s /opt/python/cpython-3.*.*-* /opt/python/current",
        "ENV PATH=/opt/python/current/bin:$PATH",
    ]


def _copied(dockerfile: str) -> list[str]:
    """The patterns that its COPY and ADD lines name. Where that cannot be told, all files."""
    whole_lines = re.sub(r"\\[ \t]*\n", " ", re.sub(r"(?m)^\s*#.*\n", "", dockerfile))
    sources: list[str] = []
    for flags, rest in re.findall(r"(?im)^\s*(?:COPY|ADD)\s+((?:--\S+\s+)*)(.+)", whole_lines):
        if "--from=" not in flags:
            try:
                sources += map(str, (json.loads(rest) if rest.startswith("[") else shlex.split(rest))[:-1])
            except ValueError:
                return ["**"]
    return ["**" if "$" in source or not source.strip("./") else source for source in sources if "://" not in source]


def _with_arguments(dockerfile: str, arguments: Mapping[str, str]) -> str:
    for name, value in arguments.items():
        line = "ARG {}={}".format(name, '"' + re.sub(r'(["\\$])', r"\\\1", value) + '"')
        declared = rf"(?m)^[ \t]*(?i:ARG)[ \t]+{re.escape(name)}(=.*)?[ \t]*$"
        dockerfile, count = re.subn(declared, line.replace("\\", r"\\"), dockerfile)
        if not count or "\n" in value:
            raise InvalidError(f"`build_args` has {name}, which takes a line `ARG {name}` and a value of one line.")
    return dockerfile


async def dockerfile(
    draft: Draft, path: Path, context: Path, ignore: Ignore | None, arguments: Mapping[str, str], python: str | None
) -> None:
    text = "\n".join([_with_arguments(await read_text(path), arguments), *lines_adding_python(python)])
    if ignore is None:
        lists = [file for file in (Path(f"{path}.dockerignore"), context / ".dockerignore") if file.is_file()]
        ignore = FilePatternMatcher.from_file(lists[0]) if lists else ()
    patterns = _copied(text)
    is_copied = FilePatternMatcher(*patterns)
    files = files_below(existing_folder(context), ignore) if patterns else ()
    listed = await draft.list_files((name, file) for name, file in files if is_copied(Path(name)))
    draft.recipe["base"] = {"kind": "dockerfile", "text": text, "files": listed}
