"""The options that functions and sandboxes share. See protocol/sandbox/container-options.ts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Union

from .._frames import Params
from ..exception import InvalidError

Gpu = Union[str, Sequence[str], None]
#: A limit, or what is reserved and the limit.
Cores = Union[float, tuple[float, float], None]
Memory = Union[int, tuple[int, int], None]


@dataclass(frozen=True)
class Container:
    """Making one touches neither the server nor a file, since replicas import the code that makes it."""

    image: Any = None
    gpu: Gpu = None
    cpu: Cores = None
    memory: Memory = None
    volumes: Mapping[Any, Any] = field(default_factory=dict[Any, Any])
    secrets: Sequence[Any] = ()
    env: Mapping[str, str | None] = field(default_factory=dict[str, Any])
    block_network: bool = False

    def python_sources(self) -> dict[str, Path]:
        """The files of the image's `add_local_python_source`, by their path below the root of the imports."""
        return {}

    async def resolve(self) -> Params:
        """Builds the image, and looks up or makes what the rest name."""
        limits: Params = {}
        reserved: Params = {}
        for option, key, value in (("cpu", "cpu", self.cpu), ("memory", "memoryMiB", self.memory)):
            if value is None:
                continue
            reserved[key], limits[key] = value if isinstance(value, (tuple, list)) else (value, value)
            if reserved[key] > limits[key]:
                raise InvalidError(f"`{option}` is (reserved, limit), so the second cannot be less than the first.")
        return {"resources": limits, "reserved": reserved, "gpu": self.gpu or [], "blockNetwork": self.block_network}
