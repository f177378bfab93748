"""Functions, sandboxes, queues and dicts on a Warmcell server. A program for Modal needs `import warmcell as modal`."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from . import exception as exception
    from . import volume as volume
    from ._sdk.bucket import CloudBucketMount as CloudBucketMount
    from ._sdk.image import Image as Image
    from ._sdk.image_patterns import FilePatternMatcher as FilePatternMatcher
    from ._sdk.output import enable_output as enable_output
    from ._sdk.secret import Secret as Secret
    from ._sdk.volume import NetworkFileSystem as NetworkFileSystem
    from ._sdk.volume import Volume as Volume
    from .exception import Error as Error

__version__ = "0.1.0"

#: Each name is imported when it is first used, so that the agent and the kernel do not pay for the SDK.
_MODULES = {
    "exception": ["Error"],
    "_sdk.bucket": ["CloudBucketMount"],
    "_sdk.image": ["Image"],
    "_sdk.image_patterns": ["FilePatternMatcher"],
    "_sdk.secret": ["Secret"],
    "_sdk.volume": ["NetworkFileSystem", "Volume"],
    "_sdk.output": ["enable_output"],
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names}

if not TYPE_CHECKING:
    __all__ = ["exception", *_HOMES]

    def __dir__():
        return sorted({*globals(), *__all__})

    def __getattr__(name):
        if name in ("exception", "volume"):
            return importlib.import_module(f".{name}", __name__)
        if name in _HOMES:
            globals()[name] = getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)
            return globals()[name]
        from ._sdk.unsupported import RETIRED_NAMES, InvalidError

        if name in RETIRED_NAMES:
            raise InvalidError(f"`{name}` has been retired. Use {RETIRED_NAMES[name]} instead.")
        raise AttributeError(f"module 'warmcell' has no attribute '{name}'")
