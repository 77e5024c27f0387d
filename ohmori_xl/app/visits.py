"""What the server remembers of each open page, and the long work that it does for one.

The user's work is saved at each step. Files are only in memory, and go when the page closes. A job runs in a thread,
while its panel shows a bar.
"""

import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from threading import Thread
from typing import Any

from flask import Blueprint, abort, copy_current_request_context, current_app, render_template, request

from ohmori_xl.app.basis import Basis
from ohmori_xl.app.checking import with_its_dates
from ohmori_xl.app.documents import Document, scratch_folder
from ohmori_xl.app.saved_work import Shelf, new_name
from ohmori_xl.app.work import History, Step, Work
from ohmori_xl.base.errors import InputError, OhmoriError
from ohmori_xl.base.progress import Progress
from ohmori_xl.methods.policies import RunCache
from ohmori_xl.models import DEFAULT_MODEL

_VISIT = "ohmori_xl.visit"
_ABANDONED_SECONDS = 12 * 3_600  # a browser that crashes does not say goodbye
_RETURN_SECONDS = 300  # for which a closed page's workbooks stay in memory, in case it is reloaded

Task = Callable[[Progress], str]  # returns the pieces of the page to show

_QUICK_SECONDS = 0.2  # work that is done by then shows no bar


def new_history() -> History:
    return History([Step(Work(Basis.defaults(DEFAULT_MODEL)))])


@dataclass
class Visit:
    shelf: Shelf
    history: History = field(default_factory=new_history)
    key: str = field(default_factory=secrets.token_urlsafe)  # unguessable, since other users can reach 127.0.0.1 too
    last_seen: float = field(default_factory=time.monotonic)
    uploads: list[Document] = field(default_factory=list)  # the latest drop
    downloads: dict[str, Document] = field(default_factory=dict)
    forecasts: dict[str, Basis] = field(default_factory=dict)  # on which policies may be tried
    runs: RunCache = field(default_factory=RunCache)
    jobs: dict[str, "Job"] = field(default_factory=dict)  # by the panel that shows each

    @property
    def work(self) -> Work:
        return self.history.present.work

    def keep(self, history: History) -> None:
        self.history = history
        self.shelf.save(history)

    def edit(self, work: Work, action: str, *, is_typed: bool = False) -> None:
        """All that is typed into one box is undone as one."""
        history = self.history
        goes_on = is_typed and history.to_undo == action and not history.to_redo
        self.keep(history.amended(work) if goes_on else history.then(Step(work, action, is_edit=True)))

    def open(self, work: Work, action: str) -> None:
        """Something else. Besides being undone, what it replaces can be had from the saved work."""
        if self.history.present.is_edit:
            self.shelf.begin_another()
        self.keep(self.history.then(Step(work, action)))

    def offer(self, document: Document) -> Document:
        self.downloads[document.key] = document
        return document

    def cancel(self, panel: str) -> None:
        if job := self.jobs.pop(panel, None):
            job.cancel()


class Visits:
    def __init__(self) -> None:
        self._open: dict[str, Visit] = {}
        self._last_closed = 0.0
        self._left: dict[Basis, float] = {}  # by closed pages, and when
        self.invitations: dict[str, str] = {}  # an owner of saved work, by a word that may be used once

    @property
    def last_open(self) -> float:
        """When a page was last open, or 0 if none has been."""
        return time.monotonic() if self._open else self._last_closed

    @property
    def bases_in_memory(self) -> dict[str, Basis]:
        found = {basis.key: basis for basis in list(self._left)}
        for visit in list(self._open.values()):
            found |= visit.history.bases
        return {key: basis for key, basis in found.items() if basis.file}

    def begin(self, owner: str = "") -> Visit:
        visit = Visit(Shelf(owner or new_name()))
        self._open[visit.key] = visit
        return visit

    def resume(self, key: str) -> Visit:
        visit = self._open.get(key) or abort(410, "This page has expired. Reload it.")
        visit.last_seen = time.monotonic()
        return visit

    def close(self, visit: Visit) -> None:
        self._last_closed = time.monotonic()
        self._left |= dict.fromkeys(visit.history.bases.values(), self._last_closed)
        self._open.pop(visit.key, None)
        for panel in list(visit.jobs):
            visit.cancel(panel)

    def close_abandoned(self) -> None:
        for visit in list(self._open.values()):
            if time.monotonic() - visit.last_seen > _ABANDONED_SECONDS:
                self.close(visit)
        for basis, left_at in list(self._left.items()):
            if time.monotonic() - left_at > _RETURN_SECONDS:
                del self._left[basis]

    def close_all(self) -> None:
        for visit in list(self._open.values()):
            self.close(visit)


def all_visits() -> Visits:
    visits: Visits = current_app.config["VISITS"]
    return visits


def visit_as(key: str) -> None:
    request.environ[_VISIT] = key  # unlike `flask.g`, this goes with the request into a job's thread


def this_visit() -> Visit:
    return all_visits().resume(request.environ[_VISIT])


def routes_of_a_visit(name: str) -> Blueprint:
    """Routes under `/visits/KEY/`. Their views need not take the key, and `url_for` fills it in."""
    routes = Blueprint(name, __name__, url_prefix="/visits/<visit>")

    @routes.url_value_preprocessor
    def take_key(endpoint: str | None, values: dict[str, Any] | None) -> None:
        visit_as((values or {}).pop("visit"))

    @routes.url_defaults
    def give_key(endpoint: str, values: dict[str, Any]) -> None:
        values["visit"] = request.environ[_VISIT]

    return routes


class _Cancelled(BaseException):
    """Like Ctrl-C, it passes any `except Exception` on its way out of a command."""


class Job:
    def __init__(self, panel: str, title: str, task: Task) -> None:
        self.panel, self.title = panel, title
        self.key = secrets.token_urlsafe()
        self.done = self.total = 0
        self.pieces: str | None = None
        self._is_cancelled = False
        self._task = task

    def start(self) -> None:
        thread = Thread(target=copy_current_request_context(self._run), daemon=True)
        thread.start()
        thread.join(_QUICK_SECONDS)

    def cancel(self) -> None:
        """The work stops when it next reports its progress."""
        self._is_cancelled = True

    def _report(self, done: int, total: int) -> None:
        if self._is_cancelled:
            raise _Cancelled
        self.done, self.total = done, total

    def _run(self) -> None:
        try:
            self.pieces = self._task(self._report)
        except _Cancelled:
            return
        except OhmoriError as error:
            self.pieces = render_template("failure.html", panel=self.panel, error=error)
        except Exception as error:
            current_app.logger.exception("%s failed", self.title)
            self.pieces = render_template("failure.html", panel=self.panel, error=unexpected(error))


def in_background(panel: str, title: str, task: Task) -> str:
    """The work's own pieces if it is quick, and otherwise a bar that asks for them later."""
    visit = this_visit()
    visit.cancel(panel)
    job = visit.jobs[panel] = Job(panel, title, task)
    job.start()
    return job.pieces or render_template("working.html", job=job)


def as_download(title: str, write: Callable[[Path, Progress], tuple[Path, list[str]]]) -> str:
    """`write` is given a folder, and returns the file that it made there, and its warnings."""

    dated = with_its_dates(this_visit().work)

    def task(progress: Progress) -> str:
        with scratch_folder() as folder:
            try:
                path, warnings = write(folder, progress)
            except InputError as error:
                return render_template("failure.html", panel="toast", error=error, dated=dated)
            return render_template("saved.html", document=this_visit().offer(Document.at(path)), warnings=warnings)

    return in_background("toast", title, task)


def unexpected(error: BaseException) -> OhmoriError:
    return OhmoriError(f"ohmori-xl met a fault of its own ({type(error).__name__}: {error}). Please report it.")
