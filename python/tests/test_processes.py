"""Children, forks, threads and signals."""

import gc
import multiprocessing
import operator
import os
import pickle
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from conftest import SMALL, children, run_python, start_fork

import protzip


def signal_child(number):
    (child,) = children()
    os.kill(child, number)


def interrupt_soon():
    """Freeze the child, so that Ctrl-C arrives while Python waits for it."""
    signal_child(signal.SIGSTOP)
    main = threading.main_thread().ident
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.2, signal.pthread_kill, [main, signal.SIGINT]).start()


def test_closing_early_and_collection_end_the_child(large):
    with protzip.open(large) as file:
        file.read(1)
        assert len(children()) == 1
    file, archive = protzip.open(large, "rt"), protzip.Archive(large)
    records = iter(archive)
    file.readline(), next(records)
    assert len(children()) == 3
    del file, archive, records
    assert children() == []


def test_collected_writer_finishes():
    cycle = [protzip.open("x.ptz", "wt")]
    cycle.append(cycle)
    cycle[0].write(">a\nMK\n")
    del cycle
    gc.collect()
    assert protzip.decompress(Path("x.ptz").read_bytes()) == b">a\nMK\n"


def test_exit_finishes_writers_and_leaves_no_child(large):
    result = run_python("""
        import protzip
        def keeps_the_globals_in_a_cycle(): pass
        writer = protzip.open("x.ptz", "wt")
        writer.write(">a\\nMK\\n")
        reader = protzip.open("large.ptz")
        reader.read(1)
        records = iter(protzip.Archive("large.ptz"))
        next(records)
        print(*(child._process.pid for child in protzip._child._children))
    """)
    assert (result.returncode, result.stderr) == (0, "")
    assert protzip.decompress(Path("x.ptz").read_bytes()) == b">a\nMK\n"
    assert len(result.stdout.split()) == 4
    for pid in result.stdout.split():
        with pytest.raises(ProcessLookupError):
            os.kill(int(pid), 0)


def test_killed_python_leaves_no_whole_archive():
    run_python("""
        import os, protzip, time
        writer = protzip.open("x.ptz", "w")
        writer.write(b">a\\nMK\\n" * 20000)
        if os.fork() == 0:  # keeps the test waiting while the child ends
            time.sleep(0.5)
        os.kill(os.getpid(), 9)
    """)
    with pytest.raises(protzip.Error):
        protzip.decompress(Path("x.ptz").read_bytes())


def test_ctrl_c_at_a_terminal_spares_the_child(small):
    result = run_python("""
        import os, protzip, signal
        signal.signal(signal.SIGINT, lambda *_: None)
        with protzip.open("x.ptz", "w") as writer:
            writer.write(bytes(200000))
            os.killpg(0, signal.SIGINT)
    """, start_new_session=True)
    assert (result.returncode, result.stderr) == (0, "")


def test_interrupted_lookup(large):
    with protzip.Archive(large) as archive:
        archive["p0"]
        with pytest.raises(KeyboardInterrupt):
            interrupt_soon()
            archive["p1"]
        assert children() == [] and archive["p2"].id == "p2"


def test_interrupted_read_leaves_no_gap(large, proteins):
    with protzip.open(large) as file:
        file.read(1)
        with pytest.raises(KeyboardInterrupt):
            interrupt_soon()
            file.read()
        with pytest.raises(protzip.Error, match="earlier read"):
            file.read()
        file.seek(5)
        assert file.read() == proteins[5:]


def test_interrupted_close():
    file = protzip.open("x.ptz", "w")
    with pytest.raises(KeyboardInterrupt):
        interrupt_soon()
        file.close()
    assert file.closed and os.listdir() == []


def test_child_that_dies(large, proteins):
    killed = pytest.raises(protzip.Error, match="killed by signal 9")
    with killed, protzip.open(large) as file:
        file.read(1)
        signal_child(signal.SIGKILL)
        file.read()
    for text in SMALL, proteins:
        with killed, protzip.open("x.ptz", "w") as file:
            signal_child(signal.SIGKILL)
            file.write(text)
        assert not os.path.exists("x.ptz")
    with protzip.Archive(large) as archive:
        signal_child(signal.SIGKILL)
        assert archive["p7"].id == "p7"
        (lookups,), records = children(), iter(archive)
        next(records)
        (scan,) = set(children()) - {lookups}
        os.kill(scan, signal.SIGKILL)
        with killed:
            list(records)


def test_missing_program(small, monkeypatch):
    before = small.read_bytes()
    monkeypatch.setenv("PROTZIP_BINARY", "/no/such/protzip")
    with pytest.raises(protzip.Error, match="/no/such/protzip"):
        protzip.open(small, "w")
    monkeypatch.delenv("PROTZIP_BINARY")
    monkeypatch.setattr("shutil.which", lambda name: None)
    with pytest.raises(protzip.Error, match="program was not found"):
        protzip.Archive(small)
    assert small.read_bytes() == before


def test_threads(large):
    keys = [f"p{i}" for i in range(0, 20000, 40)]
    with protzip.Archive(large) as archive, ThreadPoolExecutor(8) as pool:
        assert [r.id for r in pool.map(archive.__getitem__, keys)] == keys
        assert len(children()) == 1


def test_pickle(small):
    with protzip.Archive(small) as archive:
        saved = pickle.dumps((archive, archive["last"]))
    os.chdir("/")
    copy, record = pickle.loads(saved)
    with copy:
        assert copy["last"] == record


def test_pickle_from_a_version_without_urls(small):
    stored = Path(small).read_bytes()
    with protzip.Archive(small) as archive:
        records = list(archive)
    copy = object.__new__(protzip.Archive)
    copy.__setstate__({
        "_name": str(small),
        "_flags": [],
        "_stamp": (len(stored), stored[:256] + stored[-256:]),
        "_path": os.path.realpath(small),
        "_session": None,
        "_closed": False,
        "_warned": False,
        "_length": len(records),
    })
    with copy:
        assert list(copy) == records


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_multiprocessing(small, method):
    with protzip.Archive(small) as archive:
        with multiprocessing.get_context(method).Pool(2) as pool:
            jobs = [(archive, i) for i in range(len(archive))]
            assert pool.starmap(operator.getitem, jobs) == list(archive)


def test_fork_while_another_thread_is_asking(large):
    def in_fork():
        assert archive["p2"].id == "p2" and len(children()) == 1
        archive.close()

    with protzip.Archive(large) as archive, ThreadPoolExecutor(1) as pool:
        child = children()
        signal_child(signal.SIGSTOP)
        try:
            answer = pool.submit(archive.get, "p1")
            while not archive._session.lock.locked():
                os.sched_yield()
            start_fork(in_fork)()
        finally:
            signal_child(signal.SIGCONT)
        assert answer.result().id == "p1" and children() == child


def test_fork_neither_holds_nor_harms_streams(large, proteins):
    def in_fork():
        for attempt in reader.read, records.__next__:
            with pytest.raises(protzip.Error, match="fork"):
                attempt()
        with pytest.raises(protzip.Error, match="fork"), writer:
            writer.write("x")
        reader.close()
        archive.close()

    archive, reader = protzip.Archive(large), protzip.open(large)
    with archive, reader, protzip.open("x.ptz", "wt") as writer:
        records = iter(archive)
        next(records), reader.read(1), writer.write(">a\nMK\n")
        start_fork(in_fork)()
        # This fork lives on until the writer has closed.
        wait, release = os.pipe()
        finish = start_fork(lambda: os.read(wait, 1))
        assert reader.read() == proteins[1:] and len(list(records)) == 19999
    os.write(release, b"x")
    finish()
    os.close(wait), os.close(release)
    assert protzip.decompress(Path("x.ptz").read_bytes()) == b">a\nMK\n"
