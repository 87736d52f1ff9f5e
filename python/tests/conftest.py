"""Inputs and helpers. The tests run against whichever protzip is installed."""

import gc
import os
import random
import signal
import subprocess
import sys
import textwrap
import traceback
from pathlib import Path

import pytest

import protzip

SMALL = (
    b">sp|P00350|6PGD_ECOLI An enzyme\nMKVLAAGI\nVGLL\n"
    b">twin first\nMST\n"
    b">twin second\nMSS\n"
    b">--help\nMHELP\n"
    b">caf\xe9 Latin-1 \xff\r\nMCA\r\nFE\r\n"
    b">last\nMW"
)

FAMILY = (
    b"# STOCKHOLM 1.0\n#=GF ID One\n#=GF AC PF00001.2\n"
    b"a MK-V\nb MKLV\n//\n"
)


def children():
    """Return the IDs of this process's protzip children, ended or not."""
    listing = subprocess.check_output(["ps", "-Ao", "pid=,ppid=,comm="])
    rows = (line.split(None, 2) for line in listing.decode().splitlines())
    return [
        int(pid)
        for pid, parent, name in rows
        if int(parent) == os.getpid() and "protzip" in name
    ]


def start_fork(job):
    """Run job in a fork, and return a function that checks how it went."""
    pid = os.fork()
    if pid == 0:
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(60)
        try:
            job()
        except BaseException:
            traceback.print_exc()
            os._exit(1)
        os._exit(0)

    def finish():
        assert os.waitpid(pid, 0)[1] == 0

    return finish


def run_python(code, **options):
    command = [sys.executable, "-c", textwrap.dedent(code)]
    return subprocess.run(command, capture_output=True, text=True, **options)


def flipped(data, share=0.5):
    at = int(len(data) * share)
    return data[:at] + bytes([data[at] ^ 4]) + data[at + 1:]


@pytest.fixture(autouse=True)
def tidy(tmp_path, monkeypatch):
    """Give a test its own folder, and fail it if it hangs or leaks a child."""
    def hung(*_):
        pytest.fail("the test hung")

    monkeypatch.chdir(tmp_path)
    signal.signal(signal.SIGALRM, hung)
    signal.alarm(120)
    yield
    signal.alarm(0)
    if children():
        gc.collect()
        assert children() == []


@pytest.fixture(scope="session")
def proteins():
    """Return 12 MB of FASTA: many pipefuls, and three windows at level 1."""
    letters = (b"ACDEFGHIKLMNPQRSTVWY" * 13)[:256]
    rng = random.Random(1)
    return b"".join(
        b">p%d number %d\n%s\n" % (i, i, rng.randbytes(580).translate(letters))
        for i in range(20000)
    )


@pytest.fixture(scope="session")
def packed(proteins):
    return protzip.compress(proteins, 1)


@pytest.fixture
def large(packed):
    Path("large.ptz").write_bytes(packed)
    return Path("large.ptz")


@pytest.fixture
def small():
    Path("small.ptz").write_bytes(protzip.compress(SMALL))
    return Path("small.ptz")
