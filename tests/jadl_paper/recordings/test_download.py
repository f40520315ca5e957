"""Finding the LFP recording, against a server on loopback."""

import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from jadl_paper.config.paper import DownloadSource
from jadl_paper.recordings import download
from jadl_paper.recordings.download import locate

CONTENT = b"epochs" * 1000


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests += 1
        busy = self.server.requests <= self.server.failures
        self.send_response(503 if busy else self.server.status)
        self.send_header("Content-Length", str(len(CONTENT)))
        self.end_headers()
        self.wfile.write(self.server.body)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.delenv("JADL_DATA", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.body, server.status, server.requests = CONTENT, 200, 0
        server.failures, server.pauses = 0, []
        monkeypatch.setattr(download, "sleep", server.pauses.append)
        server.source = DownloadSource(
            download=True,
            url=f"http://127.0.0.1:{server.server_port}/lfp.mat",
            sha256=hashlib.sha256(CONTENT).hexdigest(),
            cache_dir=str(tmp_path / "cache"),
        )
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def test_a_download_is_cached_and_a_damaged_cache_is_renewed(server):
    path = locate(server.source, True, pytest.fail)
    assert locate(server.source, True, pytest.fail) == path
    assert server.requests == 1
    path.write_bytes(b"damaged")
    assert locate(server.source, True, pytest.fail).read_bytes() == CONTENT


@pytest.mark.parametrize(
    ("body", "status"),
    [(CONTENT[::-1], 200), (CONTENT[:100], 200), (CONTENT, 404)],
    ids=["corrupt", "truncated", "missing"],
)
def test_a_bad_download_is_refused_and_not_cached(server, tmp_path, body, status):
    server.body, server.status, said = body, status, []
    assert locate(server.source, True, said.append) is None
    assert "simulated" in said[0]
    assert not list(tmp_path.glob("cache/*"))


def test_with_downloads_off_nothing_is_requested(server):
    said = []
    assert locate(server.source.model_copy(update={"download": False}), True, said.append) is None
    assert server.requests == 0 and "downloads are off" in said[0]


def test_the_data_folder_comes_first_and_is_verified(server, tmp_path, monkeypatch):
    monkeypatch.setenv("JADL_DATA", str(tmp_path))
    (tmp_path / "lfp.mat").write_bytes(CONTENT)
    assert locate(server.source, True, pytest.fail) == tmp_path / "lfp.mat"
    (tmp_path / "lfp.mat").write_bytes(b"other")
    with pytest.raises(ValueError, match="damaged or another file"):
        locate(server.source, True, pytest.fail)
    assert server.requests == 0


def test_a_busy_server_is_asked_again_after_longer_pauses(server):
    server.failures = 2
    assert locate(server.source, True, pytest.fail).read_bytes() == CONTENT
    assert server.pauses[0] < server.pauses[1] < server.pauses[2]


def test_a_missing_file_is_asked_for_once(server):
    server.status, said = 404, []
    assert locate(server.source, True, said.append) is None
    assert server.requests == 1 and "HTTP 404" in said[0]
