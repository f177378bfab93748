"""Where programs for Modal import these from."""

from ._sdk.sandbox.streams import StreamReader, StreamWriter

__all__ = ["StreamReader", "StreamWriter"]
