"""Makes an ASGI app of a WSGI app."""

from __future__ import annotations

import contextlib
import shutil
import tempfile
from collections.abc import Callable, Iterator
from typing import IO, Any

from ..._frames import Params
from ...exception import InputCancellation
from .apps import Asgi, Receive, Send, need
from .requests import current_request


def _measure_body(environ: Params, file: IO[bytes]) -> None:
    """WSGI has no chunks. Django, for one, takes a body without a length for empty."""
    shutil.copyfileobj(environ["wsgi.input"], file)
    environ.update({"CONTENT_LENGTH": str(file.tell()), "wsgi.input": file})
    file.seek(0)


def from_wsgi(app: Callable[..., Any], threads: int) -> Asgi:
    def run(environ: Params, start_response: Any) -> Iterator[bytes]:
        request = current_request.get()
        with contextlib.ExitStack() as afterwards:
            with request.interruptible():
                if environ.pop("HTTP_TRANSFER_ENCODING", None):
                    _measure_body(environ, afterwards.enter_context(tempfile.TemporaryFile()))
                body = app(environ, start_response)
            afterwards.callback(getattr(body, "close", lambda: None))
            for chunk in body:
                if request.is_abandoned:
                    return
                yield chunk

    # One more, for a health check.
    adapter = need("a2wsgi").WSGIMiddleware(run, workers=threads + 1)

    async def serve(scope: Params, receive: Receive, send: Send) -> None:
        async def unless_cut_off() -> Params:
            message = await receive()
            # The adapter would hand over half a body as if it were whole.
            if message["type"] == "http.disconnect":
                current_request.get().is_abandoned = True
                raise InputCancellation
            return message

        await adapter(scope, unless_cut_off, send)

    return serve
