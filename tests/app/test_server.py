"""Who may call the page, how it starts and stops, and its shortcut."""

import os
import re
import shlex
import shutil
import signal
import socket
import subprocess
import sys
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from ohmori_xl.app.server import create_app
from ohmori_xl.app.shortcut import create_shortcut, launcher
from ohmori_xl.app.visits import Visits
from tests.app.page import running_app, wait_for
from tests.helpers import cli, refusal

HERE = "http://127.0.0.1:8765"
WEBSOCKET = {"Connection": "Upgrade", "Upgrade": "websocket"}
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX")


@pytest.fixture
def client(tmp_path):
    return create_app(Visits(), tmp_path).test_client()


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "example.test:8765"},
        {"Host": "127.0.0.1.example.test:8765"},
        {"Host": "127.0.0.1:8766"},
        {"Origin": "http://example.test"},
        {"Origin": "http://127.0.0.1:8766"},
        {"Origin": "null"},
        {"Origin": "http://example.test", **WEBSOCKET},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "iframe"},
        {"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "script"},
    ],
)
def test_other_hosts_and_origins_are_refused_everywhere(client, headers):
    for method, path in (("GET", "/"), ("GET", "/static/page.js"), ("POST", "/visits/any/files"), ("GET", "/none")):
        assert client.open(path, method=method, base_url=HERE, headers=headers).status_code == 403


@pytest.mark.parametrize(
    "headers",
    [{"Origin": HERE}, {"Host": "localhost:8765"}, {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}],
)
def test_the_page_itself_is_let_in_and_may_reach_nothing_else(client, headers):
    response = client.get("/", base_url=HERE, headers=headers)
    assert response.status_code == 200
    assert "default-src 'self'" in response.headers["Content-Security-Policy"]


def test_a_port_in_use_is_refused():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "in use" in refusal("app --no-browser --port", taken.getsockname()[1])


def call(address, method="GET", path="/", **headers):
    connection = HTTPConnection(urlsplit(address).netloc, timeout=60)
    connection.request(method, path, headers=headers)
    response = connection.getresponse()
    return response.status, response.read().decode()


def open_and_close_the_page(address):
    leave = re.search('data-leave="(.*?)"', call(address)[1])[1]
    assert call(address, "POST", leave)[0] == 200


@posix_only
@pytest.mark.slow
@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT])
def test_it_prints_its_address_guards_it_and_leaves_nothing(tmp_path, stop):
    with running_app(tmp_path) as (process, address):
        assert re.fullmatch(r"http://127\.0\.0\.1:\d+/", address)
        assert call(address)[0] == 200
        assert call(address, Host="example.test")[0] == 403
        assert call(address, Origin="http://example.test", **WEBSOCKET)[0] == 403
        [scratch] = tmp_path.glob("ohmori-xl-*")
        assert scratch.stat().st_mode & 0o077 == 0
        process.send_signal(stop)
        assert process.wait(60) == 0
    assert not scratch.exists()


def test_a_shortcut_replaces_only_an_earlier_shortcut(tmp_path):
    cli("app --shortcut-in desk")
    cli("app --shortcut-in desk")
    [shortcut] = Path("desk").iterdir()
    shortcut.write_text("mine")
    assert "another file has that name" in refusal("app --shortcut-in desk")
    assert shortcut.read_text() == "mine"


def test_shortcuts_for_windows_and_macos_quote_their_python():
    suffix, text = launcher("win32", r"C:\Users\100% A & B\.venv\Scripts\python.exe")
    assert suffix == ".cmd"
    assert r'start "" "C:\Users\100%% A & B\.venv\Scripts\pythonw.exe" -m ohmori_xl app' in text
    suffix, text = launcher("darwin", "/Users/O'Neill $HOME/bin/python")
    assert suffix == ".command"
    assert shlex.split(text, comments=True)[:5] == ["exec", "/Users/O'Neill $HOME/bin/python", "-m", "ohmori_xl", "app"]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("gio"), reason="needs GLib's launcher")
def test_the_shortcut_opens_the_page_and_closing_that_stops_it(tmp_path, monkeypatch):
    def script(path, line):
        path.parent.mkdir(exist_ok=True)
        path.write_text(f"#!/bin/sh\n{line}\n")
        path.chmod(0o755)
        return str(path)

    python = script(tmp_path / '100% "odd" $name' / "python", f'exec {shlex.quote(sys.executable)} "$@"')
    monkeypatch.setattr(sys, "executable", python)
    opened = tmp_path / "opened"
    browser = script(tmp_path / "browser", f'echo "$1" > {opened}.part && mv {opened}.part {opened}')
    environment = os.environ | {"BROWSER": browser, "TMPDIR": str(tmp_path)}
    subprocess.run(["gio", "launch", create_shortcut(tmp_path)], env=environment, check=True)
    wait_for(opened.exists)
    assert list(tmp_path.glob("ohmori-xl-*"))
    open_and_close_the_page(opened.read_text().strip())
    wait_for(lambda: not list(tmp_path.glob("ohmori-xl-*")))
