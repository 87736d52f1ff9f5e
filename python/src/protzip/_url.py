"""Tells URLs from paths, and keeps their secrets out of messages."""

from __future__ import annotations

import errno
import os
import re

_URL = re.compile(
    r"(?P<scheme>https?://)(?P<authority>[^/?#]*)(?P<path>[^?#]*)(?P<rest>.*)",
    re.IGNORECASE | re.ASCII | re.DOTALL,
)
_HOST_AND_PORT = re.compile(r"(\[.*\])?[^:]*(:[0-9]*)?", re.DOTALL)

# pathlib leaves one slash of the two, which on Windows is a backslash.
_URL_OR_ITS_PATH = re.compile(r"(https?):[/\\]", re.IGNORECASE | re.ASCII)

_HIDDEN = "..."


def is_remote(name: str) -> bool:
    """Say whether a name is a URL. A local file of that very name wins."""
    return bool(_URL.match(name)) and not os.path.lexists(name)


def safe_name(url: str) -> str:
    """Return a URL without its user, password, query and fragment.

    The rules are those of SafeName in the Go package internal/remote.
    """
    match = _URL.match(url)
    if not match:
        return url
    scheme, authority, path, rest = match.groups()
    host = authority.rpartition("@")[2]
    # A password with a bare /, ? or # reaches past what seems to be the host.
    password_may_go_on = ":" in authority and "@" in path + rest
    if password_may_go_on or not _HOST_AND_PORT.fullmatch(host):
        return scheme + _HIDDEN
    return scheme + host + path


def refuse(path: str) -> None:
    """Raise if a path is a URL, which the system's own error would quote."""
    match = _URL_OR_ITS_PATH.match(path)
    if not match or os.path.lexists(os.path.dirname(path)):
        return
    url = match[1] + "://" + path[match.end():].lstrip("/").replace("\\", "/")
    reason = "only protzip.Archive takes a URL, and as a str, not a Path"
    raise FileNotFoundError(errno.ENOENT, reason, safe_name(url))
