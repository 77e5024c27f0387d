"""Keeps the work of each page in a file on this computer, so that it outlasts the page and the server.

A page writes only a file of its own. So two pages that open the same work cannot harm each other: each saves its own
continuation of it. A file that has been continued, and not changed since, is no longer listed.

The browser's own storage would not do, since it belongs to one port, and the port changes at each start.
"""

import hashlib
import json
import os
import re
import secrets
import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from platformdirs import user_data_path

from ohmori_xl.app.basis import Basis
from ohmori_xl.app.work import History
from ohmori_xl.base.cache import folder_in_home
from ohmori_xl.base.errors import InputError
from ohmori_xl.base.version import __version__
from ohmori_xl.files.opening import patiently

_FORMAT = 1
_NAME = re.compile("[0-9a-f]{32}")
_CONTINUED_KEPT_SECONDS = 30 * 86_400  # a tab that was left open may still ask for such a file
_UNREADABLE = (OSError, ValueError, LookupError, TypeError, AttributeError, InputError)


def new_name() -> str:
    return secrets.token_hex(16)


def work_folder() -> Path:
    """It may not exist yet. Raises OSError for an account that has no home folder."""
    if chosen := os.environ.get("OHMORI_XL_WORK"):
        return Path(chosen)
    return folder_in_home(lambda: user_data_path("ohmori-xl", appauthor=False)) / "work"


def account_key() -> str:
    """The owner of what is saved from the browser that we open, even if that browser clears its cookies."""
    with suppress(OSError):
        path = work_folder() / "key"
        if not path.exists():
            _write(path, new_name())
        return path.read_text()
    return new_name()


def _write(path: Path, text: str) -> None:
    """Whole or not at all, and for this account's eyes only."""
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    draft = path.with_name(f".{new_name()}.tmp")
    try:
        draft.touch(mode=0o600)
        draft.write_text(text, encoding="ascii")
        patiently(lambda: draft.replace(path))
    finally:
        draft.unlink(missing_ok=True)


@dataclass(frozen=True)
class SavedWork:
    path: Path
    history: History
    saved_at: datetime
    version: str  # of ohmori-xl
    revision: str  # new at each save
    continues: list[str]  # the revisions that led to it, in other files

    @property
    def name(self) -> str:
        return self.path.stem.partition("-")[2]


@dataclass
class Shelf:
    """The saved work of one owner, as one page sees it. Other users of the computer can reach the server too."""

    owner: str  # a secret, which the browser holds
    name: str = field(default_factory=new_name)  # of this page's file
    continues: list[str] = field(default_factory=list)
    latest_name: str = ""  # of the file that holds what the page shows
    failure: str = ""  # why the last save failed

    @property
    def _prefix(self) -> str:
        return hashlib.sha256(self.owner.encode(errors="replace")).hexdigest()[:16]

    def resume(self, name: str, in_memory: Mapping[str, Basis]) -> SavedWork | None:
        """The work of that name, or with no name the latest. This page's file will continue it."""
        if name:
            found = _read(f"*-{name}.json", in_memory) if _NAME.fullmatch(name) else iter(())
        else:
            found = iter(self.listed(in_memory))
        if saved := next(found, None):
            self.latest_name, self.continues = saved.name, [*saved.continues, saved.revision]
        return saved

    def begin_another(self) -> None:
        """What has been saved so far stays listed."""
        self.name, self.continues = new_name(), []

    def save(self, history: History) -> None:
        about = {"format": _FORMAT, "version": __version__, "revision": new_name(), "continues": self.continues}
        try:
            _write(work_folder() / f"{self._prefix}-{self.name}.json", json.dumps(about | history.record, default=str))
            self.latest_name, self.failure = self.name, ""
        except OSError as error:
            self.failure = error.strerror or str(error)

    def listed(self, in_memory: Mapping[str, Basis]) -> list[SavedWork]:
        """The newest first. Files that were continued long ago are deleted."""
        files = sorted(_read(f"{self._prefix}-*.json", in_memory), key=lambda each: each.saved_at, reverse=True)
        continued = {revision for each in files for revision in each.continues}
        distinct: dict[str, SavedWork] = {}
        for each in files:
            if each.revision not in continued:
                distinct.setdefault(_contents(each), each)
            elif time.time() - each.saved_at.timestamp() > _CONTINUED_KEPT_SECONDS:
                with suppress(OSError):
                    each.path.unlink()
        return list(distinct.values())

    def delete(self, name: str) -> None:
        """With its copies and all that led to it, which would otherwise be listed in its place."""
        files = list(_read(f"{self._prefix}-*.json", {}))
        unwanted = {_contents(each) for each in files if each.name == name}
        copies = [each for each in files if _contents(each) in unwanted]
        revisions = {revision for each in copies for revision in (each.revision, *each.continues)}
        for each in files:
            if each.revision in revisions:
                each.path.unlink(missing_ok=True)


def _contents(saved: SavedWork) -> str:
    return json.dumps(saved.history.present.work.record | {"shown_key": ""})


def _read(pattern: str, in_memory: Mapping[str, Basis]) -> Iterator[SavedWork]:
    """A file that is damaged, or from a later format, is passed over and left as it is."""
    try:
        paths = list(work_folder().glob(pattern))
    except OSError:
        return
    for path in paths:
        with suppress(*_UNREADABLE):
            record = json.loads(path.read_bytes())
            if record["format"] == _FORMAT:
                history, saved_at = History.from_record(record, in_memory), datetime.fromtimestamp(path.stat().st_mtime)
                yield SavedWork(path, history, saved_at, record["version"], record["revision"], record["continues"])
