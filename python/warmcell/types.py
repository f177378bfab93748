"""Where programs for Modal import these from."""

from ._sdk.sandbox.file_access import FileInfo, FileType
from ._sdk.sandbox.filesystem import FileWatchEvent, FileWatchEventType
from ._sdk.volume_files import FileEntry, FileEntryType

__all__ = ["FileEntry", "FileEntryType", "FileInfo", "FileType", "FileWatchEvent", "FileWatchEventType"]
