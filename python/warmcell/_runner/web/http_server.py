"""uvicorn without a listener: the runner dials each connection, and hands it over."""

from __future__ import annotations

import asyncio
import socket
import sys

from ...exception import ExecutionError
from .apps import Asgi, need

#: The gateway closes idle connections. If this side did, a request could be on its way.
KEEP_ALIVE_SECONDS = 7 * 24 * 3600


class HttpServer:
    def __init__(self, app: Asgi) -> None:
        self._config = need("uvicorn").Config(
            app,
            interface="asgi3",
            log_config=None,
            access_log=False,
            proxy_headers=False,
            timeout_keep_alive=KEEP_ALIVE_SECONDS,
            h11_max_incomplete_event_size=128 * 1024,
        )
        self._state = need("uvicorn.server").ServerState()

    async def start(self, concurrency: int) -> None:
        if "anyio" in sys.modules:
            threads = need("anyio.to_thread").current_default_thread_limiter()
            threads.total_tokens += concurrency
        self._config.load()
        self._lifespan = self._config.lifespan_class(self._config)
        await self._lifespan.startup()
        if self._lifespan.should_exit:
            raise ExecutionError("The app's lifespan failed at its start. The log has the cause.")

    async def serve(self, connection: socket.socket) -> None:
        def protocol() -> asyncio.Protocol:
            about = {"config": self._config, "server_state": self._state, "app_state": self._lifespan.state}
            return self._config.http_protocol_class(**about)

        await asyncio.get_running_loop().connect_accepted_socket(protocol, connection)

    async def stop(self) -> None:
        """Background tasks finish first."""
        if self._state.tasks:
            await asyncio.wait(self._state.tasks)
        await self._lifespan.shutdown()
