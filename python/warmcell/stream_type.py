"""Where programs for Modal import it from."""

from ._sdk.sandbox.streams import StreamType

__all__ = ["StreamType"]
