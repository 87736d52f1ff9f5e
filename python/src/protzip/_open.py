"""The functions that stand in for gzip's."""

from __future__ import annotations

import io
import os
from typing import TYPE_CHECKING, BinaryIO, Literal, Union, cast, overload

from . import _program, _url
from ._filter import CHUNK
from ._reader import Decoder, Reader, Source
from ._writer import OwnFile, Sink, TextWriter, Writer

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

Path = Union[str, bytes, "os.PathLike[str]", "os.PathLike[bytes]"]

DEFAULT_LEVEL = 5


@overload
def open(
    filename: Path | Source,
    mode: Literal["r", "rb"] = ...,
    level: int = ...,
    encoding: None = ...,
    errors: None = ...,
    newline: None = ...,
    *,
    compresslevel: int | None = ...,
    threads: int | None = ...,
    memory: int | None = ...,
    long: bool = ...,
    any_order: bool = ...,
    temp_dir: Path | None = ...,
) -> Reader:
    ...


@overload
def open(
    filename: Path | Sink,
    mode: Literal["w", "wb", "a", "ab", "x", "xb"],
    level: int = ...,
    encoding: None = ...,
    errors: None = ...,
    newline: None = ...,
    *,
    compresslevel: int | None = ...,
    threads: int | None = ...,
    memory: int | None = ...,
    long: bool = ...,
    any_order: bool = ...,
    temp_dir: Path | None = ...,
) -> Writer:
    ...


@overload
def open(
    filename: Path | Sink,
    mode: Literal["wt", "at", "xt"],
    level: int = ...,
    encoding: str | None = ...,
    errors: str | None = ...,
    newline: str | None = ...,
    *,
    compresslevel: int | None = ...,
    threads: int | None = ...,
    memory: int | None = ...,
    long: bool = ...,
    any_order: bool = ...,
    temp_dir: Path | None = ...,
) -> TextWriter:
    ...


@overload
def open(
    filename: Path | Source,
    mode: Literal["rt"],
    level: int = ...,
    encoding: str | None = ...,
    errors: str | None = ...,
    newline: str | None = ...,
    *,
    compresslevel: int | None = ...,
    threads: int | None = ...,
    memory: int | None = ...,
    long: bool = ...,
    any_order: bool = ...,
    temp_dir: Path | None = ...,
) -> io.TextIOWrapper:
    ...


@overload
def open(
    filename: Path | Source | Sink,
    mode: str,
    level: int = ...,
    encoding: str | None = ...,
    errors: str | None = ...,
    newline: str | None = ...,
    *,
    compresslevel: int | None = ...,
    threads: int | None = ...,
    memory: int | None = ...,
    long: bool = ...,
    any_order: bool = ...,
    temp_dir: Path | None = ...,
) -> Reader | Writer | io.TextIOWrapper:
    ...


def open(
    filename: Path | Source | Sink,
    mode: str = "rb",
    level: int = DEFAULT_LEVEL,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    *,
    compresslevel: int | None = None,
    threads: int | None = None,
    memory: int | None = None,
    long: bool = False,
    any_order: bool = False,
    temp_dir: Path | None = None,
) -> Reader | Writer | io.TextIOWrapper:
    """Open an archive as gzip.open does, by its path or as a binary file.

    The mode is "r", "w", "a" or "x", with "b" (the default) or "t". The level
    is from 1 (fastest) to 9 (smallest); compresslevel is gzip's name for it.
    threads and memory, in bytes, limit the child process. A file object is
    left open.

    long groups relatives over the whole input when writing, through temporary
    files in temp_dir. Reading such an archive takes one too, unless any_order
    asks for just the records, as they are stored.
    """
    action = mode.replace("t" if "t" in mode else "b", "", 1)
    if action not in ("r", "w", "a", "x"):
        raise ValueError(f"invalid mode: {mode!r}")
    if "t" in mode:
        # Refuse bad arguments before a file is overwritten.
        io.TextIOWrapper(io.BytesIO(), encoding, errors, newline)
    elif (encoding, errors, newline) != (None, None, None):
        raise ValueError("encoding, errors and newline need a text mode")
    flags = _program.resource_flags(threads, memory)
    if any_order and action != "r":
        raise ValueError("any_order is for reading")
    if temp_dir is not None:
        flags.append(f"--temp-dir={os.path.abspath(os.fsdecode(temp_dir))}")
    if any_order:
        flags.append("--any-order")
    if long and action != "r":
        flags.append("--long")
    _program.find()  # likewise

    if action == "r":
        reader = _open_reader(filename, flags)
        if "t" in mode:
            return io.TextIOWrapper(reader, encoding, errors, newline)
        return reader
    level = level if compresslevel is None else compresslevel
    flags.append(_program.level_flag(level))
    writer = _open_writer(filename, action, flags)
    if "t" in mode:
        # Text held back here would be lost if the collector closed the
        # Writer first.
        binary = cast(BinaryIO, writer)
        return TextWriter(
            binary, encoding, errors, newline, write_through=True
        )
    return writer


def _open_reader(file: Path | Source | Sink, flags: list[str]) -> Reader:
    if isinstance(file, (str, bytes, os.PathLike)):
        path = os.fsdecode(file)
        _url.refuse(path)
        decoder = Decoder(io.FileIO(path), path, flags, owned=True)
    else:
        name = _name_of(file, "read")
        decoder = Decoder(cast(Source, file), name, flags, owned=False)
    return Reader(decoder, CHUNK)


def _open_writer(
    file: Path | Source | Sink, action: str, flags: list[str]
) -> Writer:
    if not isinstance(file, (str, bytes, os.PathLike)):
        return Writer(cast(Sink, file), _name_of(file, "write"), flags)
    path = os.fsdecode(file)
    _url.refuse(path)
    own = OwnFile(path, action)
    try:
        return Writer(own, path, flags)
    except BaseException:
        own.undo()
        raise


def _name_of(file: Source | Sink, method: str) -> str:
    """Check a file object, and return its name if it has one."""
    if not hasattr(file, method) or isinstance(file, io.TextIOBase):
        raise TypeError(
            f"expected a path, or a binary file with a {method} method, "
            f"not {type(file).__name__}"
        )
    name = getattr(file, "name", "")
    return os.fsdecode(name) if isinstance(name, (str, bytes)) else ""


def compress(
    data: ReadableBuffer,
    level: int = DEFAULT_LEVEL,
    *,
    compresslevel: int | None = None,
) -> bytes:
    """Return an archive of data."""
    archive = io.BytesIO()
    with open(archive, "wb", level, compresslevel=compresslevel) as writer:
        writer.write(data)
    return archive.getvalue()


def decompress(data: ReadableBuffer) -> bytes:
    """Return the text of an archive, or of several that were joined."""
    with open(io.BytesIO(data)) as reader:
        return reader.read()
