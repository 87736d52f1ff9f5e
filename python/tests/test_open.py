"""protzip.open, compress and decompress, held against gzip's."""

import array
import copy
import gzip
import io
import os
import pickle
import random
import tarfile
from pathlib import Path

import numpy
import pytest
from Bio import AlignIO, SeqIO
from conftest import FAMILY, SMALL, flipped

import protzip


def text_of(path):
    return protzip.decompress(Path(path).read_bytes())


@pytest.mark.parametrize("data", [b"", SMALL, gzip.compress(SMALL)])
def test_round_trip(data):
    assert protzip.decompress(protzip.compress(data)) == data


def test_any_buffer_is_taken():
    numbers = array.array("i", range(100))
    packed = bytearray(protzip.compress(numbers))
    assert protzip.decompress(packed) == numbers.tobytes()
    for wrong in "text", 5:
        with pytest.raises(TypeError):
            protzip.compress(wrong)


def test_level_is_used(proteins):
    text = proteins[:30000] * 2
    fast = protzip.compress(text, 1)
    assert protzip.compress(text, compresslevel=1) == fast
    assert len(protzip.compress(text, level=5)) < len(fast)


@pytest.mark.parametrize("action", "wax")
@pytest.mark.parametrize("kind", ["", "b", "t"])
def test_writing_modes(action, kind):
    with protzip.open("x.ptz", action + kind) as file:
        assert file.writable() and not file.readable()
        assert file.write(">a\nMK\n" if kind == "t" else b">a\nMK\n") == 6
    assert file.closed and text_of("x.ptz") == b">a\nMK\n"


def test_existing_file(small):
    with pytest.raises(FileExistsError):
        protzip.open(small, "x")
    with protzip.open(small, "at") as file:
        file.writelines(["\n>more\n", "MK\n"])
    assert text_of(small) == SMALL + b"\n>more\nMK\n"
    protzip.open(small, "w").close()
    assert text_of(small) == b""


@pytest.mark.parametrize("name", ["-d", "-", "a b;$(c)\n", b"b\xff"])
def test_paths_are_data(name):
    with protzip.open(name, "w") as file:
        file.write(SMALL)
    with protzip.open(Path(os.fsdecode(name)), "r") as file:
        assert (file.name, file.read()) == (os.fsdecode(name), SMALL)
    with protzip.Archive(name) as archive:
        assert len(archive) == 6


@pytest.mark.parametrize(
    "error, mode, options",
    [
        *((ValueError, mode, {}) for mode in ["", "rw", "wbt", "w+", "wbb"]),
        (ValueError, "wb", {"encoding": "utf-8"}),
        (ValueError, "wb", {"newline": ""}),
        (ValueError, "wt", {"newline": "x"}),
        (LookupError, "wt", {"encoding": "no such"}),
        (ValueError, "w", {"level": 0}),
        (ValueError, "w", {"level": 10}),
        (TypeError, "w", {"level": "9"}),
        (ValueError, "w", {"threads": -1}),
    ],
)
def test_bad_arguments_overwrite_nothing(error, mode, options):
    Path("x").write_text("kept")
    with pytest.raises(error):
        protzip.open("x", mode, **options)
    assert Path("x").read_text() == "kept"


def test_bad_files():
    with pytest.raises(FileNotFoundError):
        protzip.open("absent.ptz")
    with pytest.raises(FileNotFoundError):
        protzip.open("absent/x.ptz", "w")
    with pytest.raises(IsADirectoryError):
        protzip.open(".")
    for wrong in None, 3, io.StringIO():
        with pytest.raises(TypeError):
            protzip.open(wrong)


@pytest.mark.parametrize("newline", [None, "", "\n", "\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "ascii"])
def test_text_is_as_in_gzip(encoding, newline):
    def results(module):
        options = dict(encoding=encoding, errors="replace", newline=newline)
        with module.open("x", "wt", **options) as file:
            file.write(">caf\xe9\r\nMK\rV\n")
        with module.open("x", "rt", **options) as file:
            first, place, rest = file.readline(), file.tell(), file.read()
            file.seek(place)
            stored = module.decompress(Path("x").read_bytes())
            return stored, first, rest, list(file)

    assert results(protzip) == results(gzip)


def test_reading_and_seeking_are_as_in_gzip(proteins):
    text = proteins[:300000]
    ours = protzip.open(io.BytesIO(protzip.compress(text, 1)))
    theirs = gzip.open(io.BytesIO(gzip.compress(text, 1)))
    rng = random.Random(2)
    steps = [
        lambda f, n: f.read(n),
        lambda f, n: f.readline(),
        lambda f, n: f.readline(n % 50),
        lambda f, n: f.peek(1)[:1],
        lambda f, n: (f.readinto(b := bytearray(n)), b),
        lambda f, n: f.seek(4 * n),
        lambda f, n: f.seek(n - 50000, io.SEEK_CUR),
        lambda f, n: f.seek(-n, io.SEEK_END),
        lambda f, n: f.rewind(),
    ]
    with ours, theirs:
        for step in steps + rng.choices(steps, k=60):
            n = rng.randrange(100000)
            assert step(ours, n) == step(theirs, n)
            assert ours.tell() == theirs.tell()
    with pytest.raises(ValueError):
        ours.read()


def test_rewinding_returns_to_where_the_archive_began(packed, proteins):
    source = io.BytesIO(b"other" + packed)
    source.seek(5)
    with protzip.open(source) as file:
        file.read(200000)
        file.rewind()
        assert file.read(100) == proteins[:100]
    assert not source.closed


def test_writer_seeks_forwards():
    with protzip.open("x.ptz", "w") as file:
        file.write(b"a")
        assert file.seek(3) == 3 and file.seek(1, io.SEEK_CUR) == 4
        with pytest.raises(OSError):
            file.seek(0)
        file.flush()
    assert text_of("x.ptz") == b"a\0\0\0"
    with pytest.raises(ValueError):
        file.write(b"a")


@pytest.mark.parametrize("can_select", [True, False])
def test_bare_file_objects(proteins, packed, can_select, monkeypatch):
    monkeypatch.setattr("protzip._filter._CAN_SELECT", can_select)
    store = io.BytesIO()

    class Bare:
        def write(self, data):
            store.write(data)

        def read(self, size):
            return store.read(min(size, 5000))

    with protzip.open(Bare(), "w", 1) as file:
        file.writelines(proteins.splitlines(keepends=True))
    assert store.getvalue() == packed
    store.seek(0)
    with protzip.open(Bare()) as file:
        assert file.seek(10) == 10 and file.read() == proteins[10:]
        with pytest.raises(io.UnsupportedOperation):
            file.rewind()


def test_raw_file_that_takes_a_little_at_a_time():
    taken = bytearray()

    class Slow(io.RawIOBase):
        def write(self, data):
            taken.extend(data[:7])
            return len(data[:7])

    with protzip.open(Slow(), "w") as file:
        file.write(SMALL)
    assert protzip.decompress(taken) == SMALL


@pytest.mark.parametrize("how", ":|")
def test_tarfile(how, proteins):
    members = {"a.fa": proteins[:200000], "b.sto": FAMILY}
    with protzip.open("x.ptz", "w", 1) as file:
        with tarfile.open(fileobj=file, mode="w" + how) as tar:
            for name, data in members.items():
                info = tarfile.TarInfo(name)
                info.size = len(data)
                tar.addfile(info, io.BytesIO(data))
    for mode in "r" + how, "r":
        with protzip.open("x.ptz") as file:
            with tarfile.open(fileobj=file, mode=mode) as tar:
                order = tar if mode == "r|" else tar.getmembers()[::-1]
                found = {m.name: tar.extractfile(m).read() for m in order}
        assert found == members


def test_pickle(proteins):
    value = {"text": proteins[:200000], "buffer": bytearray(100000)}
    with protzip.open("x.ptz", "w", 1) as file:
        pickle.dump(value, file, pickle.HIGHEST_PROTOCOL)
        pickle.dump(7, file)
    with protzip.open("x.ptz") as file:
        assert (pickle.load(file), pickle.load(file)) == (value, 7)


def test_numpy():
    numbers = numpy.arange(100000).reshape(100, -1)
    with protzip.open("x.ptz", "w", 1) as file:
        numpy.save(file, numbers)
        numpy.save(file, numbers.T)
    with protzip.open("x.ptz") as file:
        assert numpy.array_equal(numpy.load(file), numbers)
        assert numpy.array_equal(numpy.load(file), numbers.T)
    numpy.savez(zipped := io.BytesIO(), numbers=numbers)
    packed = protzip.compress(zipped.getvalue(), 1)
    with protzip.open(io.BytesIO(packed)) as file:
        assert numpy.array_equal(numpy.load(file)["numbers"], numbers)


def test_lines_of_bytes(small):
    lines = io.BytesIO(SMALL).readlines()
    with protzip.open(filename=small) as file:
        assert next(file) == lines[0] and list(file) == lines[1:]
        file.rewind()
        assert file.readlines() == lines
    assert file.closed and file.mode == "rb"


def test_reader_acts_as_a_buffered_reader(small):
    with protzip.open(small) as file:
        assert repr(file) == f"<Reader name={file.name!r}>"
        with pytest.raises(TypeError):
            copy.copy(file)
        assert file.read() == SMALL
        file.raw.close()
        assert file.closed
    with pytest.raises(ValueError):
        file.flush()
    with protzip.open(small).detach() as raw:
        assert raw.readall() == SMALL
    with protzip.Reader(io.BytesIO(SMALL)) as nameless:
        assert nameless.read() == SMALL


def test_biopython():
    with protzip.open(io.BytesIO(protzip.compress(FAMILY)), "rt") as file:
        alignment = AlignIO.read(file, "stockholm")
    with protzip.open("x.ptz", "wt") as file:
        SeqIO.write(alignment, file, "fasta")
    records = SeqIO.parse(protzip.open("x.ptz", "rt"), "fasta")
    assert [(r.id, r.seq) for r in records] == [("a", "MK-V"), ("b", "MKLV")]


@pytest.mark.parametrize(
    "spoil",
    [flipped, lambda d: d[:-1], lambda d: d[:len(d) // 2], lambda d: d + b"x"],
)
def test_damage_is_never_a_short_read(large, packed, proteins, spoil):
    large.write_bytes(spoil(packed))
    with protzip.open(large) as file:
        for _ in range(2):
            with pytest.raises(protzip.DamageError, match="^large.ptz: "):
                file.read(len(proteins) + 1)
        file.rewind()
        assert file.read(10) == proteins[:10]
    with pytest.raises(OSError), protzip.open(large, "rt") as file:
        list(file)


def test_other_errors_are_told_apart(large):
    for data in b"", SMALL, gzip.compress(SMALL):
        with pytest.raises(protzip.NotArchiveError):
            protzip.decompress(data)
    with pytest.raises(protzip.MemoryLimitError):
        with protzip.open(large, memory=1 << 20) as file:
            file.read()


@pytest.mark.parametrize("mode", ["wb", "wt", "ab", "xb"])
@pytest.mark.parametrize("error", [RuntimeError, KeyboardInterrupt])
def test_exception_within_with_leaves_no_file(mode, error):
    with pytest.raises(error), protzip.open("x.ptz", mode) as file:
        file.write(">a\nMK\n" if "t" in mode else b">a\nMK\n")
        os.mkdir("elsewhere")
        os.chdir("elsewhere")
        raise error
    assert file.closed and os.listdir("..") == ["elsewhere"]


@pytest.mark.parametrize("mode, text", [("wb", b">a\n"), ("wt", ">a\n")])
def test_closing_a_generator_finishes_its_archive(mode, text):
    def sink(path):
        with protzip.open(path, mode) as file:
            while True:
                file.write((yield))

    closed, failed = sink("closed.ptz"), sink("failed.ptz")
    for generator in closed, failed:
        next(generator)
        generator.send(text)
    closed.close()
    with pytest.raises(KeyError):
        failed.throw(KeyError())
    assert os.listdir() == ["closed.ptz"] and text_of("closed.ptz") == b">a\n"


def test_exception_within_with_spares_what_was_there(small, proteins):
    def fail(file, mode):
        writer = protzip.open(file, mode, 1, threads=1)
        with pytest.raises(KeyError), writer:
            writer.write(proteins * 3)
            raise KeyError

    fail(small, "a")
    assert text_of(small) == SMALL
    fail(small, "w")
    assert small.read_bytes() == b""
    fail(store := io.BytesIO(), "w")
    with pytest.raises(protzip.DamageError):
        protzip.decompress(store.getvalue())


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="no /dev/full")
def test_full_disk(proteins):
    with pytest.raises(OSError, match="No space"):
        with protzip.open("/dev/full", "w") as file:
            file.write(SMALL)
    file = protzip.open("/dev/full", "w", 1, threads=1)
    with pytest.raises(OSError, match="No space"):
        file.write(proteins * 3)
    with pytest.raises(protzip.Error, match="abandoned"):
        file.close()
    assert file.closed
