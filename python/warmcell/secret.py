"""Where programs for Modal import it from."""

from ._sdk.secret import Secret

__all__ = ["Secret"]
