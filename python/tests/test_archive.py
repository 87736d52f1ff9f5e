"""What an Archive answers."""

import io
import os
import tarfile
from pathlib import Path

import numpy
import pytest
from conftest import FAMILY, SMALL, children, flipped

import protzip


def archive_of(text):
    Path("x.ptz").write_bytes(protzip.compress(text, 1))
    return protzip.Archive("x.ptz")


def tar_of(members):
    data = io.BytesIO()
    with tarfile.open(fileobj=data, mode="w", format=tarfile.GNU_FORMAT) as t:
        for name, content in members:
            info = tarfile.TarInfo(name)
            info.size = len(content)
            t.addfile(info, io.BytesIO(content))
    return data.getvalue()


@pytest.fixture
def archive(small):
    with protzip.Archive(small) as archive:
        yield archive


def test_record(archive):
    assert archive["P00350"] == archive[b"6PGD_ECOLI"] == protzip.Record(
        id="sp|P00350|6PGD_ECOLI",
        header="sp|P00350|6PGD_ECOLI An enzyme",
        sequence="MKVLAAGIVGLL",
        text=">sp|P00350|6PGD_ECOLI An enzyme\nMKVLAAGI\nVGLL\n",
    )
    assert "P00350" in archive and archive.get("last").sequence == "MW"


def test_family():
    with archive_of(FAMILY) as archive:
        family = protzip.Family("One", "PF00001.2", FAMILY.decode())
        assert [archive["PF00001"]] == list(archive) == [family]
    assert not hasattr(family, "sequence") and not hasattr(family, "header")


@pytest.mark.parametrize(
    "key", ["absent", "", "-x", "last\n", "last\0", "x 3\nend\n", "z" * 99999]
)
def test_missing_key(archive, key):
    with pytest.raises(KeyError) as caught:
        archive[key]
    assert caught.value.args == (key,)
    assert key not in archive and archive.get(key, 7) == 7
    assert archive.get_all(key) == []
    assert archive["--help"].sequence == "MHELP"


@pytest.mark.parametrize(
    "key", [None, 1.5, ("last",), 6, -7, numpy.array([1, 2])]
)
def test_other_values_are_missing(archive, key):
    assert key not in archive
    assert archive.get(key) is None and archive.get(key, 7) == 7


@pytest.mark.parametrize("position", [0, 5, -1, -6, numpy.int64(3)])
def test_positions_are_keys(archive, position):
    assert position in archive
    assert archive.get(position) == list(archive)[position]


def test_records_are_in_their_archive(archive):
    assert archive["last"] in archive
    assert protzip.Record("last", "last", "MM", ">last\nMM") not in archive


def test_wrong_kinds_of_key(archive):
    with pytest.raises(TypeError):
        archive[None]
    with pytest.raises(TypeError):
        archive.get_many("last")


def test_bytes_that_are_not_utf8(archive):
    record = archive[b"caf\xe9"]
    assert archive[record.id] == record and record.sequence == "MCAFE"
    header = record.header.encode("utf-8", "surrogateescape")
    assert header == b"caf\xe9 Latin-1 \xff"


def test_duplicates(archive):
    with pytest.warns(protzip.ArchiveWarning, match="2 matches") as caught:
        assert archive["twin"].sequence == "MST"
    assert caught[0].filename == __file__
    assert [r.sequence for r in archive.get_all("twin")] == ["MST", "MSS"]
    with archive_of(b">a\nMK\n" * 2) as copies:
        assert copies["a"].sequence == "MK"  # with no warning


def test_regions(archive):
    assert archive["P00350:7-10"].sequence == "GIVG"
    with pytest.warns(protzip.ArchiveWarning, match="cut short"):
        assert archive["P00350:11-99"].sequence == "LL"
    with pytest.warns(protzip.ArchiveWarning, match="before it begins"):
        with pytest.raises(KeyError):
            archive["P00350:9-2"]


def test_iteration_and_positions(archive):
    records = list(archive)
    text = "".join(record.text for record in records)
    assert text.encode("utf-8", "surrogateescape") == SMALL
    assert [archive[i] for i in range(-6, len(archive))] == records * 2
    for index in 6, -7:
        with pytest.raises(IndexError):
            archive[index]


def test_get_many(large, monkeypatch):
    monkeypatch.setattr("protzip._batch._REQUEST_SIZE", 200000)
    keys = [f"p{i}" for i in range(19999, 0, -2)] + ["p1"]
    with protzip.Archive(large) as archive:
        assert [r.id for r in archive.get_many(iter(keys))] == keys
        assert archive.get_many([]) == []
        with pytest.raises(KeyError, match="absent"):
            archive.get_many(["p1", "absent"])
        found = archive.get_many(["absent", "p1"], skip_missing=True)
        assert found == [archive["p1"]]


def test_lookups_within_iteration(large):
    with protzip.Archive(large) as archive:
        for _, one, other in zip(range(50), archive, archive):
            assert archive[one.id] == one == other
        assert len(children()) == 1
        records = iter(archive)
        next(records)
    assert children() == []
    for attempt in records.__next__, archive.files, lambda: archive["p1"]:
        with pytest.raises(ValueError, match="closed"):
            attempt()


def test_files(proteins):
    members = [("d/a.fa", b">old\nMK\n"), ("-caf\udce9\n.sto", FAMILY)]
    members += [("empty", b""), ("d/a.fa", proteins[:3000000])]
    with archive_of(tar_of(members)) as archive:
        files = archive.files()
        assert [f.path for f in files] == [name for name, _ in members]
        assert (files[1].size, files[1].format) == (len(FAMILY), "stockholm")
        assert archive.read(files[1]) == archive.read(files[1].path) == FAMILY
        assert archive.read(Path("d/a.fa")) == proteins[:3000000]
        assert archive.read("empty") == b""
        with pytest.raises(KeyError) as missing:
            archive.read("d")
        assert "it is a folder" in str(missing.value.__cause__)
        assert archive["old"].sequence == "MK"


def test_archive_warnings_come_once():
    members = [("a.fa", b">a\nMK\n"), ("b.bin", bytes(range(256)) * 40)]
    with archive_of(tar_of(members)) as archive:
        archive.files()
        with pytest.warns(protzip.ArchiveWarning, match="searched") as caught:
            archive["a"]
        assert caught[0].filename == __file__
        archive["a"]


def test_errors_leave_the_child_running(large, packed):
    large.write_bytes(flipped(packed))
    with protzip.Archive(large) as archive:
        child = children()
        with pytest.raises(protzip.DamageError, match="^large.ptz: "):
            archive.get_many(f"p{i}" for i in range(0, 20000, 100))
        with pytest.raises(protzip.DamageError):
            list(archive)
        with pytest.raises(protzip.NotTarError):
            archive.files()
        assert archive["p0"].id == "p0" and children() == child


def test_no_records():
    with archive_of(b"") as archive:
        assert (len(archive), list(archive), "a" in archive) == (0, [], False)
    with archive_of(bytes(range(256))) as archive:
        with pytest.raises(protzip.NoRecordsError):
            archive["a"]


def test_files_that_do_not_open(large, packed):
    Path("plain.fa").write_bytes(SMALL)
    Path("cut.ptz").write_bytes(packed[:len(packed) // 2])
    os.mkfifo("pipe")
    for path, error in [
        ("absent.ptz", FileNotFoundError),
        (".", IsADirectoryError),
        ("pipe", protzip.Error),
        ("plain.fa", protzip.NotArchiveError),
        ("cut.ptz", protzip.DamageError),
    ]:
        with pytest.raises(error):
            protzip.Archive(path)
    with pytest.raises(protzip.MemoryLimitError):
        protzip.Archive(large, memory=1000)
    assert children() == []


def test_change_of_folder(archive):
    os.chdir("/")
    assert len(list(archive)) == 6


def test_replaced_file_is_not_mixed_with_the_old(archive, small):
    os.utime(small, (0, 0))
    assert len(list(archive)) == 6
    Path("new").write_bytes(protzip.compress(SMALL.replace(b"MW", b"MY")))
    os.replace("new", small)
    assert archive["last"].sequence == "MW"
    with pytest.raises(protzip.Error, match="changed"):
        list(archive)
