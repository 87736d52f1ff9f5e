"""What an Archive gives, and how it is read from the child's frames."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple, NoReturn, Union

from ._batch import Frame, decode


@dataclass(frozen=True)
class Record:
    """A FASTA record, or a region of one."""

    id: str  # the header up to a space or tab
    header: str  # without the > and the line end
    sequence: str  # without line ends, spaces and comments
    text: str = field(repr=False)  # as it stood in the file
    # Its path in a tar, if it comes from search or shuffled.
    file: str | None = field(default=None, repr=False, compare=False)

    def __len__(self) -> int:
        return len(self.sequence)

    def __bool__(self) -> bool:
        """Be true without residues too, so "if archive.get(key)" is safe."""
        return True


@dataclass(frozen=True)
class Family:
    """A Stockholm, PHYLIP or Clustal alignment."""

    id: str  # its #=GF ID, or ""
    accession: str  # its #=GF AC, or ""
    text: str = field(repr=False)  # as it stood in the file
    # Its path in a tar, if it comes from search or shuffled.
    file: str | None = field(default=None, repr=False, compare=False)

    # These let archive[key].sequence pass a type checker.
    @property
    def header(self) -> NoReturn:
        raise AttributeError("a family has no header; see its id and text")

    @property
    def sequence(self) -> NoReturn:
        raise AttributeError("a family has many sequences; parse its text")


@dataclass(frozen=True)
class File:
    """A file in a tar."""

    path: str
    size: int
    format: str  # such as "a3m"
    records: int  # its records and families


class Entry(NamedTuple):
    """A record or a family, without its residues."""

    id: str
    header: str  # a record's, or a family's #=GF DE
    length: int  # a record's sequence symbols, or a family's columns
    file: str | None  # its path in the tar, if it is in one
    accession: str  # a family's #=GF AC, or ""
    rows: int  # a family's rows, or 0


Item = Union[Record, Family]


def item_of(frame: Frame) -> Item | None:
    name, fields = frame
    if name == b"record":
        id, header, sequence, text = map(decode, fields[:4])
        return Record(id, header, sequence, text, _file(fields[4:]))
    if name == b"family":
        id, accession, text = map(decode, fields[:3])
        return Family(id, accession, text, _file(fields[3:]))
    return None


def entry_of(frame: Frame) -> Entry | None:
    name, fields = frame
    if name != b"entry":
        return None
    return Entry(
        id=decode(fields[0]),
        header=decode(fields[1]),
        length=int(fields[2]),
        file=_file(fields[3:]),
        accession=decode(fields[4]),
        rows=int(fields[5]),
    )


def _file(fields: list[bytes]) -> str | None:
    """Return the path in the first of the fields, if there is one."""
    return decode(fields[0]) if fields and fields[0] else None
