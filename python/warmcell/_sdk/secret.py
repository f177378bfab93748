"""Sets of environment variables, for functions, sandboxes and builds."""

from __future__ import annotations

import base64
import os
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any, ClassVar

from .._client import Client
from .._frames import Params
from ..exception import AlreadyExistsError, ConnectionError, Error, InvalidError, NotFoundError
from .api import mutate, query, with_client
from .named import Info, info_of, newest_named
from .twins import blocking_method
from .unsupported import check_other_options
from .waiting import run_blocking

#: DOTENV_BYTES of protocol/dotenv.ts
DOTENV_BYTES = 2 * 1024 * 1024


def checked_variables(variables: Mapping[str, str | None], what: str) -> dict[str, str]:
    """Without those that are None. An error never quotes a value."""
    given: Any = variables
    if not isinstance(given, Mapping):
        raise InvalidError(f"{what} takes a dict of names and values, not a {type(given).__name__}.")
    for name, value in variables.items():
        if not isinstance(name, str) or not isinstance(value, (str, type(None))):  # pyright: ignore[reportUnnecessaryIsInstance]
            raise InvalidError(f"{what} takes strings, and {name!r} is a {type(value).__name__}. Use str().")
    return {name: value for name, value in variables.items() if value is not None}


def as_list(variables: Mapping[str, str | None]) -> list[Params]:
    return [{"name": name, "value": value} for name, value in variables.items()]


def read_dotenv(client: Client, path: Path) -> dict[str, str]:
    with path.open("rb") as file:
        content = base64.b64encode(file.read(DOTENV_BYTES + 1)).decode()
    try:
        return dict(client.mutate("secret.readDotenv", content=content))
    except ConnectionError:
        raise
    except Error as error:
        raise type(error)(f"{path}: {error}") from None


def _nearest(start: Path, filename: str) -> Path:
    start = start.expanduser().absolute()
    for folder in (start, *start.parents):
        if (folder / filename).is_file():
            return folder / filename
    raise NotFoundError(f"There is no file {filename} in {start.parent if start.is_file() else start} or above it.")


async def find_secret(name: str) -> Params | None:
    return next((record for record in await query("secret.list") if record["name"] == name), None)


class SecretObjects:
    """The workspace's named secrets."""

    @blocking_method
    async def create(
        self, name: str, env_dict: Mapping[str, str], *, allow_existing: bool = False, **other: object
    ) -> None:
        """With `allow_existing`, one that is there already stays as it is."""
        check_other_options("Secret.objects.create", other)
        variables = as_list(checked_variables(env_dict, "Secret.objects.create"))
        try:
            await mutate("secret.save", name=name, variables=variables)
        except AlreadyExistsError:
            if not allow_existing:
                raise

    @blocking_method
    async def delete(self, name: str, *, allow_missing: bool = False, **other: object) -> None:
        check_other_options("Secret.objects.delete", other)
        if record := await find_secret(name):
            await mutate("secret.remove", repeatable=True, id=record["id"])
        elif not allow_missing:
            raise NotFoundError(f"There is no secret named {name}.")

    async def _list(
        self, *, max_objects: int | None = None, created_before: datetime | str | None = None, **other: object
    ) -> list[Secret]:
        """The newest first."""
        check_other_options("Secret.objects.list", other)
        records = newest_named(await query("secret.list"), max_objects, created_before)
        return [Secret.from_name(record["name"]) for record in records]

    list = blocking_method(_list)


class Secret:
    """A handle is pickled without its values, and reads none until a function or a sandbox needs it."""

    objects: ClassVar[SecretObjects] = SecretObjects()

    name: str | None = None
    _required_keys: Sequence[str] = ()
    _variables: dict[str, str] | None = None
    _local_keys: Sequence[str] = ()
    _dotenv: tuple[Path, str] | None = None
    #: Of one that was unpickled. Empty if it has no variables.
    _saved_id: str | None = None

    def __init__(self, *_arguments: Any, **_options: Any) -> None:
        raise InvalidError("Use Secret.from_name, Secret.from_dict or Secret.from_dotenv instead of Secret(...).")

    @staticmethod
    def from_name(name: str, *, required_keys: Sequence[str] = (), **other: object) -> Secret:
        check_other_options("Secret.from_name", other)
        return _secret({"name": name, "_required_keys": tuple(required_keys)})

    @staticmethod
    def from_dict(env_dict: Mapping[str, str | None] | None = None) -> Secret:
        """A variable whose value is None is left out."""
        return _secret({"_variables": checked_variables(env_dict or {}, "Secret.from_dict")})

    @staticmethod
    def from_local_environ(env_keys: Sequence[str]) -> Secret:
        """These variables of this process."""
        return _secret({"_variables": {}, "_local_keys": tuple(env_keys)})

    @staticmethod
    def from_dotenv(path: str | os.PathLike[str] | None = None, *, filename: str = ".env") -> Secret:
        """The first file of that name at or above `path`, which is the working directory unless it is given."""
        return _secret({"_dotenv": (Path(path or "."), filename)})

    @blocking_method
    async def hydrate(self) -> Secret:
        """Looks it up or sends it now, instead of on first use."""
        await self.resolve()
        return self

    @blocking_method
    async def info(self) -> Info:
        return info_of(await self._record())

    @blocking_method
    async def update(self, env_dict: Mapping[str, str]) -> None:
        """Sets these variables of a named one, and keeps its others."""
        record = await self._record()
        variables = {**dict.fromkeys(record["variables"]), **checked_variables(env_dict, "Secret.update")}
        await mutate("secret.save", repeatable=True, id=record["id"], name=self.name, variables=as_list(variables))

    @property
    def object_id(self) -> str:
        return run_blocking(self.resolve())

    async def resolve(self) -> str:
        """For the SDK's own use: its id, which is empty if it has no variables."""
        return (await self._record())["id"] if self.name is not None else await with_client(self._save)

    async def _record(self) -> Params:
        if self.name is None:
            raise InvalidError("That takes a secret with a name. Use Secret.from_name.")
        if not (record := await find_secret(self.name)):
            raise NotFoundError(f"There is no secret named {self.name}. Make it with `warmcell secret create`.")
        if missing := [key for key in self._required_keys if key not in record["variables"]]:
            raise NotFoundError(f"The secret {self.name} lacks {', '.join(missing)}.")
        return record

    def _save(self, client: Client) -> str:
        if self._saved_id is not None:
            return self._saved_id
        if self._dotenv:
            variables = read_dotenv(client, _nearest(*self._dotenv))
        elif self._variables is None:
            raise InvalidError("This secret could not be sent to the server when it was pickled. Make it again.")
        elif missing := [key for key in self._local_keys if key not in os.environ]:
            raise InvalidError(f"Secret.from_local_environ needs {', '.join(missing)}, which is not set here.")
        else:
            variables = {**self._variables, **{key: os.environ[key] for key in self._local_keys}}
        return client.mutate("secret.saveUnnamed", variables=as_list(variables))["id"] if variables else ""

    def __reduce__(self) -> tuple[Any, ...]:
        if self.name is not None:
            return _secret, (vars(self),)
        # The values go to the server, and the pickle has only the id. Most that are pickled are never used.
        try:
            return _secret, ({"_saved_id": self._save(Client.from_environment())},)
        except (Error, OSError):
            return _secret, ({},)

    def __deepcopy__(self, _memo: object) -> Secret:
        return self

    def __repr__(self) -> str:
        return "<Secret without a name>" if self.name is None else f"Secret.from_name({self.name!r})"


def _secret(attributes: Mapping[str, Any]) -> Secret:
    secret = Secret.__new__(Secret)
    vars(secret).update(attributes)
    return secret


def checked_secrets(secrets: Iterable[Secret] | None) -> tuple[Secret, ...]:
    given: Any = secrets or ()
    if isinstance(given, (Secret, str)) or not all(isinstance(secret, Secret) for secret in given):
        raise InvalidError('`secrets` is a list such as [Secret.from_name("my-secret")].')
    return tuple(given)


async def ids_of(secrets: Iterable[Secret]) -> list[str]:
    """Of one that comes twice the later place counts, as later variables do."""
    ids = [await secret.resolve() for secret in secrets]
    return [*dict.fromkeys(filter(None, reversed(ids)))][::-1]
