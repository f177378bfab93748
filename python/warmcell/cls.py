"""Where programs for Modal import these from."""

from ._sdk.cls import Cls, Obj

__all__ = ["Cls", "Obj"]
