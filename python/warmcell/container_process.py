"""Where programs for Modal import it from."""

from ._sdk.sandbox.process import ContainerProcess

__all__ = ["ContainerProcess"]
