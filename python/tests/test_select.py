"""Picking records by position, header and file, and shuffling them."""

import io
import pathlib
import tarfile

import pytest

import protzip
from conftest import FAMILY, SMALL

FILES = {
    "g/a.fa": b">k1 OX=77\nMKVL\n>k2 OX=778\n",
    "g/b.fa": b">k3 OX=77\nMTTE\n",
    "g/c.sto": FAMILY,
}


def archive_of(files, long=False):
    with protzip.open("t.ptz", "wb", long=long) as out:
        with tarfile.open(fileobj=out, mode="w|") as tar:
            for path, text in files.items():
                info = tarfile.TarInfo(path)
                info.size = len(text)
                tar.addfile(info, io.BytesIO(text))
    return protzip.Archive("t.ptz")


@pytest.fixture(params=[False, True])
def strains(request):
    with archive_of(FILES, long=request.param) as archive:
        yield archive


def test_entries(strains):
    assert list(strains.entries()) == [
        ("k1", "k1 OX=77", 4, "g/a.fa", "", 0),
        ("k2", "k2 OX=778", 0, "g/a.fa", "", 0),
        ("k3", "k3 OX=77", 4, "g/b.fa", "", 0),
        ("One", "", 4, "g/c.sto", "PF00001.2", 2),
    ]


def test_search(strains):
    found = [(r.id, r.file) for r in strains.search(r"OX=77\b")]
    assert found == [("k1", "g/a.fa"), ("k3", "g/b.fa")]
    assert list(strains.search(files=["*/b.*", "*/c.*"])) == strains[2:]
    assert list(strains.search(files=[])) == []
    with pytest.raises(protzip.Error, match="missing closing"):
        list(strains.search("("))


def test_a_pattern_that_takes_nothing_warns(strains):
    for loop in strains.search, strains.entries:
        with pytest.warns(protzip.ArchiveWarning) as caught:
            assert [r.id for r in loop(files=["*.fa", "g/b.fa"])] == ["k3"]
        [warning] = caught
        assert 't.ptz: no file matches "*.fa"' in str(warning.message)
        assert warning.filename == __file__
    with pytest.raises(protzip.Error, match="syntax error in pattern"):
        list(strains.search(files="["))


def test_a_file_takes_only_itself():
    paths = ["a1", "a[1]", "a*", "a?", "a[", "a\\"]
    texts = {path: b">k\nMKV%s\n" % (b"L" * i) for i, path in enumerate(paths)}
    with archive_of(texts) as archive:
        files = archive.files()
        for file in files:
            assert [e.file for e in archive.entries(files=file)] == [file.path]
        assert [r.file for r in archive.search(files=files)] == paths
        assert len(list(archive.search(files=pathlib.Path("a1")))) == 1


def test_file_of(strains):
    assert strains.file_of("k3") == "g/b.fa"
    assert strains.file_of(-1) == "g/c.sto"
    with pytest.raises(KeyError):
        strains.file_of("absent")


def test_a_record_without_residues_is_true(strains):
    assert [(len(r), bool(r)) for r in strains[:2]] == [(4, True), (0, True)]


def test_positions(small):
    with protzip.Archive(small) as archive:
        records = list(archive)
        assert archive[::-2] == records[::-2]
        assert archive[9:] == []
        assert archive.get_many([-1, "last", 5]) == [records[5]] * 3
        assert archive.get_many([6, 0], skip_missing=True) == records[:1]
        assert archive.file_of(0) is None
        with pytest.raises(IndexError):
            archive.get_many([6])


def test_shuffled(large):
    def order(seed, worker, threads):
        options = {"threads": threads, "memory": 48 << 20}
        with protzip.Archive(large, **options) as archive:
            return [int(r.id[1:]) for r in archive.shuffled(seed, worker, 2)]

    first = order(1, 0, threads=1)
    assert sorted(first + order(1, 1, threads=2)) == list(range(20000))
    assert first != sorted(first)
    assert first == order(1, 0, threads=2)
    assert first != order(2, 0, threads=1)
    with pytest.raises(ValueError):
        order(1, 2, threads=1)


def test_open_takes_long_any_order_and_temp_dir(proteins):
    text = proteins[:proteins.index(b">p200 ")]
    with protzip.open("a.ptz", "wb", long=True, temp_dir=".") as out:
        out.write(text)
    with protzip.open("a.ptz", any_order=True, temp_dir="absent") as source:
        assert sorted(source.read().split(b">")) == sorted(text.split(b">"))
    with pytest.raises(protzip.Error, match="absent"):
        with protzip.open("b.ptz", "wb", long=True, temp_dir="absent") as out:
            out.write(SMALL + text)
    with pytest.raises(ValueError):
        protzip.open("c.ptz", "wb", any_order=True)
