"""What the package raises and warns of."""


class Error(OSError):
    """The base of this package's errors."""


class DamageError(Error):
    """The archive is damaged or cut short."""


class NotArchiveError(Error):
    """The file is empty, or does not begin as an archive does."""


class MemoryLimitError(Error):
    """The work needs more memory than the limit allows."""


class NoRecordsError(Error):
    """The archive's text holds neither records nor families."""


class NotTarError(Error):
    """The archive's text is not a tar."""


class ArchiveWarning(UserWarning):
    """An answer may be incomplete, or not the one that was meant."""


def named(kind: type[Error], name: str, message: str) -> Error:
    """Return an error that names its file, if that has a name."""
    return kind(f"{name}: {message}" if name else message)
