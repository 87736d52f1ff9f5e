"""Read and write protzip's .ptz archives.

open, compress and decompress work as those of gzip do. An Archive fetches
single records, families and files. The protzip program does all the coding,
in child processes.
"""

from ._archive import Archive
from ._errors import (
    ArchiveWarning,
    DamageError,
    Error,
    MemoryLimitError,
    NoRecordsError,
    NotArchiveError,
    NotTarError,
)
from ._items import Entry, Family, File, Record
from ._open import compress, decompress, open
from ._reader import Reader
from ._writer import TextWriter, Writer

__all__ = [
    "Archive",
    "ArchiveWarning",
    "DamageError",
    "Entry",
    "Error",
    "Family",
    "File",
    "MemoryLimitError",
    "NoRecordsError",
    "NotArchiveError",
    "NotTarError",
    "Reader",
    "Record",
    "TextWriter",
    "Writer",
    "compress",
    "decompress",
    "open",
]
