"""Uploads and downloads, and what the user has said about how to read an upload.

Files are kept in memory, and are on disk only while a command needs them. The page carries the answers as JSON, and
each choice on offer is that JSON plus one.
"""

import hashlib
import json
import re
import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from flask import abort, current_app
from werkzeug.datastructures import MultiDict

from ohmori_xl.base.errors import InputError
from ohmori_xl.base.hints import Option
from ohmori_xl.base.read_options import DECLARATIONS, ReadOptions
from ohmori_xl.files.book import Book
from ohmori_xl.files.opening import book_from_bytes

_FORBIDDEN = re.compile(r'[\x00-\x1f<>:"/\\|?*]')  # on Windows, which is the strictest
_DEVICE = re.compile(r"(?i)(?=(con|prn|aux|nul|com\d|lpt\d) *(\.|$))")
_LONGEST_STEM_BYTES, _LONGEST_SUFFIX = 150, 8

_OF_COMMANDS = {"serial_interval", "settings"}
ANSWERABLE = DECLARATIONS.keys() | _OF_COMMANDS  # none of them is a path

_PAIRS = {name: each.form.lower().replace("=", " = ") for name, each in DECLARATIONS.items() if "=" in each.form}
_TYPED = "typed-"  # begins the name of a box for an answer


@dataclass(frozen=True)
class Document:
    name: str
    data: bytes = field(repr=False)
    key: str = field(default_factory=secrets.token_urlsafe)  # all that a request ever names

    @classmethod
    def at(cls, path: Path) -> "Document":
        return cls(path.name, path.read_bytes())

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.data).hexdigest()

    @property
    def file_name(self) -> str:
        """The name, made fit for any file system. It cannot lead out of a folder."""
        name = Path(_FORBIDDEN.sub("_", self.name).strip(". ") or "file")
        stem = name.stem.encode()[:_LONGEST_STEM_BYTES].decode(errors="ignore")
        prefix = "_" if _DEVICE.match(stem) else ""
        return prefix + stem + name.suffix[:_LONGEST_SUFFIX]

    def opened(self, options: ReadOptions) -> Book:
        if not self.data.strip():
            raise InputError("it is empty.", self.file_name)
        return book_from_bytes(self.data, Path(self.file_name), options.encoding)

    def written_in(self, folder: Path) -> Path:
        folder.mkdir(exist_ok=True)
        path = folder / self.file_name
        path.write_bytes(self.data)
        return path


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Within the server's own folder, so that work cut short by its exit is deleted too."""
    with TemporaryDirectory(dir=current_app.config["SCRATCH"], ignore_cleanup_errors=True) as folder:
        yield Path(folder)


def without_folders(text: str) -> str:
    """A command's message, with each file called by its name alone."""
    scratch = re.escape(str(current_app.config["SCRATCH"]))
    return re.sub(rf"{scratch}[/\\]\w+[/\\]", "", text)


@dataclass(frozen=True)
class Answers:
    given: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def sent(cls, form: MultiDict[str, str]) -> "Answers":
        try:
            answers = cls(dict(json.loads(form.get("answers", "{}"))))
        except (ValueError, TypeError):
            abort(400, "The answers could not be read.")
        for name, text in form.items():
            if name.startswith(_TYPED):
                answers = answers._with_typed(name.removeprefix(_TYPED), text.strip())
        if not ANSWERABLE.issuperset(answers.given):
            abort(400, "The page has no such option.")
        return answers

    def _with_typed(self, name: str, text: str) -> "Answers":
        if not text:
            return self if name in _PAIRS else self.without(name)
        if name not in _PAIRS:
            return self.plus(Option(name, text))
        key, _, value = (part.strip() for part in text.rpartition("="))
        if not (key and value):
            raise InputError(f"'{text}' needs two parts. Type it as: {_PAIRS[name]}")
        return self.plus(Option(name, {key: value}))

    def plus(self, choice: Option) -> "Answers":
        """Answers about different headers add up. Any other replaces the one before."""
        value = choice.value
        if isinstance(value, Mapping):
            value = {**self.given.get(choice.name, {}), **value}
        return Answers({**self.given, choice.name: value})

    def without(self, name: str) -> "Answers":
        return Answers({each: value for each, value in self.given.items() if each != name})

    @property
    def json(self) -> str:
        return json.dumps(self.given, default=str)

    @property
    def options(self) -> list[Option]:
        return [Option(name, value) for name, value in self.given.items()]

    @property
    def read_options(self) -> ReadOptions:
        return ReadOptions(**{name: value for name, value in self.given.items() if name in DECLARATIONS})

    @staticmethod
    def form_of(name: str) -> str:
        return _PAIRS.get(name, "")
