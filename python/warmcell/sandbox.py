"""Where programs for Modal import it from."""

from ._sdk.sandbox.sandbox import Sandbox

__all__ = ["Sandbox"]
