"""Where programs for Modal import it from."""

from ._sdk.output import enable_output

__all__ = ["enable_output"]
