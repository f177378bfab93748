"""Cloud storage, mounted like a volume."""

from __future__ import annotations

from dataclasses import dataclass

from ..exception import InvalidError
from .api import mutate
from .secret import Secret, checked_secrets, ids_of


@dataclass(frozen=True)
class CloudBucketMount:
    """A bucket of S3, or of a service like it, for `volumes=`. The sandbox never sees the secret."""

    bucket_name: str
    bucket_endpoint_url: str | None = None
    key_prefix: str | None = None
    secret: Secret | None = None
    oidc_auth_role_arn: str | None = None
    read_only: bool = False
    requester_pays: bool = False
    force_path_style: bool = False

    def __post_init__(self) -> None:
        checked_secrets([] if self.secret is None else [self.secret])
        if self.oidc_auth_role_arn:
            raise InvalidError("A bucket cannot be mounted with `oidc_auth_role_arn`. Pass a `secret` with a key.")
        if self.requester_pays:
            raise InvalidError("A bucket cannot be mounted with `requester_pays`. Use boto3 for it.")
        if self.force_path_style and not self.bucket_endpoint_url:
            raise InvalidError("`force_path_style` takes a `bucket_endpoint_url`, with which it always applies.")

    async def mount(self) -> tuple[str, bool]:
        """For the SDK's own use: its id as a volume, and whether it is read-only."""
        bucket = {
            "kind": "s3",
            "name": self.bucket_name,
            "endpoint": self.bucket_endpoint_url or "",
            "prefix": self.key_prefix or "",
            "readOnly": self.read_only,
            "secretId": next(iter(await ids_of([self.secret] if self.secret else [])), None),
        }
        return (await mutate("volume.unnamedBucket", repeatable=True, bucket=bucket))["id"], self.read_only
