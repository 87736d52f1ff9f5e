"""Random access to an archive's records, families and files."""

from __future__ import annotations

import io
import operator
import os
import re
import stat
import threading
import warnings
import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import SupportsIndex, TypeVar, Union, cast, overload

from . import _errors, _program, _url
from ._batch import Connection, Frame, decode, encode, in_requests
from ._items import Entry, Family, File, Item, Record, entry_of, item_of
from ._open import Path

_Default = TypeVar("_Default")
_Found = TypeVar("_Found")
_Key = Union[str, bytes, SupportsIndex]  # an integer is a position
_Files = Union[Path, File, Iterable[Union[Path, File]]]

_SEEDS = 1 << 64  # the child's seeds are below this

_STAMP_SIZE = 256  # bytes from each end of an archive, where checksums lie


@dataclass
class _Match:
    key: str | bytes
    warning: str
    items: list[Item]


class _Session:
    """What an Archive has in one process. A fork starts its own."""

    def __init__(self) -> None:
        self.process = os.getpid()
        self.lock = threading.Lock()
        self.lookups: Connection | None = None
        self.scans: weakref.WeakSet[Connection] = weakref.WeakSet()


class _LocalFile:
    """An archive on disk, which must stay as it was when it was opened."""

    def __init__(self, path: str) -> None:
        _url.refuse(path)
        self.name = path  # for messages
        self._stamp = _stamp(path)
        self.path = os.path.realpath(path)

    def connect(self, flags: list[str]) -> Connection:
        if _stamp(self.path) != self._stamp:
            raise _changed(self.name)
        return Connection(self.path, self.name, flags)


class _RemoteFile:
    """An archive at a URL, which must stay as the first child found it."""

    def __init__(self, url: str) -> None:
        self._url = url
        self.name = self.path = _url.safe_name(url)
        self._stamp: list[Frame] | None = None

    def connect(self, flags: list[str]) -> Connection:
        connection = Connection(self._url, self.name, flags)
        try:
            self._check_stamp(connection)
        except BaseException:
            connection.child.stop()
            raise
        return connection

    def _check_stamp(self, connection: Connection) -> None:
        frames = connection.ask(b"stamp", ())
        stamp = [frame for frame in frames if frame[0] == b"stamp"]
        if self._stamp is None:
            self._stamp = stamp
        if stamp != self._stamp:
            raise _changed(self.name)


def _locate(name: str) -> _LocalFile | _RemoteFile:
    return _RemoteFile(name) if _url.is_remote(name) else _LocalFile(name)


def _changed(name: str) -> _errors.Error:
    message = "it has changed since it was opened"
    return _errors.named(_errors.Error, name, message)


class Archive:
    """The records, families and files of the archive at a path or a URL.

    A key is what protzip get takes: an ID, an accession, or a region such as
    "P00350:10-50". An integer is a position, from 0. Iterating gives every
    Record and Family in the order of the file. Text is read as UTF-8, and
    other bytes are kept by the "surrogateescape" error handler.

    An Archive can be shared by threads, inherited by a fork, and pickled.
    threads and memory, in bytes, limit each of its child processes.
    """

    def __init__(
        self,
        path: Path,
        *,
        threads: int | None = None,
        memory: int | None = None,
    ) -> None:
        self._flags = _program.resource_flags(threads, memory)
        self._file = _locate(os.fsdecode(path))
        self._session = _Session()
        self._closed = False
        self._warned = False
        try:
            self._length = int(self._ask(b"count")[0][1][0])
        except BaseException:
            self.close()
            raise

    @property
    def path(self) -> str:
        """The archive's absolute path, or its URL without any secrets."""
        return self._file.path

    def __repr__(self) -> str:
        return f"protzip.Archive({self.path!r})"

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_session": None}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state, _session=_Session())
        if "_file" not in state:  # a version without URLs pickled it
            self._file = object.__new__(_LocalFile)
            vars(self._file).update(
                name=state["_name"],
                path=state["_path"],
                _stamp=state["_stamp"],
            )

    def __enter__(self: _Self) -> _Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """End the child processes. Garbage collection does so too."""
        session = self._own_session()
        with session.lock:
            self._closed = True
            if session.lookups:
                session.lookups.child.stop()
            for scan in session.scans:
                scan.child.kill()

    def __len__(self) -> int:
        return self._length

    def __contains__(self, key: object) -> bool:
        """Say whether archive[key] finds anything, or a loop gives it."""
        if isinstance(key, (str, bytes)):
            return bool(self._look_up([key])[0].items)
        if isinstance(key, (Record, Family)):
            return any(item == key for item in self)
        return self._position(key) is not None

    @overload
    def __getitem__(self, key: _Key) -> Item:
        ...

    @overload
    def __getitem__(self, key: slice) -> list[Item]:
        ...

    def __getitem__(self, key: _Key | slice) -> Item | list[Item]:
        """Return the first record or family that a key finds.

        If it finds others that differ, there is an ArchiveWarning.
        A slice gives a list of those at its positions.
        """
        if isinstance(key, slice):
            return self.get_many(range(self._length)[key])
        if isinstance(key, (str, bytes)):
            return _first(self._look_up([key])[0])
        return self._look_up([self._number(key)], b"at")[0].items[0]

    @overload
    def get(self, key: object) -> Item | None:
        ...

    @overload
    def get(self, key: object, default: _Default) -> Item | _Default:
        ...

    def get(self, key: object, default: object = None) -> object:
        """Return archive[key], or the default if there is no such thing."""
        if isinstance(key, (str, bytes)):
            match = self._look_up([key])[0]
            return _first(match) if match.items else default
        position = self._position(key)
        return default if position is None else self[position]

    def get_all(self, key: str | bytes) -> list[Item]:
        """Return all that a key finds, in the order of the file."""
        match = self._look_up([key])[0]
        if match.warning:
            _warn(f"{key!r}: {match.warning}", depth=1)
        return match.items

    def get_many(
        self, keys: Iterable[_Key], *, skip_missing: bool = False
    ) -> list[Item]:
        """Return archive[key] for each key, decoding each block only once."""
        if isinstance(keys, (str, bytes)):
            raise TypeError("get_many takes a list of keys, not one key")
        asked = list(keys)
        names = [key for key in asked if isinstance(key, (str, bytes))]
        numbers = [
            self._number(key, must_exist=not skip_missing)
            for key in asked
            if not isinstance(key, (str, bytes))
        ]
        by_name = iter(self._look_up(names) if names or not asked else ())
        by_number = iter(self._look_up(numbers, b"at") if numbers else ())
        items = []
        for key in asked:
            is_name = isinstance(key, (str, bytes))
            match = next(by_name if is_name else by_number)
            if match.items or not skip_missing:
                items.append(_first(match))
        return items

    def file_of(self, key: _Key) -> str | None:
        """Return the path of archive[key] in the tar, or None if no tar."""
        if isinstance(key, (str, bytes)):
            setting = b"key=" + encode(key)
        else:
            setting = b"number=" + self._number(key)
        for frame in self._ask(b"select", [b"entries", setting]):
            if entry := entry_of(frame):
                return entry.file
        raise KeyError(key)

    def __iter__(self) -> Iterator[Item]:
        return self._loop(b"records", [], item_of)

    def entries(
        self, match: str | None = None, *, files: _Files | None = None
    ) -> Iterator[Entry]:
        """Yield an Entry for all that search would, decoding no residues."""
        return self._select(match, files, entry_of, b"entries")

    def search(
        self, match: str | None = None, *, files: _Files | None = None
    ) -> Iterator[Item]:
        """Yield the records and families that match, in the file's order.

        match is a regular expression in Go's syntax, for a record's header
        or a family's ID, AC or DE. files says where in a tar to look: a File,
        a pattern such as "*/K12.faa", or a list of those. One that takes no
        file gives an ArchiveWarning.
        """
        return self._select(match, files, item_of)

    def shuffled(
        self, seed: int, worker: int = 0, workers: int = 1
    ) -> Iterator[Item]:
        """Yield one worker's share of the records and families, shuffled.

        With one seed, the workers together yield each exactly once. The
        order depends only on the archive, these arguments and memory.
        """
        if not 0 <= operator.index(worker) < operator.index(workers):
            raise ValueError(f"there is no worker {worker} among {workers}")
        settings = [
            b"seed=%d" % (operator.index(seed) % _SEEDS),
            b"worker=%d" % worker,
            b"workers=%d" % workers,
        ]
        return self._loop(b"select", settings, item_of)

    def _select(
        self,
        match: str | None,
        files: _Files | None,
        parse: Callable[[Frame], _Found | None],
        *more: bytes,
    ) -> Iterator[_Found]:
        if not isinstance(match, (str, bytes, type(None))):
            raise TypeError(f"match is a str, not {type(match).__name__}")
        settings = list(more)
        if match is not None:
            settings.append(b"match=" + encode(match))
        if files is not None:
            patterns = _patterns(files)
            if not patterns:  # to the child, that would be every file
                return iter(())
            settings += [b"in=" + pattern for pattern in patterns]
        return self._loop(b"select", settings, parse)

    def _loop(
        self,
        request: bytes,
        fields: Sequence[bytes],
        parse: Callable[[Frame], _Found | None],
    ) -> Iterator[_Found]:
        # A child of its own lets the loop's body look keys up.
        self._warn_once(depth=1)
        session = self._own_session()
        with session.lock:
            scan = self._connect()
            session.scans.add(scan)
        try:
            for frame in scan.ask(request, fields):
                if frame[0] == b"warning":
                    _warn(f"{self._file.name}: {decode(frame[1][0])}", depth=1)
                found = parse(frame)
                if found is not None:
                    yield found
                self._check_open()
        finally:
            scan.child.stop()

    def files(self) -> list[File]:
        """Return the regular files of the tar that the archive holds."""
        return [
            File(decode(f[0]), int(f[1]), decode(f[2]), int(f[3]))
            for name, f in self._ask(b"files")
            if name == b"file"
        ]

    def read(self, member: Path | File) -> bytes:
        """Return a file of the tar. Of two with one path, the later counts."""
        path = member.path if isinstance(member, File) else os.fspath(member)
        frames = self._ask(b"read", [encode(path)])
        return b"".join(f[0] for name, f in frames if name == b"data")

    def _position(self, key: object) -> int | None:
        """Return the position, from 0, if the key is an integer in range."""
        self._check_open()
        try:
            index = operator.index(cast(SupportsIndex, key))
        except TypeError:  # a NumPy array has __index__, and may refuse it
            return None
        if not -self._length <= index < self._length:
            return None
        return index % self._length

    def _number(self, key: SupportsIndex, must_exist: bool = True) -> bytes:
        """Spell a position for the child, which counts from 1."""
        position = self._position(operator.index(key))
        if position is not None:
            return b"%d" % (position + 1)
        if must_exist:
            raise IndexError("archive index out of range")
        return b"0"  # which finds nothing

    def _look_up(
        self, keys: Sequence[str | bytes], request: bytes = b"get"
    ) -> list[_Match]:
        self._warn_once(depth=2)
        matches: list[_Match] = []
        for fields in in_requests([encode(key) for key in keys]):
            for frame in self._ask(request, fields):
                if frame[0] == b"match":
                    warning = decode(frame[1][1])
                    matches.append(_Match(keys[len(matches)], warning, []))
                elif item := item_of(frame):
                    matches[-1].items.append(item)
        return matches

    def _warn_once(self, depth: int) -> None:
        """Pass on the archive's warnings, which concern only its records."""
        if not self._warned:
            frames = self._ask(b"warnings")
            self._warned = True
            for name, fields in frames:
                if name == b"warning":
                    _warn(f"{self._file.name}: {decode(fields[0])}", depth + 1)

    def _ask(self, name: bytes, fields: Sequence[bytes] = ()) -> list[Frame]:
        session = self._own_session()
        with session.lock:
            self._check_open()
            if session.lookups and session.lookups.ready:
                try:
                    return _whole_answer(session.lookups, name, fields)
                except _errors.Error:
                    if session.lookups.ready:
                        raise
                    # The child has died since its last answer.
            session.lookups = self._connect()
            return _whole_answer(session.lookups, name, fields)

    def _own_session(self) -> _Session:
        if self._session.process != os.getpid():
            self._session = _Session()
        return self._session

    def _connect(self) -> Connection:
        self._check_open()
        return self._file.connect(self._flags)

    def _check_open(self) -> None:
        if self._closed:
            raise ValueError("the archive is closed")


_Self = TypeVar("_Self", bound=Archive)


def _patterns(files: _Files) -> list[bytes]:
    if isinstance(files, (str, bytes, os.PathLike, File)):
        return [_pattern(files)]
    return [_pattern(file) for file in files]


def _pattern(file: Path | File) -> bytes:
    if isinstance(file, File):  # whose path takes no other
        return encode(re.sub(r"[*?\[\\]", r"\\\g<0>", file.path))
    return encode(os.fspath(file))


def _stamp(path: str) -> tuple[int, bytes]:
    """Return what tells an archive from another, but not from its copy."""
    status = os.stat(path)
    if not (stat.S_ISREG(status.st_mode) or stat.S_ISDIR(status.st_mode)):
        raise _errors.named(_errors.Error, path, "not a regular file")
    with io.open(path, "rb") as file:  # raises for a folder
        head = file.read(_STAMP_SIZE)
        file.seek(max(status.st_size - _STAMP_SIZE, 0))
        return status.st_size, head + file.read(_STAMP_SIZE)


def _whole_answer(
    connection: Connection, name: bytes, fields: Sequence[bytes]
) -> list[Frame]:
    try:
        return list(connection.ask(name, fields))
    finally:
        if not connection.ready:  # the rest would pass for the next answer
            connection.child.stop()


def _first(match: _Match) -> Item:
    if match.warning:
        _warn(f"{match.key!r}: {match.warning}", depth=2)
    if not match.items:
        raise KeyError(match.key)
    first = match.items[0]
    if any(item != first for item in match.items[1:]):
        _warn(
            f"{match.key!r} has {len(match.items)} matches; "
            "this is the first, and get_all returns them all",
            depth=2,
        )
    return first


def _warn(message: str, depth: int) -> None:
    """Warn the user's code, which is depth calls above the caller."""
    warnings.warn(message, _errors.ArchiveWarning, stacklevel=depth + 2)
