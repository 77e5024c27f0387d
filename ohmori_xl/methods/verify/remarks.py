"""What a reader should know beside the faults: stale values, errors in helper columns, and what was left unchecked."""

from collections.abc import Iterator
from dataclasses import replace

from ohmori_xl.base.hints import Message, ReadOption
from ohmori_xl.base.wording import counted, listed
from ohmori_xl.calculator.evaluator import Evaluator, Unevaluated
from ohmori_xl.engine.definition import Unit
from ohmori_xl.files.addresses import address, column_letters
from ohmori_xl.files.book import ErrorValue, Missing, Sheet
from ohmori_xl.files.references import Place
from ohmori_xl.format.layout import VALUE_COLUMN
from ohmori_xl.format.stamp import SUMMARY_SHEET
from ohmori_xl.format.summary_formulas import NONE
from ohmori_xl.methods.verify.equations import agree
from ohmori_xl.methods.verify.findings import because, finding_at
from ohmori_xl.methods.verify.sheet import Subject
from ohmori_xl.methods.verify.trial import Trial
from ohmori_xl.methods.verify.verdict import Fault, Finding
from ohmori_xl.reading.tables.headers import IGNORE

_UNKNOWN_FUNCTION = ErrorValue("#NAME?")


def has_placeholders(subject: Subject) -> bool:
    """A program that cannot calculate, such as XlsxWriter, stores 0 for every formula."""
    sheet = subject.sheet
    return subject.book.recalculates_on_load and not any(sheet.value(*cell) for cell in sheet.formulas)


def lacked_a_function(subject: Subject) -> bool:
    """Whether the spreadsheet that saved the file was too old for its formulas, so that it stored nonsense."""
    rows = ((row, subject.sheet.rows[row]) for row in subject.rows.values())
    errors = ((row, column) for row, cells in rows for column, stored in cells.items() if type(stored) is ErrorValue)
    return any(subject.sheet.value(*cell) == _UNKNOWN_FUNCTION != subject.outcome(*cell) for cell in errors)


def unevaluated(trial: Trial) -> list[Finding]:
    """Where the trouble starts, for every input and result that has no value. Call it before other cells are read."""
    subject = trial.subject
    if not subject.book.package:
        return []
    for cells in subject.inputs.values():
        for _, place in cells.places:
            trial.free.value(*place)
    return [
        replace(finding_at(subject, Fault.UNEVALUATED, Place(*cell), None), explanation=because(reason))
        for cell, reason in trial.free.failures.items()
    ]


def errors_and_stale_cells(subject: Subject) -> tuple[list[Finding], list[Finding]]:
    """Of every cell in the table's days: each helper column's first error, and the stored values that are stale."""
    sheet, trusts_stored = subject.sheet, not (has_placeholders(subject) or lacked_a_function(subject))
    errors, stale = [], []
    reported = set(subject.columns.values())
    for row in subject.rows.values():
        for column, stored in sheet.rows[row].items():
            value = subject.outcome(row, column)
            if isinstance(value, ErrorValue) and column not in reported:
                errors.append(finding_at(subject, Fault.ERROR, Place(sheet, row, column), value))
                reported.add(column)
            if value == stored or not (trusts_stored and isinstance(value, float) and subject.has_formula(row, column)):
                continue
            if stored is not Missing.UNCOMPUTED and not _is_close(stored, value, column, subject):
                finding = finding_at(subject, Fault.STALE, Place(sheet, row, column), stored)
                stale.append(replace(finding, expected=value, explanation="Recalculate the workbook, and save it."))
    return errors, stale


def _is_close(stored: object, value: float, column: int, subject: Subject) -> bool:
    if not isinstance(stored, float):
        return False
    known = subject.model.columns.get(subject.headers.get(column, ""))
    unit = known.unit if known else Unit.PEOPLE
    return abs(stored - value) <= 1e-12 * abs(value) or bool(agree(stored, value, unit, subject.own))


def summary_of(subject: Subject) -> Sheet | None:
    stamp = subject.finder.stamp
    return stamp.sheet(subject.book, SUMMARY_SHEET, subject.model) if stamp and subject.is_ours else None


def summary_cells(subject: Subject) -> dict[str, Place]:
    """By key, the figures on our own Summary, which are what most readers of the workbook will quote."""
    summary = summary_of(subject)
    if summary is None or not subject.book.package:
        return {}
    rows = {cells.get(1): row for row, cells in summary.rows.items()}
    return {f.key: Place(summary, rows[f.label], VALUE_COLUMN) for f in subject.model.figures if f.label in rows}


def wrong_figures(trial: Trial, evaluator: Evaluator) -> list[Finding]:
    cells, findings = summary_cells(trial.subject), []
    for figure in trial.model.figures:
        if place := cells.get(figure.key):
            ours, value = trial.figure(figure), evaluator.value(*place)
            if ours is None:
                is_right = value == NONE
            else:
                is_right = isinstance(value, float) and bool(agree(value, ours, figure.unit, trial.scenario))
            if not is_right:
                fault = Fault.UNEVALUATED if isinstance(value, Unevaluated) else Fault.RULE
                finding = finding_at(trial.subject, fault, place, value)
                findings.append(replace(finding, symbol=figure.key, expected=ours))
    return findings


def obstacles(subject: Subject) -> Iterator[str]:
    if subject.is_live and subject.book.calculation.as_displayed:
        yield (
            "The workbook is set to 'precision as displayed', so Excel rounds every result to the digits that it "
            "shows, and calculates on from those. That can change the whole epidemic. Turn it off in File > Options > "
            "Advanced, recalculate, and check again."
        )


def recognised_columns(subject: Subject) -> Iterator[str]:
    def called(column: int) -> str:
        return f"'{subject.table.grid.title(column)}' (column {column_letters(column)})"

    names = sorted(subject.recognised.items())
    if known := [f"{called(column)} as {symbol}" for column, symbol in names if symbol != IGNORE]:
        unknown = subject.found.table.others if subject.found.table else {}
        mapping = {unknown[column]: symbol for column, symbol in names if column in unknown}
        hint = Message(" ", ReadOption("mapping", mapping), " says so outright.") if 0 < len(mapping) <= 3 else ""
        yield f"Recognised by their values: {listed(known, 60)}." + hint
    if copies := [called(column) for column, symbol in names if symbol == IGNORE]:
        yield f"Left out, as copies of other columns: {listed(copies)}."


def cautions(subject: Subject, evaluator: Evaluator) -> Iterator[str]:
    if not subject.is_live:
        return
    if subject.book.calculation.manual:
        yield (
            "The workbook is set to manual calculation, so its results do not follow an edit until you press F9. "
            "Choose Automatic in Formulas > Calculation Options."
        )
    if subject.book.calculation.iterates:
        yield "The workbook has iterative calculation on, so Excel will not warn of a circular reference."
    if lacked_a_function(subject):
        yield "The file stores #NAME? for results: the program that saved it lacks one of its functions, as yours may."
    lookups = sorted(column for sheet, _, column in evaluator.in_own_range if sheet is subject.sheet)
    if columns := dict.fromkeys(subject.headers.get(column, column_letters(column)) for column in lookups):
        yield (
            f"Excel may object to a circular reference in {listed(columns)}, whose lookup ranges take in the cell "
            "itself, or later days that depend on it. The values were checked all the same. To be safe, end each "
            "range on the row above."
        )


def notes(subject: Subject) -> Iterator[str]:
    table, book = subject.table, subject.book
    yield from subject.found.warnings
    if figures := summary_cells(subject):
        yield f"Also compared: {counted(len(figures), 'figure')} on {next(iter(figures.values())).sheet.name}."
    if not book.package and not book.delimiter:
        yield "Formulas cannot be read from this format. Save the file as .xlsx to have them checked."
    if subject.is_live and (plain := [s for s, column in subject.columns.items() if not table.has_formulas(column)]):
        yield f"These columns hold values, not formulas: {listed(plain)}."
    if subject.is_live and has_placeholders(subject):
        yield "The file stores no computed values, so a preview shows zeros until it is opened and saved."


def formulas_not_checked(subject: Subject, evaluator: Evaluator) -> list[str]:
    """Those that no input or result has read. Call it before other cells are evaluated."""
    if not subject.book.package:
        return []
    stamp = subject.finder.stamp
    ours = stamp.sheets.values() if stamp else ()
    found = _as_ranges(subject.sheet, _unread_beside_table(subject, evaluator))
    for sheet in subject.book.sheets:
        if sheet is not subject.sheet and sheet.name not in ours:
            found += _as_ranges(sheet, [cell for cell in sheet.formulas if not evaluator.is_calculated(sheet, *cell)])
    return found


def _unread_beside_table(subject: Subject, evaluator: Evaluator) -> list[tuple[int, int]]:
    """A helper column counts as read if any of its days is."""
    sheet, table = subject.sheet, subject.table

    def is_read(row: int, column: int) -> bool:
        return subject.has_formula(row, column) and evaluator.is_calculated(sheet, row, column)

    helpers = (column for column in table.others if any(is_read(row, column) for row in subject.rows.values()))
    columns, rows = {*table.columns.values(), *helpers}, range(table.header_row, subject.row_span.stop)
    beside = ((row, column) for row, column in sheet.formulas if not (column in columns and row in rows))
    return [cell for cell in beside if not is_read(*cell)]


def _as_ranges(sheet: Sheet, cells: list[tuple[int, int]]) -> list[str]:
    runs: list[list[tuple[int, int]]] = []
    for row, column in sorted(cells, key=lambda cell: cell[::-1]):
        if runs and runs[-1][-1] == (row - 1, column):
            runs[-1].append((row, column))
        else:
            runs.append([(row, column)])
    return [sheet.where(*run[0]) + (f":{address(*run[-1])}" if len(run) > 1 else "") for run in runs]
