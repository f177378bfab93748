"""The types that a volume's methods give, under the names that programs for Modal import."""

from ._sdk.volume import Volume as Volume
from ._sdk.volume_files import FileEntry as FileEntry
from ._sdk.volume_files import FileEntryType as FileEntryType
