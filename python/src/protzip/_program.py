"""Finds the protzip program, and spells its options."""

from __future__ import annotations

import csv
import functools
import operator
import os
import shutil
from pathlib import Path

from ._errors import Error

_NAME = "protzip.exe" if os.name == "nt" else "protzip"


def find() -> str:
    """Return the program's path, preferring the copy from this wheel."""
    chosen = os.environ.get("PROTZIP_BINARY")
    path = shutil.which(chosen or _installed() or _NAME)
    if path:
        return os.path.abspath(path)
    if chosen:
        raise Error(f"PROTZIP_BINARY is {chosen!r}, which is not a program")
    raise Error(
        "the protzip program was not found; install this package again, "
        "put protzip on PATH, or name it in PROTZIP_BINARY"
    )


@functools.cache
def _installed() -> str | None:
    """Return the installer's copy, which need not be on PATH."""
    site = Path(__file__).absolute().parent.parent
    places = [site / "bin" / _NAME]  # pip's --target records another path
    for record in site.glob("protzip-*.dist-info/RECORD"):
        rows = csv.reader(record.read_text("utf-8").splitlines())
        paths = (site / row[0] for row in rows if row)
        places += [path for path in paths if path.name == _NAME]
    return next((str(path) for path in places if path.is_file()), None)


def resource_flags(threads: int | None, memory: int | None) -> list[str]:
    """Return the flags for a number of threads and of bytes of memory."""
    flags = []
    for name, value, least in ("threads", threads, 0), ("memory", memory, 1):
        if value is not None:
            if operator.index(value) < least:
                raise ValueError(f"{name} must be {least} or more: {value}")
            flags.append(f"--{name}={operator.index(value)}")
    return flags


def level_flag(level: int) -> str:
    if not 1 <= operator.index(level) <= 9:
        raise ValueError(f"level must be from 1 to 9: {level}")
    return f"-{operator.index(level)}"
