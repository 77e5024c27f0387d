"""What a workbook of ours records about itself, in its custom document properties. See docs/workbook-format.md."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from itertools import count, takewhile
from typing import Any, NamedTuple

from ohmori_xl.base.errors import InputError
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.base.version import __version__
from ohmori_xl.engine.definition import Model
from ohmori_xl.engine.fitted_curve import FittedCurve
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.files.book import Book, Sheet
from ohmori_xl.format.versions import newest_format

PREFIX = "ohmori-xl "
MODEL_SHEET, SUMMARY_SHEET, VARIABLES_SHEET = "Model", "Summary", "Variables"
_SINGLE_OPTIONS = ("dates", "decimal", "year", "weeks", "values")
_LONGEST_PROPERTY = 255  # in UTF-16 units. Office cuts off the rest.
_PIECE = 125  # characters, each of which may be two units


def title_of(role: str, model: Model) -> str:
    """How the first cell of one of our sheets begins. It identifies the sheet if the user renames it."""
    return f"{role}: {model.title}"


def has_title(sheet: Sheet, role: str, model: Model) -> bool:
    return str(sheet.value(1, 1)).startswith(title_of(role, model))


def fingerprint(scenario: Scenario, symbol: str) -> str:
    """Short, and unmoved by the last digits, which spreadsheet programs drop."""
    if symbol in scenario.settings:
        return scenario.settings[symbol]
    steps = ";".join(f"{day}:{value + 0.0:.12g}" for day, value in scenario.steps(symbol).items())
    return hashlib.sha256(steps.encode()).hexdigest()[:12]


def _in_pieces(key: str, value: str) -> Iterator[tuple[str, str]]:
    """A long value goes on in further properties. Their brackets save the spaces at their ends from being trimmed."""
    if len(value.encode("utf-16-le", "replace")) <= 2 * _LONGEST_PROPERTY:
        yield key, value
        return
    first = value[:_PIECE].rstrip()
    yield key, first
    for number, start in enumerate(range(len(first), len(value), _PIECE), 1):
        yield f"more {number} {key}", f"[{value[start : start + _PIECE]}]"


def _whole(key: str, entries: dict[str, str]) -> str:
    names = takewhile(entries.__contains__, (f"more {number} {key}" for number in count(1)))
    return entries[key] + "".join(entries[name][1:-1] for name in names)


class Trace(NamedTuple):
    """An input as it was when written, which later tells where it has been edited."""

    on_model: str
    in_source: str  # "-" if the user's sheet does not give it
    linked: bool  # the user's sheet is its place


@dataclass(frozen=True)
class Stamp:
    model: str
    sheets: dict[str, str]  # by role
    longest_period: int = 0  # that the live formulas allow; 0 if there are none
    source: str = ""  # the sheet, in the user's own layout, that the inputs came from
    source_days: int = 0
    source_start: date | None = None  # its first date. The run may have been given another.
    traces: dict[str, Trace] = field(default_factory=dict)
    options: ReadOptions = field(default_factory=ReadOptions)  # how the source was read
    digests: dict[str, str] = field(default_factory=dict)  # by role, of further sheets as they were written
    fitted: tuple[FittedCurve, ...] = ()
    format_as_read: int | None = None  # a new stamp has its model's newest format
    version: str = __version__

    @property
    def format(self) -> int:
        return self.format_as_read or newest_format(self.model)

    def to_properties(self) -> dict[str, str]:
        entries = {
            "format": self.format,
            "version": self.version,
            "model": self.model,
            "longest period": self.longest_period,
            "source": self.source,
            "source days": self.source_days,
            "source start": self.source_start,
            **{name: getattr(self.options, name) for name in _SINGLE_OPTIONS},
            **{f"unit {index}": f"{symbol}={unit}" for index, (symbol, unit) in enumerate(self.options.unit.items())},
            **{f"digest {role}": digest for role, digest in self.digests.items()},
            **{f"fitted {index}": curve.as_text() for index, curve in enumerate(self.fitted)},
            **{f"sheet {role}": name for role, name in self.sheets.items()},
            **{
                f"map {index}": f"{symbol} {header}"
                for index, (header, symbol) in enumerate(self.options.mapping.items())
            },
            # Numbered, because Excel takes property names that differ only in case for the same.
            **{
                f"input {index}": f"{symbol} {trace.on_model} {trace.in_source} {int(trace.linked)}"
                for index, (symbol, trace) in enumerate(self.traces.items())
            },
        }
        given = {key: str(value) for key, value in entries.items() if value}
        return {PREFIX + name: piece for key, value in given.items() for name, piece in _in_pieces(key, value)}

    @classmethod
    def of(cls, book: Book) -> "Stamp | None":
        entries = {key.removeprefix(PREFIX): value for key, value in book.properties.items() if key.startswith(PREFIX)}
        if "format" not in entries:
            return None
        if entries["format"] not in map(str, range(1, newest_format(entries.get("model", "")) + 1)):
            raise InputError(f"it is in format {entries['format']}, from a newer ohmori-xl. Upgrade to read it.")
        try:
            return cls._parse({key: _whole(key, entries) for key in entries})
        except (KeyError, ValueError) as error:
            remedy = "Delete those that begin with ohmori-xl, under File, Info, Properties, Advanced."
            raise InputError(f"its custom document properties are damaged. {remedy}") from error

    @classmethod
    def _parse(cls, entries: dict[str, str]) -> "Stamp":
        def group(word: str) -> dict[str, str]:
            return {key.partition(" ")[2]: value for key, value in entries.items() if key.startswith(f"{word} ")}

        mapping = {header: symbol for symbol, header in (entry.split(" ", 1) for entry in group("map").values())}
        units = dict(entry.rsplit("=", 1) for entry in group("unit").values())
        single: dict[str, Any] = {name: entries.get(name) for name in _SINGLE_OPTIONS}
        start = entries.get("source start")
        traces = map(str.split, group("input").values())
        return cls(
            model=entries["model"],
            sheets=group("sheet"),
            longest_period=int(entries.get("longest period", 0)),
            source=entries.get("source", ""),
            source_days=int(entries.get("source days", 0)),
            source_start=date.fromisoformat(start) if start else None,
            traces={
                symbol: Trace(on_model, in_source, linked == "1") for symbol, on_model, in_source, linked in traces
            },
            options=ReadOptions(mapping=mapping, unit=units, **single),
            digests=group("digest"),
            fitted=tuple(map(FittedCurve.from_text, group("fitted").values())),
            format_as_read=int(entries["format"]),
            version=entries.get("version", ""),
        )

    def sheet(self, book: Book, role: str, model: Model) -> Sheet | None:
        """Our sheet in that role, under its recorded name or a new one."""
        if role not in self.sheets:
            return None
        named = book.sheet(self.sheets[role])
        titled = [sheet for sheet in book.sheets if has_title(sheet, role, model) and sheet.name != self.source]
        if named in titled or not titled:
            return named
        return titled[0] if len(titled) == 1 else None
