"""What `app.function` and `app.cls` take. The server checks the values: protocol/functions/spec.ts."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypedDict

from .._frames import Params
from ..exception import InvalidError
from .autoscaling import Autoscaling
from .container import Container, Cores, Gpu, Memory, Volumes
from .routing import Routing
from .unsupported import check_other_options

if TYPE_CHECKING:
    from .image import Image
    from .schedule import Schedule
    from .secret import Secret


class Retries:
    """The wait starts at `initial_delay` seconds, and is multiplied by `backoff_coefficient` up to `max_delay`."""

    def __init__(
        self, *, max_retries: int, backoff_coefficient: float = 2.0, initial_delay: float = 1.0, max_delay: float = 60.0
    ) -> None:
        self.spec = {
            "most": max_retries,
            "factor": backoff_coefficient,
            "initialSeconds": initial_delay,
            "longestSeconds": max_delay,
        }


class _OptionsThatOnlyWarn(TypedDict, total=False):
    cloud: str | None
    region: str | Sequence[str] | None
    routing_region: str | None
    nonpreemptible: bool
    ephemeral_disk: int | None
    enable_memory_snapshot: bool
    experimental_options: Mapping[str, Any] | None


class Options(_OptionsThatOnlyWarn, total=False):
    image: Image | None
    gpu: Gpu
    cpu: Cores
    memory: Memory
    volumes: Volumes
    secrets: Sequence[Secret] | None
    env: Mapping[str, str | None] | None
    block_network: bool
    restrict_modal_access: bool
    timeout: float
    startup_timeout: float | None
    retries: int | Retries | None
    serialized: bool
    include_source: bool | None
    min_containers: int | None
    max_containers: int | None
    buffer_containers: int | None
    scaledown_window: float | None
    autoscaling: Autoscaling | None
    single_use_containers: bool
    routing: Routing | None


class FunctionOptions(Options, total=False):
    name: str | None
    schedule: Schedule | None
    is_generator: bool | None


_SCALING = {
    "min_containers": "minContainers",
    "max_containers": "maxContainers",
    "buffer_containers": "bufferContainers",
    "scaledown_window": "scaledownSeconds",
}
_CONTAINER = [field.name for field in dataclasses.fields(Container)]


@dataclass(frozen=True)
class AutoscalerSettings:
    min_containers: int
    max_containers: int | None
    buffer_containers: int
    scaledown_window: float
    autoscaling: Autoscaling

    @classmethod
    def of(cls, scaling: Params) -> AutoscalerSettings:
        return cls(**{option: scaling[key] for option, key in _SCALING.items()}, autoscaling=Autoscaling.of(scaling))


def scaling_of(options: Mapping[str, Any]) -> Params:
    bounds = {key: options[option] for option, key in _SCALING.items() if options.get(option) is not None}
    autoscaling = options.get("autoscaling")
    if autoscaling is None:
        return bounds
    if not isinstance(autoscaling, Autoscaling):
        raise InvalidError("`autoscaling` is an Autoscaling.")
    return {**bounds, **autoscaling.spec}


def check_options(where: str, options: Mapping[str, object], known: type[Any]) -> None:
    names = set(known.__annotations__) - set(_OptionsThatOnlyWarn.__annotations__)
    check_other_options(where, {name: value for name, value in options.items() if name not in names})
    if not isinstance(options.get("retries") or 0, (int, Retries)):
        raise InvalidError("`retries` is a number, or a Retries.")
    if not isinstance(options.get("routing") or Routing(), Routing):
        raise InvalidError("`routing` is a Routing.")


def container_of(options: Mapping[str, Any], defaults: Container) -> Container:
    own = Container(**{name: options[name] for name in _CONTAINER if options.get(name) is not None})
    volumes, secrets = {**defaults.volumes, **own.volumes}, [*defaults.secrets, *own.secrets]
    return dataclasses.replace(own, image=own.image or defaults.image, volumes=volumes, secrets=secrets)


def spec_of(options: Mapping[str, Any]) -> Params:
    retries, timeout = options.get("retries") or 0, options.get("timeout")
    timeout = 300 if timeout is None else timeout
    startup = options.get("startup_timeout")
    return {
        "timeoutSeconds": timeout,
        "startupSeconds": max(timeout, 300) if startup is None else startup,
        "retries": retries.spec if isinstance(retries, Retries) else {"most": retries, "factor": 1},
        "schedule": options["schedule"].spec if options.get("schedule") else None,
        "scaling": scaling_of(options),
        "routing": options["routing"].spec if options.get("routing") else {},
        "isSingleUse": bool(options.get("single_use_containers")),
        "isRestricted": bool(options.get("restrict_modal_access")),
    }
