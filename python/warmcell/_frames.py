"""The messages of every link, as in protocol/link/frame.ts: two lengths, a header in JSON, and a payload."""

from __future__ import annotations

import json
import struct
from typing import Any

Params = dict[str, Any]

PREFIX = struct.Struct(">II")
# NaN and Infinity are not JSON. The other end would close the link, and the message would be sent again for ever.
_encode = json.JSONEncoder(separators=(",", ":"), allow_nan=False).encode


def encode_frame(header: Params, payload: bytes = b"") -> bytes:
    encoded = _encode(header).encode()
    return b"".join((PREFIX.pack(len(encoded), len(payload)), encoded, payload))


def decode_frame(frame: bytes) -> tuple[Params, bytes]:
    end = PREFIX.size + PREFIX.unpack_from(frame)[0]
    return json.loads(frame[PREFIX.size : end].decode()), frame[end:]
