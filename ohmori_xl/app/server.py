"""Puts the page together, and serves it to this computer alone.

Other web sites can make a browser call 127.0.0.1, but cannot hide where the call comes from, so they are kept out.
"""

import logging
import mimetypes
import signal
import socket
import sys
import time
import webbrowser
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Thread

from flask import Flask, Response, abort, request
from jinja2 import StrictUndefined
from waitress.server import create_server

from ohmori_xl.app import wording
from ohmori_xl.app.saved_work import account_key, new_name
from ohmori_xl.app.views import batch, counts, downloads, editing, files, opening, page, solving
from ohmori_xl.app.visits import Visits
from ohmori_xl.base.errors import InputError
from ohmori_xl.base.hints import Message, Option
from ohmori_xl.base.limits import MAX_UNPACKED_BYTES
from ohmori_xl.models import MODELS

LOOPBACK = "127.0.0.1"
_DEFAULT_PORT = ":80"  # which browsers leave out

# The page may load from, and send to, nothing but this server. Plotly sets styles inline, and saves pictures as blobs.
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
        "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}

_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_THREADS = 8
_LARGEST_BODY = MAX_UNPACKED_BYTES + 10**6  # with room for the form around a file, so that Flask words the refusal
_FIRST_PAGE_SECONDS, _RELOAD_SECONDS = 300, 10  # how long to wait for a page, before stopping for lack of one


def refuse_strangers() -> None:
    host = request.headers.get("Host", "").lower().removesuffix(_DEFAULT_PORT)
    port = f":{request.environ['SERVER_PORT']}".removesuffix(_DEFAULT_PORT)
    if host not in (LOOPBACK + port, "localhost" + port):
        abort(403, "This page answers only at the address that ohmori-xl printed.")
    if _is_from_elsewhere(origin=f"http://{host}"):
        abort(403, "This page takes no requests from other web sites.")


def _is_from_elsewhere(origin: str) -> bool:
    if request.headers.get("Origin", origin) != origin:
        return True
    # Pictures and scripts are fetched with no Origin. A link that opens the page gives its site nothing.
    follows_a_link = request.path == "/" and request.headers.get("Sec-Fetch-Dest") == "document"
    return request.headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin") and not follows_a_link


def lock_down(response: Response) -> Response:
    response.headers.update(_HEADERS)
    response.headers.setdefault("Cache-Control", "no-store")  # results stay out of the browser's cache on disk
    return response


def create_app(visits: Visits, scratch: Path) -> Flask:
    for suffix, media_type in _MEDIA_TYPES.items():
        mimetypes.add_type(media_type, suffix)  # Windows' registry may have wrong ones, which browsers refuse
    app = Flask(__package__)
    app.config.update(VISITS=visits, SCRATCH=scratch, MAX_CONTENT_LENGTH=MAX_UNPACKED_BYTES)
    app.jinja_options = {"undefined": StrictUndefined, "trim_blocks": True, "lstrip_blocks": True}
    app.jinja_env.filters.update(wording.FILTERS)
    app.jinja_env.globals.update(most_buttons=wording.MOST_BUTTONS, all_models=MODELS)
    app.before_request(refuse_strangers)
    app.after_request(lock_down)
    app.register_blueprint(page.front)
    for view in (page, opening, editing, downloads, solving, files, batch, counts):
        app.register_blueprint(view.routes)
    return app


@dataclass(frozen=True)
class Server:
    address: str
    visits: Visits

    def invitation(self) -> str:
        """An address that leads to this account's saved work. Other users can see it in a list of processes, so it
        works only once."""
        word = new_name()
        self.visits.invitations[word] = account_key()
        return f"{self.address}?invitation={word}"

    def wait(self, stop_when_closed: bool) -> None:
        """Until Ctrl-C, a signal to stop, or if so asked, the closing of the last page."""
        deadline = time.monotonic() + _FIRST_PAGE_SECONDS
        while not stop_when_closed or time.monotonic() < deadline:
            time.sleep(0.5)
            self.visits.close_abandoned()
            if self.visits.last_open:
                deadline = self.visits.last_open + _RELOAD_SECONDS


@contextmanager
def serving(port: int) -> Iterator[Server]:
    visits = Visits()
    listener = _listen(port)
    _exit_cleanly_on_signals()
    with TemporaryDirectory(prefix="ohmori-xl-", ignore_cleanup_errors=True) as scratch:
        app = create_app(visits, Path(scratch).resolve())
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a request that waits its turn is no news
        server = create_server(app, sockets=[listener], threads=_THREADS, max_request_body_size=_LARGEST_BODY)
        Thread(target=server.run, daemon=True).start()
        try:
            yield Server(f"http://{LOOPBACK}:{listener.getsockname()[1]}/", visits)
        finally:
            visits.close_all()


def open_in_browser(address: str) -> None:
    Thread(target=webbrowser.open, args=[address], daemon=True).start()  # some browsers return only when closed


def _exit_cleanly_on_signals() -> None:
    """So that the scratch folder is deleted, however the page is stopped."""
    stops = [signal.SIGINT, signal.SIGTERM]
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:  # as it is under nohup
        stops.append(signal.SIGHUP)
    for stop in stops:
        signal.signal(stop, lambda *_: sys.exit())


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        what = f"port {port} is in use, or is not allowed. Choose another, or leave out "
        raise InputError(Message(what, Option("port"), ".")) from error
