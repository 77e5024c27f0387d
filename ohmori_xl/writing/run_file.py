"""Writes a run to a file, as a workbook or as CSV.

Where the output cannot be a copy of the user's file, their own columns are carried over as notes.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ohmori_xl.base.errors import InputError, OutputError, in_file
from ohmori_xl.base.hints import Command, Message, Option
from ohmori_xl.base.wording import counted, listed
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.files.addresses import LAST_COLUMN
from ohmori_xl.files.book import Book, CellValue, DateNumber, Missing
from ohmori_xl.files.csv_writing import Values, csv_of_columns
from ohmori_xl.files.saving import check_target, save
from ohmori_xl.format.layout import DATE, DAY
from ohmori_xl.reading.inputs.reader import Inputs
from ohmori_xl.reading.inputs.sheet import SheetInputs
from ohmori_xl.reading.tables.headers import recognise
from ohmori_xl.reading.tables.numbers import plain_number
from ohmori_xl.writing.workbook.contents import Contents

Note = float | str | bool

_LONGEST_TEXT = 32_767  # in one of Excel's cells
_LAST_DATE = 2_000_000  # as a number of days
_DEFUSED = ("'=", "'+", "'-", "'@")  # how our own CSV files keep text from being taken for a formula

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
SUFFIXES = (*WORKBOOK_SUFFIXES, ".csv")


@dataclass
class Notes:
    columns: dict[str, dict[int, Note]] = field(default_factory=dict)  # by header, then day
    warnings: list[str] = field(default_factory=list)


def notes_of(origin: Inputs, scenario: Scenario, *, to_csv: bool) -> Notes:
    notes, late = Notes(), set[int]()
    lifted_headers = {column.header for column in origin.lifting.symbols} if origin.lifting else set()
    base = (scenario.model.lifted and scenario.model.lifted.base) or scenario.model
    for found in origin.sheets:
        for header, cells in found.notes().items():
            if " ".join(header.split()) in lifted_headers:
                continue
            if stale := _why_stale(origin, scenario, " ".join(header.split())):
                notes.warnings.append(stale)
                continue
            while header in notes.columns or header in scenario.model.columns or recognise(header, base):
                header += " note"
            known = {day: value for day, value in cells.items() if value is not Missing.UNCOMPUTED}
            notes.columns[header] = {day: _note(known[day], origin.book) for day in known if day <= scenario.days}
            late |= {day for day in known if day > scenario.days}
            if len(known) < len(cells):
                notes.warnings.append(f"The formulas under {header} have no stored values, and are not in the output.")
    if scenario.model.lifted and not origin.sheets:  # another model's sheet has no notes to carry over
        notes.warnings += [
            f"{header} is not in the output, since {formula.where} cannot be run: {formula.reason}."
            for header, formula in scenario.model.lifted.unlifted.items()
        ]
    if late:
        days = listed(map(str, sorted(late)), 6)
        notes.warnings.append(f"The notes on days after the last, {scenario.days:,}, are not in the output: {days}.")
    if strays := [where for found in origin.sheets for where in _strays(found)]:
        notes.warnings.append(f"These are no part of the table, and are not in the output: {listed(strays, 6)}.")
    if not to_csv:
        _fit_into_a_sheet(notes, scenario)
    notes.warnings += _other_losses(origin, to_csv)
    return notes


def _why_stale(origin: Inputs, scenario: Scenario, header: str) -> str:
    """A column of formulas that the engine cannot run is carried over only while its numbers still hold."""
    formula = scenario.model.lifted.unlifted.get(header) if scenario.model.lifted else None
    change = formula and formula.outdated_by(scenario.differences_from(origin.scenario), days=0)
    if not (formula and change):
        return ""
    return f"{header} is not in the output, since {change}, and {formula.where} cannot be run: {formula.reason}."


def _note(value: CellValue, book: Book) -> Note:
    if isinstance(value, DateNumber) and 0 < value < _LAST_DATE:
        return value.to_date(book.epoch).isoformat()
    if isinstance(value, str) and book.delimiter:
        if (number := plain_number(value)) is not None and repr(number).removesuffix(".0") == value:  # 007 stays text
            return number
        return value[1:] if value.startswith(_DEFUSED) else value
    return value if isinstance(value, float | bool) else str(value)


def _strays(found: SheetInputs) -> list[str]:
    """Titles, footnotes, and remarks beside the table."""
    sheet, table = found.sheet, found.table
    if not (table and table.is_ours):
        return found.unread
    headed, last_row = {*table.columns.values(), *table.others}, max(found.days.rows.values(), default=0)
    return [
        sheet.where(row, column)
        for row, cells in sheet.rows.items()
        for column in sorted(cells.keys() - headed if row <= last_row else cells)
    ]


def _fit_into_a_sheet(notes: Notes, scenario: Scenario) -> None:
    ours = len(scenario.model.columns) + (2 if scenario.start else 1)
    if excess := list(notes.columns)[LAST_COLUMN - ours :]:
        for header in excess:
            del notes.columns[header]
        notes.warnings.append(
            f"A sheet ends at column XFD, so the output lacks {counted(len(excess), 'column')} of notes: "
            f"{listed(excess, 3)}. A .csv file holds them all."
        )
    long = [
        f"{header} on day {day}"
        for header, column in notes.columns.items()
        for day, note in column.items()
        if isinstance(note, str) and len(note) > _LONGEST_TEXT
    ]
    if long:
        notes.warnings.append(
            f"A cell holds {_LONGEST_TEXT:,} characters, so these notes are cut short: {listed(long, 6)}. "
            "A .csv file holds them whole."
        )


def _other_losses(origin: Inputs, to_csv: bool) -> list[str]:
    book = origin.book
    if book.delimiter:
        return []
    read = {found.sheet.name for found in origin.sheets} | {*(origin.stamp.sheets.values() if origin.stamp else ())}
    read |= {column.sheet.name for column in origin.lifting.symbols} if origin.lifting else set()
    others = [sheet.name for sheet in book.sheets if sheet.rows and sheet.name not in read]
    lost = [f"other sheets ({listed(others)})"] if others else []
    if not to_csv:
        lost += ["comments, formulas, formatting and charts"]
        return [f"The input's {', '.join(lost)} are not in the output. To keep them, save it as .xlsx first."]
    if book.package and any("comments" in part.casefold() for part in book.package.names):
        lost.append("comments")
    return [f"A CSV file holds one table, so the input's {' and '.join(lost)} are not in it."] if lost else []


def check_output(path: Path, live: bool, inputs: Sequence[Path] = ()) -> None:
    check_target(path, SUFFIXES, inputs)
    if live and path.suffix.lower() == ".csv":
        raise OutputError(
            Message(f"{path}: a CSV file cannot hold formulas. Write to .xlsx, or leave out ", Option("formulas"), ".")
        )


def write_output(path: Path, contents: Contents, *, keep: bool | None = None) -> list[str]:
    """Returns warnings about whatever could not be carried over, and about the file that was replaced."""
    data, warnings = render(contents, path.suffix.lower())
    return warnings + save(path, data, keep=keep)


def render(contents: Contents, suffix: str) -> tuple[bytes, list[str]]:
    origin, warnings = contents.origin, []
    if origin and (suffix == ".csv" or not origin.book.package):
        notes = notes_of(origin, contents.scenario, to_csv=suffix == ".csv")
        contents, warnings = replace(contents, notes=notes.columns), notes.warnings
    warnings += _dates_moved(contents)
    if suffix == ".csv":
        return b"".join(csv_of_columns(table_of(contents))), warnings

    with in_file(origin.book.name if origin else ""):
        data, lost = _workbook(contents, suffix)
    return data, warnings + lost


def _workbook(contents: Contents, suffix: str) -> tuple[bytes, list[str]]:
    lifted = contents.scenario.model.lifted
    warnings: list[str] = []
    if lifted and not contents.origin:
        if lifted.is_whole_sheet or (lifted.given and contents.live):
            what = "a new workbook cannot hold your own formulas. To keep them, use "
            raise InputError(Message(what, Command("run"), ". Or write a .csv file."))
        warnings.append(
            Message("The new workbook has none of your own formulas. To keep them, use ", Command("run"), ".")
        )
        contents = contents.without_users_columns()
    if lifted and lifted.is_whole_sheet:
        from ohmori_xl.writing.workbook.lifted import users_workbook

        return users_workbook(contents, suffix)
    from ohmori_xl.writing.workbook.assembly import assemble

    data, lost = assemble(contents, suffix)
    return data, warnings + lost


def _dates_moved(contents: Contents) -> list[str]:
    """A start date renames day 1, and the inputs keep their days. So dated changes no longer fall on their dates."""
    source, start = contents.origin.source if contents.origin else None, contents.scenario.start
    if not (source and start and source.scenario.start) or start == source.scenario.start:
        return []
    shift = (start - source.scenario.start).days
    return [
        f"Day 1 is {start}, but the inputs' own dates begin on {source.scenario.start}. So every change falls "
        f"{counted(abs(shift), 'day')} {'later' if shift > 0 else 'earlier'} than its date there. "
        "To keep the changes on their dates, change the first date in the table instead."
    ]


def _columns_of(contents: Contents) -> dict[str, Values]:
    """Beside one of our models, a constant of the user's is no column."""
    model, run = contents.scenario.model, contents.run
    is_beside_ours = model.lifted and model.lifted.base
    constants = {symbol for symbol, each in model.inputs.items() if each.cell and is_beside_ours}
    columns: dict[str, Values] = {s: daily for s, daily in contents.numbers.items() if s not in constants}
    return columns | ({symbol: run.cells(symbol) for symbol in run.kinds} if run else {})


def table_of(contents: Contents) -> dict[str, Values]:
    """The run as plain columns. A setting has one only when it is not the default."""
    scenario = contents.scenario
    days = range(1, scenario.days + 1)
    columns: dict[str, Values] = {DAY: days}
    if scenario.start:
        columns[DATE] = [scenario.date_of(day) for day in days]
    columns |= _columns_of(contents)
    for symbol, choice in scenario.settings.items():
        if choice != scenario.model.choices[symbol][0]:
            columns[symbol] = [choice] * scenario.days
    return columns | {header: [notes.get(day) for day in days] for header, notes in contents.notes.items()}
