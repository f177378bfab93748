"""Where programs for Modal import these from."""

from ._sdk.sandbox.file_access import FileInfo, FileType
from ._sdk.sandbox.filesystem import FileWatchEvent, FileWatchEventType

__all__ = ["FileInfo", "FileType", "FileWatchEvent", "FileWatchEventType"]
