"""What a reader should know beside the faults: stale values, errors in helper columns, and what was left unchecked."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from ohmori_xl.base.hints import Message, ReadOption
from ohmori_xl.base.wording import counted, listed
from ohmori_xl.calculator.evaluator import Evaluator, Unevaluated
from ohmori_xl.engine.definition import Kind, Unit
from ohmori_xl.files.addresses import address, column_letters
from ohmori_xl.files.book import CellValue, ErrorValue, Missing, Sheet
from ohmori_xl.files.references import Place
from ohmori_xl.format.headlines import headline_cells
from ohmori_xl.format.layout import VALUE_COLUMN
from ohmori_xl.format.stamp import SUMMARY_SHEET
from ohmori_xl.format.summary_formulas import NONE
from ohmori_xl.methods.verify.equations import agree
from ohmori_xl.methods.verify.findings import because, finding_at
from ohmori_xl.methods.verify.probe import Probe
from ohmori_xl.methods.verify.sheet import SheetColumn, SheetUnderTest
from ohmori_xl.methods.verify.structure import named, odd_cells_in_words
from ohmori_xl.methods.verify.verdict import FaultKind, Finding
from ohmori_xl.reading.tables.headers import IGNORE

_UNKNOWN_FUNCTION = ErrorValue("#NAME?")


def has_placeholders(tested: SheetUnderTest) -> bool:
    """A program that cannot calculate, such as XlsxWriter, stores 0 for every formula."""
    sheet = tested.sheet
    return tested.book.recalculates_on_load and not any(sheet.value(*cell) for cell in sheet.formulas)


def lacked_a_function(tested: SheetUnderTest) -> bool:
    """Whether the spreadsheet that saved the file was too old for its formulas, so that it stored nonsense."""
    rows = ((row, tested.sheet.rows[row]) for row in tested.rows[tested.sheet].values())
    errors = ((row, column) for row, cells in rows for column, stored in cells.items() if type(stored) is ErrorValue)
    return any(
        tested.sheet.value(*cell) == _UNKNOWN_FUNCTION != tested.value(Place(tested.sheet, *cell)) for cell in errors
    )


def unevaluated(probe: Probe) -> list[Finding]:
    """Where the trouble starts, for every input and result that has no value. Call it before other cells are read."""
    tested = probe.tested
    if not tested.book.package:
        return []
    for cells in tested.inputs.values():
        for _, place in cells.places:
            probe.free.value(*place)
    return [
        replace(finding_at(tested, FaultKind.UNEVALUATED, Place(*cell), None), explanation=because(reason))
        for cell, reason in probe.free.failures.items()
    ]


def errors_and_stale_cells(tested: SheetUnderTest) -> tuple[list[Finding], list[Finding]]:
    """Of every cell in the table's days: each helper column's first error, and the stored values that are stale."""
    trusts_stored = not (has_placeholders(tested) or lacked_a_function(tested))
    errors, stale = [], []
    reported: set[tuple[Sheet, int]] = set(tested.columns.values())
    for place, stored in _filled_cells(tested):
        value = tested.value(place)
        if isinstance(value, ErrorValue) and SheetColumn.of(place) not in reported:
            errors.append(finding_at(tested, FaultKind.ERROR, place, value))
            reported.add(SheetColumn.of(place))
        if value == stored or not (trusts_stored and isinstance(value, float) and tested.has_formula(place)):
            continue
        if stored is not Missing.UNCOMPUTED and not _is_close(stored, value, SheetColumn.of(place), tested):
            finding = finding_at(tested, FaultKind.STALE, place, stored)
            stale.append(replace(finding, expected=value, explanation="Recalculate the workbook, and save it."))
    return errors, stale


def _filled_cells(tested: SheetUnderTest) -> Iterator[tuple[Place, CellValue]]:
    for sheet, rows in tested.rows.items():
        for row in rows.values():
            yield from ((Place(sheet, row, column), stored) for column, stored in sheet.rows.get(row, {}).items())


def _is_close(stored: object, value: float, column: SheetColumn, tested: SheetUnderTest) -> bool:
    if not isinstance(stored, float):
        return False
    known = tested.model.columns.get(tested.headers.get(column, ""))
    unit = known.unit if known else Unit.PEOPLE
    return abs(stored - value) <= 1e-12 * abs(value) or bool(agree(stored, value, unit, tested.own))


def summary_of(tested: SheetUnderTest) -> Sheet | None:
    stamp = tested.finder.stamp
    return stamp.sheet(tested.book, SUMMARY_SHEET, tested.model) if stamp and tested.is_ours else None


def summary_cells(tested: SheetUnderTest) -> dict[str, Place]:
    """By key, the figures on our own Summary, which are what most readers of the workbook will quote."""
    summary = summary_of(tested)
    if summary is None or not tested.book.package:
        return {}
    rows = {cells.get(1): row for row, cells in summary.rows.items()}
    return {f.key: Place(summary, rows[f.label], VALUE_COLUMN) for f in tested.model.figures if f.label in rows}


def wrong_figures(probe: Probe, evaluator: Evaluator) -> dict[Place, Finding]:
    cells, findings = summary_cells(probe.tested), {}
    for figure in probe.model.figures:
        if place := cells.get(figure.key):
            ours, value = probe.figure(figure), evaluator.value(*place)
            if ours is None:
                is_right = value == NONE
            else:
                is_right = isinstance(value, float) and bool(agree(value, ours, figure.unit, probe.scenario))
            if not is_right:
                fault = FaultKind.UNEVALUATED if isinstance(value, Unevaluated) else FaultKind.RULE
                finding = finding_at(probe.tested, fault, place, value)
                findings[place] = replace(finding, symbol=figure.key, expected=ours)
    return findings


def obstacles(tested: SheetUnderTest) -> Iterator[str]:
    if tested.is_live and tested.book.calculation.as_displayed:
        yield (
            "The workbook is set to 'precision as displayed', so Excel rounds every result to the digits that it "
            "shows, and calculates on from those. That can change the whole epidemic. Turn it off in File > Options > "
            "Advanced, recalculate, and check again."
        )


def recognised_columns(tested: SheetUnderTest) -> Iterator[str]:
    def called(column: SheetColumn) -> str:
        elsewhere = "" if column.sheet is tested.sheet else f" of {column.sheet.name}"
        return f"'{tested.title(column)}' (column {column_letters(column.number)}{elsewhere})"

    names = sorted(tested.recognised.items(), key=lambda pair: (pair[0].sheet is not tested.sheet, pair[0].number))
    if known := [f"{called(column)} as {symbol}" for column, symbol in names if symbol != IGNORE]:
        others = tested.found.table.others if tested.found.table else {}
        unknown = {SheetColumn(tested.sheet, number): header for number, header in others.items()}
        mapping = {unknown[column]: symbol for column, symbol in names if column in unknown}
        hint = Message(" ", ReadOption("mapping", mapping), " says so outright.") if 0 < len(mapping) <= 3 else ""
        yield f"Recognised by their values: {listed(known, 60)}." + hint
    if copies := [called(column) for column, symbol in names if symbol == IGNORE]:
        yield f"Left out, as copies of other columns: {listed(copies)}."


def cautions(tested: SheetUnderTest, evaluator: Evaluator) -> Iterator[str]:
    if not tested.is_live:
        return
    if tested.book.calculation.manual:
        yield (
            "The workbook is set to manual calculation, so its results do not follow an edit until you press F9. "
            "Choose Automatic in Formulas > Calculation Options."
        )
    if tested.book.calculation.iterates:
        yield "The workbook has iterative calculation on, so Excel will not warn of a circular reference."
    if lacked_a_function(tested):
        yield "The file stores #NAME? for results: the program that saved it lacks one of its functions, as yours may."
    lookups = {(sheet, column) for sheet, _, column in evaluator.in_own_range}
    if columns := [header for column, header in tested.headers.items() if column in lookups]:
        yield (
            f"Excel may object to a circular reference in {listed(columns)}, whose lookup ranges take in the cell "
            "itself, or later days that depend on it. The values were checked all the same. To be safe, end each "
            "range on the row above."
        )


def short_ranges(tested: SheetUnderTest, faulty: Collection[str]) -> list[str]:
    return [] if tested.skip else tested.structure.short_ranges(tested.row_spans, but=faulty)


def breaks_in_chains(tested: SheetUnderTest) -> Iterator[str]:
    for symbol, (sheet, column) in tested.known.items():
        if symbol in tested.model.inputs and tested.model.inputs[symbol].kind is Kind.LEVEL:
            yield from tested.structure.breaks_in_chain(sheet, column, tested.row_spans[sheet], symbol)


def odd_cells(tested: SheetUnderTest, faulty: Collection[str]) -> Iterator[str]:
    """Those that are no fault, since they agree with the model or are none of its results."""
    changes: list[str] = []
    typed: list[str] = []
    for column, header in tested.headers.items():
        is_theirs = column in tested.unknown or (column in tested.columns.values() and not tested.is_ours)
        if is_theirs and not tested.structure.is_chain(*column):
            rows = tested.row_spans[column.sheet]
            changes += named(tested.structure.changes_midway(*column, rows), header, faulty)
            typed += (
                named(tested.structure.typed_over(*column, rows), header, faulty) if column in tested.unknown else []
            )
    yield from odd_cells_in_words(changes, typed)


def notes(tested: SheetUnderTest) -> Iterator[str]:
    book = tested.book
    yield from tested.found.warnings
    if figures := summary_cells(tested):
        yield f"Also compared: {counted(len(figures), 'figure')} on {next(iter(figures.values())).sheet.name}."
    if not book.package and not book.delimiter:
        yield "Formulas cannot be read from this format. Save the file as .xlsx to have them checked."
    if tested.is_live and (plain := [s for s, column in tested.columns.items() if not tested.has_formulas(column)]):
        yield f"These columns hold values, not formulas: {listed(plain)}."
    if tested.is_live and has_placeholders(tested):
        yield "The file stores no computed values, so a preview shows zeros until it is opened and saved."


def formulas_not_checked(tested: SheetUnderTest, evaluator: Evaluator, checked_apart: Collection[Sheet]) -> list[str]:
    """Those that no input or result has read. Call it before other cells are evaluated."""
    if not tested.book.package:
        return []
    stamp = tested.finder.stamp
    ours = stamp.sheets.values() if stamp else ()
    found = []
    for sheet in tested.book.sheets:
        if sheet in tested.tables:
            found += _as_ranges(sheet, _unread_beside_table(tested, sheet, evaluator))
        elif sheet.name not in ours and sheet not in checked_apart:
            found += _as_ranges(sheet, [cell for cell in sheet.formulas if not evaluator.is_calculated(sheet, *cell)])
    return found


def _unread_beside_table(tested: SheetUnderTest, sheet: Sheet, evaluator: Evaluator) -> list[tuple[int, int]]:
    """A helper column counts as read if any of its days is."""
    table = tested.tables[sheet]

    def is_read(row: int, column: int) -> bool:
        return tested.has_formula(Place(sheet, row, column)) and evaluator.is_calculated(sheet, row, column)

    helpers = (column for column in table.others if any(is_read(row, column) for row in tested.rows[sheet].values()))
    columns, rows = (
        {*table.columns.values(), *helpers},
        range(table.header_row, max(table.grid.rows if tested.skip else tested.row_spans[sheet]) + 1),
    )
    beside = ((row, column) for row, column in sheet.formulas if not (column in columns and row in rows))
    headlines = headline_cells(sheet, tested.model, table.header_row)
    return [cell for cell in beside if cell not in headlines and not is_read(*cell)]


def _as_ranges(sheet: Sheet, cells: list[tuple[int, int]]) -> list[str]:
    runs: list[list[tuple[int, int]]] = []
    for row, column in sorted(cells, key=lambda cell: cell[::-1]):
        if runs and runs[-1][-1] == (row - 1, column):
            runs[-1].append((row, column))
        else:
            runs.append([(row, column)])
    return [sheet.where(*run[0]) + (f":{address(*run[-1])}" if len(run) > 1 else "") for run in runs]
