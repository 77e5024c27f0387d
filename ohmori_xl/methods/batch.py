"""Which files a batch takes, what each one's output is called, and what has been converted already.

A line is added to the journal after each file, so an interrupted batch can carry on.

Paths are looked up with `os.path`, which answers False where pathlib raises, as in a folder that may not be read.
"""

# ruff: noqa: PTH110, PTH112, PTH113

import hashlib
import json
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from ohmori_xl.base.errors import OutputError
from ohmori_xl.base.hints import as_json, from_json
from ohmori_xl.files.opening import FORMAT_OF_SUFFIX, files_matching, patiently
from ohmori_xl.files.saving import KEPT_ENDING, check_name, default_output, save

JOURNAL_NAME = ".ohmori-xl-batch.jsonl"

INDEX_NAME = "index.xlsx"
_TABLE_SUFFIXES = FORMAT_OF_SUFFIX.keys() - {".txt"}  # folders hold read-me files


@dataclass
class Entry:
    """One input file's row in the index."""

    source: str
    output: str  # relative to the folder
    recipe: str = ""  # a digest of the input, the options and our version
    product: str = ""  # a digest of the output
    model: str = ""
    days: int = 0
    start: str = ""  # the date of day 1
    figures: dict[str, float | None] = field(default_factory=dict)
    curve: list[float | None] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    verdict: str = ""
    is_unverified: bool = False  # it failed the check, or could not be checked
    error: str = ""
    skipped: bool = False  # it was up to date
    sheet: str = ""  # a workbook of several scenarios has an entry for each
    sheets: int = 1
    curve_title: str = ""
    own_figures: dict[str, str] = field(default_factory=dict)  # the labels of those of the workbook's own columns

    @property
    def name(self) -> str:
        return f"{self.source} [{self.sheet}]" if self.sheet else self.source

    @property
    def failed(self) -> bool:
        return bool(self.error) or self.is_unverified


def digest(*parts: bytes) -> str:
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:32]


class Journal:
    def __init__(self, folder: Path) -> None:
        self._path = folder / JOURNAL_NAME
        self.entries: dict[str, Entry] = {}
        self.is_new = not os.path.isfile(self._path)
        for line in [] if self.is_new else self._lines():
            with suppress(ValueError, TypeError, KeyError):  # a line that was cut short
                entry = Entry(**json.loads(line))
                entry.warnings = [from_json(each) for each in entry.warnings]
                self.entries[entry.name] = entry

    def _lines(self) -> list[bytes]:
        try:
            return patiently(self._path.read_bytes).splitlines()
        except OSError as error:
            remedy = "Wait for any other batch there to end, or choose another folder."
            raise OutputError(f"{self._path}: it cannot be read ({error.strerror}). {remedy}") from error

    def is_as_written(self, entry: Entry) -> bool:
        """Whether its output is known to be there, untouched."""
        output = self._path.parent / entry.output
        try:
            return output.is_file() and digest(patiently(output.read_bytes)) == entry.product
        except OSError:
            return False

    def tidy(self) -> None:
        """Rewrite it with one line a file."""
        save(self._path, map(_line, self.entries.values()), keep=False)

    def add(self, entry: Entry) -> None:
        self.entries[entry.name] = entry
        try:
            with patiently(lambda: self._path.open("ab")) as stream:
                stream.write(_line(entry))
        except OSError as error:
            raise OutputError(
                f"{self._path}: it cannot be written ({error.strerror}). Finished files are whole."
            ) from error


def _line(entry: Entry) -> bytes:
    return (
        json.dumps(vars(entry) | {"warnings": [as_json(each) for each in entry.warnings]}, default=str).encode() + b"\n"
    )


def checked_folder(folder: Path) -> Path:
    check_name(folder)
    if os.path.exists(folder) and not os.path.isdir(folder):
        raise OutputError(f"{folder}: that is a file. Give a folder for the outputs.")
    return folder.resolve()


def gather(arguments: Iterable[str | Path], folder: Path, journal: Journal) -> list[Path]:
    """A path that matches nothing, or a folder that cannot be read, is kept, so that the index can say so."""
    ours = {folder / entry.output for entry in journal.entries.values()} | (
        set() if journal.is_new else {folder / INDEX_NAME}
    )
    found = (path.resolve() for argument in arguments for path in _expanded(Path(argument), folder))
    return sorted({path for path in found if path not in ours and not path.name.startswith(("~$", ".~lock"))})


def _expanded(argument: Path, folder: Path) -> Iterator[Path]:
    if os.path.isdir(argument):
        yield from _files_under(argument, folder)
    elif os.path.lexists(argument):
        yield argument
    else:
        matches = files_matching(argument)
        for match in matches:
            if not _is_in_output(match, folder, argument):
                yield from _files_under(match, folder) if os.path.isdir(match) else _inputs_among([match])
        if not matches:
            yield argument


def _is_in_output(path: Path, folder: Path, pattern: Path) -> bool:
    return path.resolve().is_relative_to(folder) and not pattern.resolve().is_relative_to(folder)


def _files_under(top: Path, folder: Path) -> Iterator[Path]:
    unreadable: list[OSError] = []
    for place, folders, names in os.walk(top, onerror=unreadable.append):
        here = Path(place)
        folders[:] = [name for name in folders if not (name.startswith(".") or _is_output_folder(here / name, folder))]
        yield from _inputs_among(here / name for name in names)
    yield from (Path(error.filename) for error in unreadable)


def _is_output_folder(path: Path, folder: Path) -> bool:
    return path.resolve() == folder or os.path.exists(path / JOURNAL_NAME)


def _inputs_among(paths: Iterable[Path]) -> Iterator[Path]:
    for path in paths:
        is_table = path.suffix.lower() in _TABLE_SUFFIXES
        if is_table and not path.name.startswith(".") and not _derives_from_neighbour(path):
            yield path


def _derives_from_neighbour(path: Path) -> bool:
    """An output of `run`, or the kept copy of a file that was replaced."""
    stem = KEPT_ENDING.sub("", path.stem).removesuffix("-results")
    return stem != path.stem and any(os.path.exists(path.with_name(stem + suffix)) for suffix in FORMAT_OF_SUFFIX)


def output_names(sources: Sequence[Path], folder: Path, earlier: Mapping[str, str]) -> dict[Path, str]:
    """The inputs' folders are mirrored. A name once given stays, and no two differ only in case."""
    try:
        top = Path(os.path.commonpath([source.parent for source in sources if os.path.exists(source)]))
    except ValueError:  # on different drives, or none exists
        top = None
    taken = {name.casefold() for name in earlier.values()}
    names, inputs = {}, set(sources)
    for source in sources:
        if (name := earlier.get(str(source))) is None:
            relative = (
                source.relative_to(top) if top and source.is_relative_to(top) else Path(source.parent.name, source.name)
            )
            name = next(
                each for each in _candidates(relative) if each.casefold() not in taken and folder / each not in inputs
            )
            taken.add(name.casefold())
        names[source] = name
    return names


def _candidates(source: Path) -> Iterator[str]:
    yield default_output(source).as_posix()
    for number in count(1):
        yield default_output(source, f"{source.suffix[1:]}{number if number > 1 else ''}-results").as_posix()
