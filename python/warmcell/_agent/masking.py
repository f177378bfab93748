"""Keeps secrets out of logs."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping

MASK = b"***"
# Masking every "1" or "on" would make a log unreadable, and give the value away besides.
SHORTEST_BYTES = 4
UNMASKED = "WARMCELL_UNMASKED"


def values_to_mask(secrets: Mapping[str, str]) -> list[str]:
    """All but those of a program's `env`, which come the same way. See protocol/secret.ts."""
    plain = {UNMASKED, *secrets.get(UNMASKED, "").split()}
    return [value for name, value in secrets.items() if name not in plain]


class Masker:
    """For one stream, in which a secret may arrive in pieces. Each line of a value is masked by itself."""

    def __init__(self, values: Iterable[str]) -> None:
        lines = {line.strip() for value in values for line in os.fsencode(value).splitlines()}
        self._secrets = sorted((line for line in lines if len(line) >= SHORTEST_BYTES), key=len, reverse=True)
        self._pattern = re.compile(b"|".join(map(re.escape, self._secrets)))
        self._held = b""

    def feed(self, data: bytes) -> bytes:
        """What is safe to pass on. An end that could be the start of a secret is held back."""
        if not self._secrets:
            return data
        text = self._held + data
        cut = self._unfinished_from(text)
        for match in self._pattern.finditer(text):
            if match.start() < cut < match.end():
                cut = match.end()
        self._held = text[cut:]
        return self._pattern.sub(MASK, text[:cut])

    def finish(self) -> bytes:
        held, self._held = self._held, b""
        return self._pattern.sub(MASK, held) if held else b""

    def _unfinished_from(self, text: bytes) -> int:
        first = max(text.rfind(b"\n") + 1, len(text) - len(self._secrets[0]) + 1)
        for start in range(first, len(text)):
            end = text[start:]
            if any(len(secret) > len(end) and secret.startswith(end) for secret in self._secrets):
                return start
        return len(text)
