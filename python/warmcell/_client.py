"""Talks to the server: tRPC procedures, and plain HTTP for file contents."""

from __future__ import annotations

import contextlib
import http.client
import json
import os
import shutil
import stat
import urllib.parse
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Any, Union

from . import exception
from ._address import Address
from .exception import ConnectionError, Error

TIMEOUT_SECONDS = 600
BLOCK_BYTES = 1024 * 1024

Body = Union[bytes, IO[bytes], Iterable[bytes], None]


class NotSentError(ConnectionError):
    """The server has certainly not acted on the request."""


_ERRORS: dict[str, type[Error]] = {
    "invalid": exception.InvalidError,
    "unauthenticated": exception.AuthError,
    "forbidden": exception.PermissionDeniedError,
    "not-found": exception.NotFoundError,
    "conflict": exception.ConflictError,
    "too-large": exception.ResourceExhaustedError,
    "unavailable": ConnectionError,
    "internal": exception.InternalError,
}
_CODES: dict[int, str] = dict(zip((400, 401, 403, 404, 409, 413, 503, 500), _ERRORS))


def refusal(code: str, message: str) -> Error:
    """`code` is one of protocol/errors.ts."""
    if code == "conflict" and message.startswith("There is already"):
        return exception.AlreadyExistsError(message)
    return _ERRORS.get(code, Error)(message)


def _explain(response: http.client.HTTPResponse) -> Error:
    if response.status == 401:
        return exception.AuthError("The server did not accept WARMCELL_TOKEN.")
    text = response.read().decode(errors="replace")
    try:
        body = json.loads(text)
        # Only a server that is starting says whether it is ok.
        if "ok" in body:
            return NotSentError(body["message"])
        message = body.get("error", body)["message"]
    except (ValueError, KeyError, AttributeError, TypeError):
        is_ours = response.getheader("Content-Type") == "text/plain"
        message = text if is_ours else f"The server answered {response.status} {response.reason}."
        if response.status in (502, 503):
            return (NotSentError if response.status == 503 else ConnectionError)(message)
    return refusal(_CODES.get(response.status, ""), message)


class Client:
    def __init__(self, address: Address) -> None:
        self.address = address

    @classmethod
    def from_environment(cls) -> Client:
        return cls(Address.find())

    def query(self, procedure: str, /, **arguments: object) -> Any:
        query = urllib.parse.urlencode({"input": json.dumps(arguments)})
        return self._result(self.request("GET", f"/api/trpc/{procedure}?{query}"))

    def mutate(self, procedure: str, /, **arguments: object) -> Any:
        body = json.dumps(arguments).encode()
        return self._result(self.request("POST", f"/api/trpc/{procedure}", body, {"Content-Type": "application/json"}))

    def upload(self, project_id: str, path: str, source: Path) -> None:
        with source.open("rb") as file:
            headers = {"Content-Type": "application/octet-stream", "Content-Length": str(source.stat().st_size)}
            query = "?executable=true" if source.stat().st_mode & stat.S_IXUSR else ""
            self.request("PUT", self._file_route(project_id, path) + query, file, headers).close()

    def download(self, project_id: str, path: str, target: Path) -> None:
        """The target is replaced in one step, so it is never left half written."""
        with self.request("GET", self._file_route(project_id, path)) as response:
            if target.exists() and not target.is_file():
                with target.open("wb") as device:
                    return shutil.copyfileobj(response, device)
            target = target.resolve()
            partial = target.with_name(f".warmcell-{os.urandom(6).hex()}")
            try:
                with partial.open("xb") as file:
                    if target.exists():
                        shutil.copymode(target, partial)
                    shutil.copyfileobj(response, file)
                if response.length:
                    raise ConnectionError("The download was cut short.")
                partial.replace(target)
            finally:
                partial.unlink(missing_ok=True)

    def request(
        self, method: str, route: str, body: Body = None, headers: dict[str, str] | None = None
    ) -> http.client.HTTPResponse:
        """On a connection of its own, which ends when the response is closed."""
        connection, response = self.exchange(method, route, body, {"Connection": "close", **(headers or {})})
        if connection.sock:
            # The response holds it open.
            connection.sock.close()
            connection.sock = None
        return response

    def exchange(
        self, method: str, route: str, body: Body, headers: dict[str, str]
    ) -> tuple[http.client.HTTPConnection, http.client.HTTPResponse]:
        try:
            connection = self.address.connect()
        except (OSError, http.client.HTTPException) as error:
            raise NotSentError(self._silence(error)) from None
        try:
            connection.sock.settimeout(TIMEOUT_SECONDS)
            connection.blocksize = BLOCK_BYTES
            # A server that refuses a body answers before it has read all of it.
            with contextlib.suppress(BrokenPipeError, ConnectionResetError):
                connection.request(method, self.address.route(route), body, {**self.address.headers, **headers})
            response = connection.getresponse()
            refused = _explain(response) if response.status >= 300 else None
        except (OSError, http.client.HTTPException) as error:
            refused = error if isinstance(error, Error) else ConnectionError(self._silence(error))
        else:
            if refused is None:
                return connection, response
        connection.close()
        raise refused

    def _result(self, response: http.client.HTTPResponse) -> Any:
        with response:
            try:
                return json.load(response)["result"].get("data")
            except (OSError, http.client.HTTPException) as error:
                raise ConnectionError(self._silence(error)) from None
            except (ValueError, KeyError, TypeError):
                raise Error(f"What answers at {self.address.url} is not a Warmcell server.") from None

    def _silence(self, error: Exception) -> str:
        return f"No Warmcell server answered at {self.address.socket_path or self.address.url} ({error})."

    def _file_route(self, project_id: str, path: str) -> str:
        return f"/api/projects/{project_id}/files/{urllib.parse.quote(path)}"
