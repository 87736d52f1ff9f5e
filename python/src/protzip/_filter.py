"""Passes bytes through a protzip process, without threads.

Only the caller's thread ever touches its file object, and a stream can be
closed by the garbage collector or while the interpreter shuts down.
"""

from __future__ import annotations

import os
import selectors
import sys
import time
from typing import Generic, TypeVar

from . import _errors
from ._child import Child

CHUNK = 64 << 10  # what a pipe usually holds

_CAN_SELECT = sys.platform != "win32"
_PAUSE = 0.0005  # seconds between tries, where pipes cannot be waited for

_File = TypeVar("_File")


class Filter(Child, Generic[_File]):
    """A child whose pipes never block, so that neither side waits for ever."""

    def __init__(self, arguments: list[str], name: str, file: _File) -> None:
        if not hasattr(os, "set_blocking"):
            raise _errors.Error("on Windows, streams need Python 3.12")
        super().__init__(["--quiet", "--stdout", *arguments], name)
        # A running child is never garbage, so the collector cannot close
        # this file ahead of the stream that has yet to finish it.
        self.file = file
        os.set_blocking(self.input.fileno(), False)
        os.set_blocking(self.output.fileno(), False)

    def send(self, data: memoryview) -> int:
        """Pass on what the child will take now, and return its length."""
        try:
            return self.input.write(data) or 0
        except OSError:  # it has ended, and receive will say why
            self.end_input()
            return len(data)

    def receive(self, size: int = CHUNK) -> bytes | None:
        """Return output, None if there is none yet, or b"" after success."""
        data: bytes | None = self.output.read(size)
        if data == b"":
            failure = self.failure()
            if failure:
                raise failure
        return data

    def wait(self) -> None:
        """Wait until send or receive may get further."""
        if not _CAN_SELECT:
            time.sleep(_PAUSE)
            return
        with selectors.DefaultSelector() as selector:
            selector.register(self.output, selectors.EVENT_READ)
            if not self.input.closed:
                selector.register(self.input, selectors.EVENT_WRITE)
            selector.select()
