"""Functions, sandboxes, queues and dicts on a Warmcell server. A program for Modal needs `import warmcell as modal`."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from . import app as app
    from . import cls as cls
    from . import container_process as container_process
    from . import exception as exception
    from . import functions as functions
    from . import image as image
    from . import io_streams as io_streams
    from . import output as output
    from . import sandbox as sandbox
    from . import secret as secret
    from . import stream_type as stream_type
    from . import types as types
    from . import volume as volume
    from ._sdk.app import App as App
    from ._sdk.autoscaling import Autoscaling as Autoscaling
    from ._sdk.bucket import CloudBucketMount as CloudBucketMount
    from ._sdk.cls import Cls as Cls
    from ._sdk.context import current_function_call_id as current_function_call_id
    from ._sdk.context import current_input_id as current_input_id
    from ._sdk.context import is_local as is_local
    from ._sdk.decorators import batched as batched
    from ._sdk.decorators import concurrent as concurrent
    from ._sdk.decorators import enter as enter
    from ._sdk.decorators import exit as exit
    from ._sdk.decorators import method as method
    from ._sdk.decorators import parameter as parameter
    from ._sdk.dict import Dict as Dict
    from ._sdk.function import Function as Function
    from ._sdk.function_call import FunctionCall as FunctionCall
    from ._sdk.image import Image as Image
    from ._sdk.image_patterns import FilePatternMatcher as FilePatternMatcher
    from ._sdk.options import Retries as Retries
    from ._sdk.output import enable_output as enable_output
    from ._sdk.progress import report_progress as report_progress
    from ._sdk.queue import Queue as Queue
    from ._sdk.routing import HealthCheck as HealthCheck
    from ._sdk.routing import Routing as Routing
    from ._sdk.sandbox.options import Probe as Probe
    from ._sdk.sandbox.pool import SandboxPool as SandboxPool
    from ._sdk.sandbox.sandbox import Sandbox as Sandbox
    from ._sdk.schedule import Cron as Cron
    from ._sdk.schedule import Period as Period
    from ._sdk.secret import Secret as Secret
    from ._sdk.tunnel import Tunnel as Tunnel
    from ._sdk.tunnel import forward as forward
    from ._sdk.volume import NetworkFileSystem as NetworkFileSystem
    from ._sdk.volume import Volume as Volume
    from ._sdk.web import asgi_app as asgi_app
    from ._sdk.web import fastapi_endpoint as fastapi_endpoint
    from ._sdk.web import web_endpoint as web_endpoint
    from ._sdk.web import web_server as web_server
    from ._sdk.web import wsgi_app as wsgi_app
    from .exception import Error as Error

__version__ = "0.1.0"

#: Each name is imported when it is first used, so that the agent and the kernel do not pay for the SDK.
_MODULES = {
    "exception": ["Error"],
    "_sdk.bucket": ["CloudBucketMount"],
    "_sdk.image": ["Image"],
    "_sdk.image_patterns": ["FilePatternMatcher"],
    "_sdk.sandbox.options": ["Probe"],
    "_sdk.sandbox.pool": ["SandboxPool"],
    "_sdk.sandbox.sandbox": ["Sandbox"],
    "_sdk.secret": ["Secret"],
    "_sdk.volume": ["NetworkFileSystem", "Volume"],
    "_sdk.app": ["App"],
    "_sdk.autoscaling": ["Autoscaling"],
    "_sdk.cls": ["Cls"],
    "_sdk.context": ["current_function_call_id", "current_input_id", "is_local"],
    "_sdk.decorators": ["batched", "concurrent", "enter", "exit", "method", "parameter"],
    "_sdk.function": ["Function"],
    "_sdk.function_call": ["FunctionCall"],
    "_sdk.options": ["Retries"],
    "_sdk.schedule": ["Cron", "Period"],
    "_sdk.routing": ["HealthCheck", "Routing"],
    "_sdk.web": ["asgi_app", "fastapi_endpoint", "web_endpoint", "web_server", "wsgi_app"],
    "_sdk.tunnel": ["Tunnel", "forward"],
    "_sdk.dict": ["Dict"],
    "_sdk.queue": ["Queue"],
    "_sdk.progress": ["report_progress"],
    "_sdk.output": ["enable_output"],
}
_SUBMODULES = (
    *("app", "cls", "container_process", "exception", "functions", "image", "io_streams"),
    *("output", "sandbox", "secret", "stream_type", "types", "volume"),
)
_HOMES = {name: module for module, names in _MODULES.items() for name in names}

if not TYPE_CHECKING:
    __all__ = ["exception", *_HOMES]

    def __dir__():
        return sorted({"__version__", *_SUBMODULES, *_HOMES})

    def __getattr__(name):
        if name in _SUBMODULES:
            return importlib.import_module(f".{name}", __name__)
        if name in _HOMES:
            globals()[name] = getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)
            return globals()[name]
        from ._sdk.missing import explanation
        from ._sdk.unsupported import RETIRED_NAMES, InvalidError

        if name in RETIRED_NAMES:
            raise InvalidError(f"`{name}` has been retired. Use {RETIRED_NAMES[name]} instead.")
        # `from warmcell import x` would drop the text of an AttributeError.
        if missing := explanation("warmcell", name):
            raise InvalidError(missing)
        raise AttributeError(f"module 'warmcell' has no attribute '{name}'")
