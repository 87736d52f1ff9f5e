"""Starts and ends the protzip processes, and keeps forks away from them."""

from __future__ import annotations

import io
import os
import subprocess
import sys
import threading
from typing import cast

from . import _errors, _program

# The children whose pipes are open.
_children: set[Child] = set()

# Held while a child's input is open but unknown to _children. A fork at such
# a time would keep a copy, and the child would never see its input end.
_no_fork = threading.RLock()

# How the program's messages begin, after the name of the input.
_FAILURES = {
    "archive is damaged": _errors.DamageError,
    "not a protzip archive": _errors.NotArchiveError,
    "memory limit exceeded": _errors.MemoryLimitError,
}


class Child:
    """A protzip process. Its owner must call stop.

    It ends by itself if this process dies, because its pipes then close.
    """

    def __init__(self, arguments: list[str], name: str) -> None:
        self.name = name  # of the file, for messages
        self._parent = os.getpid()
        # Ctrl-C is for Python to act on, so the child leaves its group.
        flags = 0
        if sys.platform == "win32":
            flags = subprocess.CREATE_NO_WINDOW
        with _no_fork:
            self._process = subprocess.Popen(
                [_program.find(), *arguments],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                # Nothing reads stderr until the end, and the stacks of a
                # crash could fill that pipe.
                env={**os.environ, "GOTRACEBACK": "none"},
                start_new_session=True,
                creationflags=flags,
            )
            self.input = cast(io.FileIO, self._process.stdin)
            self.output = cast(io.FileIO, self._process.stdout)
            self._messages = cast(io.FileIO, self._process.stderr)
            _children.add(self)

    @property
    def inherited(self) -> bool:
        """Whether this is a fork of the process that started the child."""
        return self._parent != os.getpid()

    def check_owner(self) -> None:
        if self.output.closed and self.inherited:  # a fork closes the pipes
            raise _errors.named(
                _errors.Error,
                self.name,
                "this stream was in use before a fork; open it again",
            )

    def end_input(self) -> None:
        with _no_fork:
            self.input.close()

    def failure(self) -> _errors.Error | None:
        """Wait for a child whose output has ended, and say why it failed."""
        said = self._messages.readall().decode(errors="replace").strip()
        status = self._process.wait()
        # Where SIGCHLD is ignored every status reads as 0.
        if status == 0 and not said:
            return None
        said = said.removeprefix("protzip: ").removeprefix("standard input: ")
        for start, kind in _FAILURES.items():
            if said.startswith(start):
                return _errors.named(kind, self.name, said)
        if status < 0:
            said = f"protzip was killed by signal {-status}"
        said = said or f"protzip ended with status {status}"
        return _errors.named(_errors.Error, self.name, said)

    def kill(self) -> None:
        """End the process. Another thread may be using the pipes."""
        if self.inherited:
            self._process.returncode = 0  # so that Popen leaves it alone
        else:
            self._process.kill()
            self._process.wait()

    def stop(self) -> None:
        """End the process and close the pipes. A fork only does the latter."""
        self.kill()
        for pipe in self.input, self.output, self._messages:
            pipe.close()
        _children.discard(self)


def _let_go() -> None:
    _no_fork.release()
    for child in list(_children):
        child.stop()


if sys.platform != "win32":
    os.register_at_fork(
        before=_no_fork.acquire,
        after_in_parent=_no_fork.release,
        after_in_child=_let_go,
    )
