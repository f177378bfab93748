"""The options that functions and sandboxes share. See protocol/sandbox/container-options.ts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePath
from typing import Any, Union

from .._frames import Params
from ..exception import InvalidError
from .api import mutate
from .bucket import CloudBucketMount
from .image import Image
from .secret import Secret, as_list, checked_secrets, checked_variables, ids_of
from .volume import Volume

Gpu = Union[str, Sequence[str], None]
#: A limit, or what is reserved and the limit.
Cores = Union[float, tuple[float, float], None]
Memory = Union[int, tuple[int, int], None]
#: By where each is mounted. A key is a str or a path.
Volumes = Mapping[Any, Union[Volume, CloudBucketMount]]

#: At Modal it is /root, so that is where programs mount their caches.
HOME = "/home/warmcell"


@dataclass(frozen=True)
class Container:
    """Making one touches neither the server nor a file, since replicas import the code that makes it."""

    image: Image | None = None
    gpu: Gpu = None
    cpu: Cores = None
    memory: Memory = None
    volumes: Volumes = field(default_factory=dict[Any, Any])
    secrets: Sequence[Secret] = ()
    env: Mapping[str, str | None] = field(default_factory=dict[str, Any])
    block_network: bool = False

    def __post_init__(self) -> None:
        image: Any = self.image
        if image is not None and not isinstance(image, Image):
            raise InvalidError(f"`image` is an Image, such as Image.debian_slim(), not {image!r}.")
        volumes: Any = self.volumes
        if not isinstance(volumes, Mapping) or not all(map(_is_mount, self.volumes.items())):
            raise InvalidError('`volumes` is a dict such as {"/data": Volume.from_name("my-volume")}.')
        checked_secrets(self.secrets)
        checked_variables(self.env, "`env`")

    def python_sources(self) -> dict[str, Path]:
        """The files of the image's `add_local_python_source`, by their path below the root of the imports."""
        return self.image.python_sources() if self.image else {}

    async def resolve(self, images: dict[Image, str | None] | None = None) -> Params:
        """Builds the image, and looks up or makes what the rest name. Those of one app share their `images`."""
        limits: Params = {}
        reserved: Params = {}
        for option, key, value in (("cpu", "cpu", self.cpu), ("memory", "memoryMiB", self.memory)):
            if value is None:
                continue
            reserved[key], limits[key] = value if isinstance(value, (tuple, list)) else (value, value)
            if reserved[key] > limits[key]:
                raise InvalidError(f"`{option}` is (reserved, limit), so the second cannot be less than the first.")
        return {
            "resources": limits,
            "reserved": reserved,
            "gpu": self.gpu or [],
            "blockNetwork": self.block_network,
            "secretIds": [*await ids_of(self.secrets), *await self._env_ids()],
            "volumes": await self._mounts(),
            # Last, so that a wrong name is found before a long build.
            "imageId": await self._image_id({} if images is None else images),
        }

    async def _image_id(self, known: dict[Image, str | None]) -> str | None:
        if self.image and self.image not in known:
            known[self.image] = await self.image.resolve()
        return known[self.image] if self.image else None

    async def _env_ids(self) -> list[str]:
        if not (variables := as_list(checked_variables(self.env, "`env`"))):
            return []
        return [(await mutate("secret.saveUnnamed", repeatable=True, variables=variables, isMasked=False))["id"]]

    async def _mounts(self) -> list[Params]:
        mounts = {
            path if isinstance(path, str) else path.as_posix(): await v.mount() for path, v in self.volumes.items()
        }
        in_home = {HOME + path.removeprefix("/root"): mounts[path] for path in mounts if path.startswith("/root/.")}
        return [
            {"volumeId": volume_id, "path": path, "readOnly": is_read_only}
            for path, (volume_id, is_read_only) in {**in_home, **mounts}.items()
        ]


def _is_mount(item: tuple[object, object]) -> bool:
    return isinstance(item[0], (str, PurePath)) and isinstance(item[1], (Volume, CloudBucketMount))
