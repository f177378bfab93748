"""Where programs for Modal import these from."""

from ._sdk.function import Function
from ._sdk.function_call import FunctionCall

__all__ = ["Function", "FunctionCall"]
