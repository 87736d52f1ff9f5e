"""Compression as a file object.

The archive passes through this process on its way to the file. A child that
wrote the file itself would take this process's death for the end of the text,
and finish an archive that looked whole.
"""

from __future__ import annotations

import contextlib
import errno
import io
import operator
import os
import threading
from types import TracebackType
from typing import TYPE_CHECKING, Protocol, cast

from . import _errors
from ._filter import CHUNK, Filter

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer


class Sink(Protocol):
    def write(self, data: bytes, /) -> object:
        ...


class OwnFile(io.FileIO):
    """A file that the Writer opened, and so may restore."""

    def __init__(self, path: str, mode: str) -> None:
        # An absolute path outlasts a change of folder.
        new = not os.path.lexists(path)
        self._created = os.path.realpath(path) if new else None
        super().__init__(path, mode)
        self._start = self.tell() if self.seekable() else 0
        self._written = False

    def write(self, data: ReadableBuffer, /) -> int:
        self._written = True
        return super().write(data)

    def undo(self) -> None:
        """Take back what was written, as far as the kind of file allows."""
        with contextlib.suppress(OSError), self:
            stat = os.fstat(self.fileno())
            if self._written:
                self.truncate(self._start)
            self.close()  # Windows does not remove an open file
            if self._created:
                if os.path.samestat(stat, os.lstat(self._created)):
                    os.remove(self._created)


def _is_failure(error: BaseException | None) -> bool:
    """Say whether what ended a with statement should abandon the archive.

    GeneratorExit is the ordinary end of a generator that writes what it is
    sent.
    """
    return error is not None and not isinstance(error, GeneratorExit)


class Writer(io.BufferedIOBase):
    """An archive in the making, as protzip.open returns it for mode "wb".

    The archive is whole only once close has returned. An exception within a
    with statement, other than GeneratorExit, calls abort instead.
    """

    mode = "wb"

    def __init__(self, sink: Sink, name: str, flags: list[str]) -> None:
        self.name = name
        self._lock = threading.RLock()
        self._unsent = bytearray()
        self._position = 0
        try:
            self._child = Filter(flags, name, sink)
        except BaseException:
            super().close()
            raise

    def writable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True  # forwards

    def write(self, data: ReadableBuffer, /) -> int:
        self._check()
        if not isinstance(data, bytes):
            data = memoryview(data).tobytes()
        with self._lock:
            if len(data) < CHUNK:
                self._unsent += data
                if len(self._unsent) >= CHUNK:
                    self._send()
            else:
                self._send(data)
            self._position += len(data)
        return len(data)

    def tell(self) -> int:
        self._check()
        return self._position

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        """Write zeros up to an offset, as gzip does."""
        if whence not in (io.SEEK_SET, io.SEEK_CUR):
            raise ValueError("a writer cannot seek from the end")
        gap = operator.index(offset)
        if whence == io.SEEK_SET:
            gap -= self.tell()
        if gap < 0:
            raise io.UnsupportedOperation("a writer cannot seek backwards")
        for done in range(0, gap, CHUNK):
            self.write(bytes(min(gap - done, CHUNK)))
        return self.tell()

    def flush(self) -> None:
        """Do nothing: protzip codes a window of text at a time."""
        super().flush()

    def close(self) -> None:
        """Finish the archive. A fork leaves that to its parent."""
        if self.closed or self._child.inherited:
            return self.abort()
        with self._lock:
            if self.closed:
                return
            try:
                self._check()
                self._send(last=True)
                if isinstance(self._child.file, OwnFile):
                    self._child.file.close()
                elif hasattr(self._child.file, "flush"):
                    self._child.file.flush()
            finally:
                self.abort()

    def abort(self) -> None:
        """Close without finishing, and leave nothing that looks whole.

        A file that was opened by its path is removed if it is new, and else
        loses what was written. A file object may be left with a cut archive.
        """
        if not self.closed:
            try:
                self._give_up()
            finally:
                super().close()

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        if _is_failure(error):
            self.abort()
        self.close()

    def _check(self) -> None:
        if not self._child.output.closed:  # each case below has closed it
            return
        if self.closed:
            raise ValueError("I/O operation on closed file")
        self._child.check_owner()
        raise _errors.named(
            _errors.Error,
            self.name,
            "an earlier write failed, so the archive was abandoned",
        )

    def _give_up(self) -> None:
        self._child.stop()
        file = self._child.file
        if isinstance(file, OwnFile) and not file.closed:
            if not self._child.inherited:
                file.undo()
            file.close()

    def _send(self, more: bytes = b"", last: bool = False) -> None:
        """Pass the waiting text and more to the child, and its output on."""
        child = self._child
        try:
            waiting, self._unsent = self._unsent, bytearray()
            for text in memoryview(waiting), memoryview(more):
                while text and not child.input.closed:
                    sent = child.send(text)
                    text = text[sent:]
                    if not sent and not self._relay():
                        child.end_input()
            if last or child.input.closed:
                early = child.input.closed
                child.end_input()
                while self._relay():
                    pass
                if early:
                    raise _errors.named(
                        _errors.Error, self.name, "protzip ended early"
                    )
        except BaseException:
            self._give_up()
            raise

    def _relay(self) -> bool:
        """Move output to the file or wait, and say whether more may come."""
        data = self._child.receive()
        if data is None:
            self._child.wait()
            return True
        file, rest = self._child.file, data
        while rest:
            written = file.write(rest)
            if not isinstance(file, io.RawIOBase):
                break  # only a raw file may take a part
            if written is None:
                raise BlockingIOError(errno.EAGAIN, "the file must block")
            rest = rest[cast(int, written):]
        return bool(data)


class TextWriter(io.TextIOWrapper):
    """A Writer of str, as protzip.open returns it for mode "wt"."""

    def abort(self) -> None:
        """Close without finishing, as Writer.abort does."""
        cast(Writer, self.buffer).abort()

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        if _is_failure(error):
            self.abort()
        self.close()
