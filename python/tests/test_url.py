"""An Archive at a URL, which a server on the loopback address provides."""

import contextlib
import http.server
import os
import pickle
import signal
import threading
import traceback
import urllib.request
from collections.abc import Iterator
from pathlib import Path

import pytest
from conftest import SMALL, children, start_fork

import protzip
from protzip import _url

SECRET = "s3cret"


class Site(http.server.ThreadingHTTPServer):
    """Serves one file at every path."""

    def __init__(self) -> None:
        super().__init__(("127.0.0.1", 0), Handler)
        self.data = protzip.compress(SMALL)
        self.refusal: int | None = None  # a status to answer with instead
        self.sent = 0
        host = f"127.0.0.1:{self.server_port}"
        self.name = f"http://{host}/a.ptz"
        self.url = f"http://me:{SECRET}@{host}/a.ptz?token={SECRET}"


class Handler(http.server.BaseHTTPRequestHandler):
    server: Site

    def do_GET(self) -> None:
        if self.server.refusal:
            self.send_error(self.server.refusal)
            return
        data = self.server.data
        asked = self.headers.get("Range", f"bytes=0-{len(data) - 1}")
        first, last = map(int, asked.removeprefix("bytes=").split("-"))
        body = data[first:last + 1]
        self.server.sent += len(body)
        self.send_response(206)
        given = f"bytes {first}-{first + len(body) - 1}/{len(data)}"
        self.send_header("Content-Range", given)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        with contextlib.suppress(ConnectionError):
            self.wfile.write(body)

    def log_message(self, format: str, *arguments: object) -> None:
        pass


@pytest.fixture
def site(monkeypatch: pytest.MonkeyPatch) -> Iterator[Site]:
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with Site() as site:
        threading.Thread(target=site.serve_forever, args=[0.01]).start()
        yield site
        site.shutdown()


def all_about(error: BaseException) -> str:
    """Return whatever a program or a log could show of an exception."""
    lines = traceback.format_exception(type(error), error, None)
    attributes = [getattr(error, name, None) for name in dir(error)]
    return repr([lines, attributes])


def test_answers_as_a_file_does(site: Site, small: Path) -> None:
    with protzip.Archive(site.url) as remote, protzip.Archive(small) as local:
        assert remote["P00350"] == local["P00350"]
        assert list(remote) == list(local)
        assert list(remote.search("twin")) == local[1:3]
        assert list(remote.shuffled(1)) == list(local.shuffled(1))
        assert remote.path == site.name
        assert repr(remote) == f"protzip.Archive({site.name!r})"


def test_one_key_is_no_download(site: Site, packed: bytes) -> None:
    site.data = packed
    with protzip.Archive(os.fsencode(site.url)) as archive:
        assert archive["p19999"].id == "p19999"
    assert site.sent < len(packed) / 2


def test_copies_start_their_own_children(site: Site) -> None:
    with protzip.Archive(site.url) as archive:
        def look_up() -> None:
            assert archive["last"].sequence == "MW"

        start_fork(look_up)()
        with pickle.loads(pickle.dumps(archive)) as copy:
            assert copy["last"].sequence == "MW"


def test_new_child_notices_another_file(site: Site) -> None:
    with protzip.Archive(site.url) as archive:
        copy = pickle.loads(pickle.dumps(archive))
        site.data = protzip.compress(SMALL.replace(b"MW", b"WM"))
        os.kill(children()[0], signal.SIGKILL)
        for stale in archive, copy:
            with pytest.raises(protzip.Error, match="has changed") as caught:
                stale["last"]
            assert SECRET not in all_about(caught.value)
        assert children() == []


def test_failure_is_no_damage_and_passes(site: Site, packed: bytes) -> None:
    site.data = packed
    with protzip.Archive(site.url) as archive:
        site.refusal = 403
        with pytest.raises(protzip.Error, match="403") as caught:
            archive["p9999"]
        assert type(caught.value) is protzip.Error
        site.refusal = None
        assert archive["p9999"].id == "p9999"


def test_errors_keep_secrets(site: Site) -> None:
    site.refusal = 404
    with pytest.raises(protzip.Error) as caught:
        protzip.Archive(site.url)
    expected = f"{site.name}: the server answers 404 Not Found"
    assert str(caught.value) == expected
    assert SECRET not in all_about(caught.value)
    assert children() == []


def test_plain_text_is_not_an_archive(site: Site) -> None:
    site.data = SMALL
    with pytest.raises(protzip.NotArchiveError, match="plain FASTA"):
        protzip.Archive(site.url)


def test_where_a_url_is_not_taken(site: Site) -> None:
    for attempt in (
        lambda: protzip.Archive(Path(site.url)),
        lambda: protzip.open(site.url),
        lambda: protzip.open(site.url, "wb"),
    ):
        with pytest.raises(FileNotFoundError, match="takes a URL") as caught:
            attempt()
        assert caught.value.filename == site.name
        assert SECRET not in all_about(caught.value)


def test_open_reads_a_response(site: Site) -> None:
    with urllib.request.urlopen(site.name) as response:
        with protzip.open(response) as file:
            assert file.read() == SMALL


def test_local_file_wins(site: Site) -> None:
    Path(site.name).parent.mkdir(parents=True)
    with protzip.open(site.name, "wb") as file:
        file.write(b">local\nMK\n")
    with protzip.Archive(site.name) as archive:
        assert archive[0].id == "local"
    assert site.sent == 0


@pytest.mark.parametrize(
    "url, name",
    [
        ("HTTPS://example.org:8443/a", "HTTPS://example.org:8443/a"),
        ("https://example.org/a@b#s3cret", "https://example.org/a@b"),
        ("https://me:s3@cret@example.org?s3cret", "https://example.org"),
        ("http://[::1]:80/%zz?s3cret\nmore", "http://[::1]:80/%zz"),
        ("https://me:s3/cret@example.org/a", "https://..."),
        ("https://me:3?cret@example.org/a", "https://..."),
        ("https://me:s3cret", "https://..."),
        ("https://me:s3cret]", "https://..."),
    ],
)
def test_safe_name(url: str, name: str) -> None:
    assert _url.safe_name(url) == name
