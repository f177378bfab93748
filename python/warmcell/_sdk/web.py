"""The decorators that put a function or a method behind a link. The server checks them: protocol/endpoints/web.ts."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal, TypedDict, cast

from .._frames import Params
from ..exception import InvalidError
from .decorators import Markable, Method, mark_of, marking, refuse_bare
from .unsupported import check_other_options

if TYPE_CHECKING:
    from typing_extensions import Unpack

Access = Literal["private", "key", "link", "public"]
WebDecorator = Callable[[Callable[..., Any]], Markable]


class WebOptions(TypedDict, total=False):
    label: str | None
    #: Who may call it besides the workspace's members. Left out, it is private until its page says otherwise.
    access: Access | None
    requires_proxy_auth: bool
    #: With False, every request is answered at once with a URL for its result.
    wait_for_response: bool


def _decorator(name: str, bare: tuple[object, ...], options: WebOptions, **own: object) -> WebDecorator:
    refuse_bare(name, bare)
    other: dict[str, object] = {key: one for key, one in options.items() if key not in WebOptions.__annotations__}
    if other.pop("custom_domains", None):
        raise InvalidError(
            "Warmcell has no `custom_domains`. Give a `label`, and start the server with --gateway-domain."
        )
    check_other_options(name, other)
    access = options.get("access")
    if options.get("requires_proxy_auth"):
        if access not in (None, "key"):
            raise InvalidError(f'`requires_proxy_auth` means access="key", which contradicts access="{access}".')
        access = "key"
    waits = bool(options.get("wait_for_response", True))
    web: Params = {"label": options.get("label"), "access": access, "waitsForResponse": waits, **own}

    def decorate(raw: Any) -> Any:
        if inspect.isclass(raw) or isinstance(raw, Method) or mark_of(raw, "web"):
            raise InvalidError(f"@{name} goes on a function or a method, without @method or another web decorator.")
        return marking(name, "web", web)(raw)

    return cast(WebDecorator, decorate)


def fastapi_endpoint(
    *bare: object, method: str = "GET", docs: bool = False, **options: Unpack[WebOptions]
) -> WebDecorator:
    """Makes it the one route of a FastAPI app. With `docs`, that app has /docs and /openapi.json."""
    own = {"kind": "fastapi", "httpMethod": str(method).upper(), "hasDocs": bool(docs)}
    return _decorator("fastapi_endpoint", bare, options, **own)


web_endpoint = fastapi_endpoint


def asgi_app(*bare: object, **options: Unpack[WebOptions]) -> WebDecorator:
    """It returns an ASGI app, such as one of FastAPI or Starlette."""
    return _decorator("asgi_app", bare, options, kind="asgi")


def wsgi_app(*bare: object, **options: Unpack[WebOptions]) -> WebDecorator:
    """It returns a WSGI app, such as one of Flask or Django."""
    return _decorator("wsgi_app", bare, options, kind="wsgi")


def web_server(port: int, *, startup_timeout: float = 60, **options: Unpack[WebOptions]) -> WebDecorator:
    """It starts an HTTP server, which has `startup_timeout` seconds to listen on the port."""
    bare = (port,) if callable(port) else ()
    return _decorator("web_server", bare, options, kind="server", port=port, startupSeconds=startup_timeout)
