"""How requests reach a function's replicas. The server checks the values: protocol/endpoints/routing.ts."""

from __future__ import annotations

from typing import Literal

from ..exception import InvalidError


class HealthCheck:
    """A GET of `path` that answers 200 is healthy, 204 still starting, and anything else unhealthy."""

    def __init__(
        self, path: str, *, port: int | None = None, interval: float = 5, timeout: float = 10, failures: int = 3
    ) -> None:
        self.spec = {
            "path": path,
            "port": port,
            "intervalSeconds": interval,
            "timeoutSeconds": timeout,
            "failures": failures,
        }


class Routing:
    """Times are in seconds. The options are in docs/routing.md."""

    def __init__(
        self,
        *,
        mode: Literal["queued", "direct"] = "queued",
        max_queue: int = 1_000,
        queue_timeout: float = 600,
        balancing: Literal["first-available", "round-robin", "min-connections", "random-choice-2"] | None = None,
        health_check: HealthCheck | str | None = None,
        redirect_after: float = 150,
        rollout: float = 0,
        drain: float | None = None,
    ) -> None:
        health: object = HealthCheck(health_check) if isinstance(health_check, str) else health_check
        if health is not None and not isinstance(health, HealthCheck):  # pyright: ignore[reportUnnecessaryIsInstance]
            raise InvalidError("`health_check` is a path, or a HealthCheck.")
        self.spec = {
            "mode": mode,
            "maxQueue": max_queue,
            "queueSeconds": queue_timeout,
            "balancing": balancing,
            "health": health.spec if health else None,
            "redirectSeconds": redirect_after,
            "rolloutSeconds": rollout,
            "drainSeconds": drain,
        }
