"""The messages of every link, as in protocol/link/frame.ts: two lengths, a header in JSON, and a payload."""

from __future__ import annotations

import json
import struct
from typing import Any

Params = dict[str, Any]

PREFIX = struct.Struct(">II")
_encode = json.JSONEncoder(separators=(",", ":")).encode


def encode_frame(header: Params, payload: bytes = b"") -> bytes:
    encoded = _encode(header).encode()
    return b"".join((PREFIX.pack(len(encoded), len(payload)), encoded, payload))


def decode_frame(frame: bytes) -> tuple[Params, bytes]:
    end = PREFIX.size + PREFIX.unpack_from(frame)[0]
    return json.loads(frame[PREFIX.size : end].decode()), frame[end:]
