"""Where programs for Modal import it from."""

from ._sdk.app import App

__all__ = ["App"]
