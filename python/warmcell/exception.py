"""What the SDK raises. The names are Modal's."""

import builtins


class Error(Exception):
    """A failure whose message is written for the user."""


class InvalidError(Error):
    """An argument or a definition cannot work."""


class ConflictError(InvalidError):
    """Something is not in the state that this needs."""


class AlreadyExistsError(ConflictError):
    """The name is taken."""


class NotFoundError(Error):
    """There is nothing of that name or id."""


class AuthError(Error):
    """The token is missing, or was not accepted."""


class PermissionDeniedError(Error):
    """The caller may not do this."""


class ResourceExhaustedError(Error):
    """A limit has been reached."""


class RequestSizeError(ResourceExhaustedError):
    """A value is too large."""


class InternalError(Error):
    """The server failed. Its log has the details."""


class ConnectionError(Error, builtins.ConnectionError):
    """The server did not answer. It may be restarting."""


class SerializationError(Error):
    """A value cannot be pickled."""


class DeserializationError(Error):
    """A value cannot be unpickled here."""


class ExecutionError(Error):
    """A function raised something that cannot be raised here as it is."""


class RemoteError(Error):
    """A call ended without its function having returned or raised: it was cancelled, or its replica failed."""


class ImageBuildError(RemoteError):
    """A step of an image failed."""


class VersionError(RemoteError):
    """Code was pickled by another version of Python than the image has."""


class TimeoutError(Error):
    """Something took too long."""


class WaitTimeoutError(TimeoutError, builtins.TimeoutError):
    """Only the wait has ended. The built-in TimeoutError catches this one alone, as loops that poll count on."""


class FunctionTimeoutError(TimeoutError):
    """A call ran for longer than its function's `timeout`."""


class OutputExpiredError(TimeoutError):
    """A spawned call's result is no longer kept."""


class InputCancellation(BaseException):
    """Raised inside a function whose call was cancelled, or has timed out."""


class SandboxTimeoutError(TimeoutError):
    """A sandbox has run for its whole `timeout`."""


class SandboxTerminatedError(Error):
    """A sandbox has ended, or did not start."""


class SandboxFilesystemError(Error):
    """A file in a sandbox cannot be used. Those below are also the built-in error for their case, if there is one."""


class SandboxFilesystemNotFoundError(SandboxFilesystemError, FileNotFoundError): ...


class SandboxFilesystemIsADirectoryError(SandboxFilesystemError, IsADirectoryError): ...


class SandboxFilesystemNotADirectoryError(SandboxFilesystemError, NotADirectoryError): ...


class SandboxFilesystemPathAlreadyExistsError(SandboxFilesystemError, FileExistsError): ...


class SandboxFilesystemPermissionError(SandboxFilesystemError, PermissionError): ...


class SandboxFilesystemDirectoryNotEmptyError(SandboxFilesystemError, OSError): ...


class SandboxFilesystemFileTooLargeError(SandboxFilesystemError, OSError): ...


# Never raised. Programs for Modal name them in `except` clauses, which must not fail in place of another error.
class ClientClosed(Error): ...


class ExecTimeoutError(TimeoutError): ...


class InternalFailure(Error): ...


class ServiceError(Error): ...
