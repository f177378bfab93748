"""Where programs for Modal import it from."""

from ._sdk.image import Image

__all__ = ["Image"]
