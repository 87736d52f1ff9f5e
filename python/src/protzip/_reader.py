"""Decompression as a file object."""

from __future__ import annotations

import errno
import io
import operator
import sys
from typing import TYPE_CHECKING, NoReturn, Protocol

from . import _errors
from ._filter import CHUNK, Filter

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

    # A Reader has all of its methods. Unlike BufferedIOBase, it passes for
    # the BinaryIO that tarfile and TextIOWrapper ask for.
    _Buffered = io.BufferedReader
else:
    _Buffered = io.BufferedIOBase


class Source(Protocol):
    def read(self, size: int, /) -> bytes | None:
        ...


class Reader(_Buffered):
    """The text of an archive, as protzip.open returns it for mode "rb".

    Seeking backwards decodes from the start again, as it does in gzip.
    """

    # It holds a BufferedReader and is not one, because NumPy takes any of
    # those for a file on disk, and reads from its descriptor.

    mode = "rb"

    def __init__(self, raw: io.RawIOBase, buffer_size: int = CHUNK) -> None:
        self._buffer = io.BufferedReader(raw, buffer_size)
        self.raw = raw

    def __repr__(self) -> str:
        return f"<Reader name={getattr(self.raw, 'name', '')!r}>"

    def __reduce__(self) -> NoReturn:
        # A copy would share the buffer, and close it when it is collected.
        raise TypeError("cannot pickle 'Reader' object")

    @property
    def name(self) -> str:
        return self._buffer.name

    @property
    def closed(self) -> bool:
        return self._buffer.closed

    def readable(self) -> bool:
        return self._buffer.readable()

    def seekable(self) -> bool:
        return self._buffer.seekable()

    def read(self, size: int | None = -1, /) -> bytes:
        return self._buffer.read(size)

    def read1(self, size: int = -1, /) -> bytes:
        return self._buffer.read1(size)

    def readinto(self, buffer: WriteableBuffer, /) -> int:
        return self._buffer.readinto(buffer)

    def readline(self, size: int | None = -1, /) -> bytes:
        return self._buffer.readline(size)

    def __next__(self) -> bytes:
        return next(self._buffer)

    def peek(self, size: int = 0, /) -> bytes:
        return self._buffer.peek(size)

    def tell(self) -> int:
        return self._buffer.tell()

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        return self._buffer.seek(offset, whence)

    def rewind(self) -> None:
        self.seek(0)

    def flush(self) -> None:
        self._buffer.flush()

    def detach(self) -> io.RawIOBase:
        return self._buffer.detach()

    def close(self) -> None:
        self._buffer.close()


class Decoder(io.RawIOBase):
    """The unbuffered text. After an error, reads fail until the next seek."""

    mode = "rb"

    def __init__(
        self, source: Source, name: str, flags: list[str], owned: bool
    ) -> None:
        self.name = name
        self._source = source
        self._owned = owned
        self._arguments = ["--decompress", *flags]
        self._child: Filter[Source] | None = None  # started by the first read
        self._unsent = memoryview(b"")
        self._position = 0
        self._ended = False
        self._failure: _errors.Error | None = None
        self._start: int | None
        try:
            self._start = getattr(source, "tell")()
        except (AttributeError, OSError):
            self._start = None

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True  # forwards, at least

    def tell(self) -> int:
        return self._position

    def readinto(self, buffer: WriteableBuffer) -> int:
        with memoryview(buffer) as view, view.cast("B") as target:
            data = self._read(min(len(target), CHUNK))
            target[:len(data)] = data
        return len(data)

    def readall(self) -> bytes:
        text = io.BytesIO()
        while data := self._read(CHUNK):
            text.write(data)
        return text.getvalue()

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        offset = operator.index(offset)
        if whence not in (io.SEEK_SET, io.SEEK_CUR, io.SEEK_END):
            raise ValueError(f"invalid whence: {whence}")
        if whence == io.SEEK_END:
            self._skip_to(sys.maxsize)
        if whence != io.SEEK_SET:
            offset += self._position
        if offset < self._position or self._failure:
            self._rewind()
        self._skip_to(offset)
        return self._position

    def close(self) -> None:
        try:
            self._stop()
            if self._owned:
                getattr(self._source, "close")()
        finally:
            super().close()

    def _stop(self) -> None:
        if self._child:
            self._child.stop()
        self._child = None

    def _rewind(self) -> None:
        if self._start is None or not hasattr(self._source, "seek"):
            raise io.UnsupportedOperation("the archive's file cannot seek")
        if self._child:
            self._child.check_owner()  # a fork shares the file's offset
        self._source.seek(self._start)
        self._stop()
        self._unsent = memoryview(b"")
        self._position, self._ended, self._failure = 0, False, None

    def _skip_to(self, offset: int) -> None:
        while self._position < offset:
            if not self._read(min(offset - self._position, CHUNK)):
                break

    def _read(self, size: int) -> bytes:
        if self._failure:
            raise type(self._failure)(*self._failure.args)
        if self._ended or size == 0:
            return b""
        if self._child:
            self._child.check_owner()
        else:
            self._child = Filter(self._arguments, self.name, self._source)
        try:
            while (data := self._child.receive(size)) is None:
                self._feed(self._child)
        except BaseException as error:
            # The buffer above drops what it had gathered for this read, so
            # to go on would leave a gap.
            if isinstance(error, _errors.Error):
                self._failure = type(error)(*error.args)
            else:
                self._failure = _errors.named(
                    _errors.Error, self.name, "an earlier read was cut short"
                )
            self._stop()
            raise
        self._position += len(data)
        if not data:
            self._ended = True
            self._stop()
        return data

    def _feed(self, child: Filter[Source]) -> None:
        """Give the child more of the archive, or wait for it."""
        if not self._unsent and not child.input.closed:
            data = child.file.read(CHUNK)
            if data is None:
                raise BlockingIOError(errno.EAGAIN, "the file must block")
            if isinstance(data, str):
                raise TypeError("the archive's file must be in binary mode")
            self._unsent = memoryview(data)
            if not data:
                child.end_input()
        if self._unsent and (sent := child.send(self._unsent)):
            self._unsent = self._unsent[sent:]
        else:
            child.wait()
