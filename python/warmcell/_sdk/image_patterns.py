"""Which local files are left out, by the rules of a .dockerignore file."""

from __future__ import annotations

import os
import posixpath
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path, PurePath
from typing import Union

from ..exception import InvalidError

#: A function gets each file's path, relative to the folder that is added, and says whether to leave it out.
Ignore = Union[Sequence[str], Callable[[Path], bool]]

_TOKEN = re.compile(r"\*\*/?|\\.|\[[^\]]+\]|.", re.DOTALL)
_WILDCARDS = {"**/": "(?:.*/)?", "**": ".*", "*": "[^/]*", "?": "[^/]"}


def _compile(pattern: str) -> re.Pattern[str]:
    def translate(token: str) -> str:
        if len(token) > 2 and token[0] == "[":
            return re.sub(r"^\[!", "[^", token)
        return _WILDCARDS.get(token) or re.escape(token[-1])

    clean = posixpath.normpath(pattern).lstrip("/")
    try:
        # What matches a folder matches all that is in it.
        return re.compile("".join(map(translate, _TOKEN.findall(clean))) + "(?:/.*)?", re.DOTALL)
    except re.error as error:
        raise InvalidError(f"{pattern} is not a pattern for files: {error.msg}.") from None


class FilePatternMatcher:
    """Says whether a path matches. The last pattern that fits decides, and one that starts with `!` says no."""

    def __init__(self, *patterns: str) -> None:
        self._patterns = patterns
        self._file: Path | None = None
        self._is_inverted = False
        self._rules: list[tuple[bool, re.Pattern[str]]] | None = None

    @staticmethod
    def from_file(file_path: str | os.PathLike[str]) -> FilePatternMatcher:
        matcher = FilePatternMatcher()
        matcher._file = Path(file_path)
        return matcher

    def _read(self) -> list[tuple[bool, re.Pattern[str]]]:
        if self._rules is None:
            lines = self._patterns
            if self._file:
                content = self._file.read_bytes()
                encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
                lines = [line for line in content.decode(encoding, "replace").splitlines() if line[:1] != "#"]
            patterns = filter(None, map(str.strip, lines))
            self._rules = [(text[0] != "!", _compile(text.removeprefix("!").strip())) for text in patterns]
        return self._rules

    def __call__(self, path: PurePath) -> bool:
        text = path.as_posix().lstrip("/")
        return next((says for says, rule in reversed(self._read()) if rule.fullmatch(text)), False) != self._is_inverted

    def __invert__(self) -> FilePatternMatcher:
        inverse = FilePatternMatcher(*self._patterns)
        inverse._file, inverse._is_inverted = self._file, not self._is_inverted
        return inverse

    def covers(self, folder: PurePath) -> bool:
        """Whether all that is in it matches, so that no one need look."""
        return not self._is_inverted and all(says for says, _ in self._read()) and self(folder)


def files_below(root: Path, ignore: Ignore = ()) -> Iterator[tuple[str, Path]]:
    """Each with its relative path. Links are followed, but not in circles, and what is no plain file is passed over."""
    is_ignored = ignore if callable(ignore) else FilePatternMatcher(*([ignore] if isinstance(ignore, str) else ignore))

    def walk(folder: Path, above: tuple[Path, ...]) -> Iterator[tuple[str, Path]]:
        if (real := (root / folder).resolve()) in above:
            return
        for name in sorted(os.listdir(real)):
            relative, path = folder / name, root / folder / name
            if path.is_dir():
                if not (isinstance(is_ignored, FilePatternMatcher) and is_ignored.covers(relative)):
                    yield from walk(relative, (*above, real))
            elif path.is_file() and not is_ignored(relative):
                yield relative.as_posix(), path

    return walk(Path(), ())
