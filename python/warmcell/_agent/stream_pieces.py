"""Cuts a kernel's long stream messages into short ones."""

from __future__ import annotations

import json
from collections.abc import Iterator

from .._frames import Params

# ipykernel sends all that was printed in 0.2 s as one message, which for a tight loop is tens of megabytes. The worker
# and the server each hold several copies of the message that they are dealing with.
PIECE_CHARS = 256 * 1024


def in_pieces(parts: list[bytes]) -> Iterator[list[bytes]]:
    """Messages that together say what this one does. Any but a long stream comes back as it is."""
    stream = _long_stream(parts)
    if stream is None:
        yield parts
        return
    header, content, text = stream
    start = 0
    while start < len(text):
        # At a line's end if there is one, so that no escape sequence is cut.
        end = text.rfind("\n", start, start + PIECE_CHARS) + 1 or start + PIECE_CHARS
        own_header = {**header, "msg_id": f"{header.get('msg_id')}-{start}"}
        yield [_encode(own_header), parts[1], parts[2], _encode({**content, "text": text[start:end]})]
        start = end


def _long_stream(parts: list[bytes]) -> tuple[Params, Params, str] | None:
    if len(parts) > 4 or len(parts[3]) <= 2 * PIECE_CHARS:
        return None
    try:
        header = json.loads(parts[0])
        if header["msg_type"] != "stream":
            return None
        content = json.loads(parts[3].decode(errors="replace"))
        text = content["text"]
    except (ValueError, KeyError, TypeError, RecursionError):
        return None
    return (header, content, text) if isinstance(text, str) else None


def _encode(value: Params) -> bytes:
    # Half of a surrogate pair has no UTF-8, and Python's escape for it is also JSON's.
    return json.dumps(value, ensure_ascii=False).encode(errors="backslashreplace")
