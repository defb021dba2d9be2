import asyncio
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

from starlette.responses import PlainTextResponse

from pages.server.private import ThisComputerOnly


def open_page(server, cookie=""):
    """The status and headers that a browser gets for the home page."""
    headers = [(b"host", b"127.0.0.1:8501"), (b"accept", b"text/html")]
    scope = {"type": "http", "server": ("127.0.0.1", 8501), "path": "/", "raw_path": b"/"}
    scope["headers"], sent = [*headers, (b"cookie", cookie.encode())], []

    async def send(message):
        sent.append(message)

    asyncio.run(server(scope, None, send))
    return sent[0]["status"], dict(sent[0]["headers"])


def cookie_from(server):
    door = urlsplit(open_page(server)[1][b"location"].decode())
    with closing(HTTPConnection(door.netloc, timeout=60)) as connection:
        connection.request("GET", door.path)
        return connection.getresponse().headers["Set-Cookie"].partition(";")[0]


def start():
    return ThisComputerOnly(PlainTextResponse(""))


def test_a_browsers_key_outlives_a_restart_but_opens_no_other_store(tmp_path, monkeypatch):
    monkeypatch.setenv("GRIDSPLIT_DATA_DIR", str(tmp_path / "mine"))
    cookie = cookie_from(start())
    assert open_page(start(), cookie)[0] == 200
    monkeypatch.setenv("GRIDSPLIT_DATA_DIR", str(tmp_path / "other"))
    assert open_page(start(), cookie)[0] == 307


def test_an_emptied_key_or_an_unwritable_folder_still_needs_a_key(tmp_path, monkeypatch):
    (tmp_path / "browser.key").touch()
    for folder in (tmp_path, tmp_path / "browser.key" / "no folder"):
        monkeypatch.setenv("GRIDSPLIT_DATA_DIR", str(folder))
        server = start()
        assert open_page(server)[0] == 307
        assert open_page(server, cookie_from(server))[0] == 200
