"""The client of protzip get --batch, which docs/command.md describes."""

from __future__ import annotations

import contextlib
import io
from collections.abc import Iterator, Sequence

from . import _errors
from ._child import Child

Frame = tuple[bytes, list[bytes]]  # a name and fields

# A request stays well within the protocol's 64 MiB and 2**20 fields.
_REQUEST_SIZE = 16 << 20
_FIELD_COST = 32

_KINDS = {
    b"damage": _errors.DamageError,
    b"not-archive": _errors.NotArchiveError,
    b"memory": _errors.MemoryLimitError,
    b"no-records": _errors.NoRecordsError,
    b"not-tar": _errors.NotTarError,
}


class Connection:
    """A child that answers one request at a time."""

    def __init__(self, path: str, name: str, flags: list[str]) -> None:
        self.child = Child(["get", "--batch", *flags, "--", path], name)
        self._answers = io.BufferedReader(self.child.output, 64 << 10)
        self.ready = True  # no answer is under way, or was broken off

    def __del__(self) -> None:
        if hasattr(self, "child"):
            self.child.stop()

    def ask(self, name: bytes, fields: Sequence[bytes]) -> Iterator[Frame]:
        """Yield the frames of the answer, or raise its error."""
        self.ready = False
        line = b" ".join([name, *(b"%d" % len(field) for field in fields)])
        unsent = memoryview(b"\n".join([line, *fields, b""]))
        with contextlib.suppress(OSError):  # reading will say why it ended
            while unsent:
                unsent = unsent[self.child.input.write(unsent):]
        while (frame := self._frame())[0] not in (b"end", b"error"):
            yield frame
            self.child.check_owner()
        self.ready = True
        if frame[0] == b"error":
            kind, message = frame[1][:2]
            error_type = _KINDS.get(kind, _errors.Error)
            error = _errors.named(error_type, self.child.name, decode(message))
            if kind == b"not-found":
                raise KeyError(decode(fields[0])) from error
            raise error

    def _frame(self) -> Frame:
        read = self._answers.read
        line = self._answers.readline()
        if line.endswith(b"\n"):
            name, *lengths = line.split()
            fields = []
            for length in lengths:
                fields.append(read(int(length)))
                if read(1) != b"\n":
                    break
            else:
                return name, fields
        self.child.end_input()
        raise self.child.failure() or _errors.named(
            _errors.Error, self.child.name, "protzip ended within an answer"
        )


def in_requests(fields: Sequence[bytes]) -> Iterator[Sequence[bytes]]:
    """Cut a list of keys into as few requests as will hold them."""
    start = size = 0
    for i, field in enumerate(fields):
        if size > _REQUEST_SIZE:
            yield fields[start:i]
            start, size = i, 0
        size += len(field) + _FIELD_COST
    yield fields[start:]


def decode(text: bytes) -> str:
    return text.decode("utf-8", "surrogateescape")


def encode(text: str | bytes) -> bytes:
    if isinstance(text, str):
        return text.encode("utf-8", "surrogateescape")
    if not isinstance(text, bytes):
        raise TypeError(f"a key is str or bytes, not {type(text).__name__}")
    return text
