"""What a function is scaled by. The server checks the values: protocol/scaling/settings.ts."""

from __future__ import annotations

from dataclasses import dataclass

from .._frames import Params
from ..exception import InvalidError

_KEYS = {
    "utilization": "utilization",
    "requests_per_second": "requestsPerSecond",
    "cpu": "cpu",
    "memory": "memory",
    "gpu": "gpu",
    "queue_wait": "queueWaitSeconds",
    "occupancy": "occupancy",
    "step": "step",
    "interval": "intervalSeconds",
    "standby": "standby",
    "standby_factor": "standbyFactor",
    "max_queue_time": "maxQueueSeconds",
}
_USUAL_QUEUE_DEPTH = (0.5, 3)


def _depth_of(queue_depth: object) -> Params | None:
    if queue_depth is None or queue_depth is False:
        return None
    try:
        low, high = _USUAL_QUEUE_DEPTH if queue_depth is True else queue_depth  # pyright: ignore
    except (TypeError, ValueError):
        raise InvalidError("`queue_depth` is True, or a pair such as (0.5, 3).") from None
    return {"low": low, "high": high}


@dataclass(init=False)
class Autoscaling:
    """Targets are for one replica: percentages, or seconds. The options are in docs/scaling.md."""

    spec: Params

    def __init__(
        self,
        *,
        utilization: float | None = None,
        requests_per_second: float | None = None,
        cpu: float | None = None,
        memory: float | None = None,
        gpu: float | None = None,
        queue_depth: bool | tuple[float, float] = False,
        queue_wait: float | None = None,
        occupancy: bool = False,
        step: int | None = None,
        interval: float = 30,
        standby: int = 0,
        standby_factor: float = 0,
        max_queue_time: float | None = None,
    ) -> None:
        given = locals()
        self.spec = {key: given[option] for option, key in _KEYS.items()}
        self.spec["queueDepth"] = _depth_of(queue_depth)

    @classmethod
    def of(cls, scaling: Params) -> Autoscaling:
        depth = scaling["queueDepth"]
        options = {option: scaling[key] for option, key in _KEYS.items()}
        return cls(**options, queue_depth=(depth["low"], depth["high"]) if depth else False)
