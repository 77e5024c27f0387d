"""Which tables of a workbook are checked.

Several sheets may hold a scenario each, or one table between them.
"""

from dataclasses import replace
from itertools import pairwise

from ohmori_xl.base.errors import InputError, Problem
from ohmori_xl.base.hints import Message, ReadOption
from ohmori_xl.calculator.evaluator import Evaluator
from ohmori_xl.files.addresses import TOKEN
from ohmori_xl.files.book import Sheet
from ohmori_xl.files.references import Place, References
from ohmori_xl.format.layout import DATE, DAY
from ohmori_xl.methods.verify.sheet import Meter, SheetUnderTest
from ohmori_xl.reading.inputs.days import read_days
from ohmori_xl.reading.inputs.reader import require_valid
from ohmori_xl.reading.inputs.sheet import SheetInputs, read_sheet
from ohmori_xl.reading.inputs.sheet_choice import Finder
from ohmori_xl.reading.inputs.table import InputTable
from ohmori_xl.reading.inputs.table_choice import find_table
from ohmori_xl.reading.tables.headers import without_letters

_MOST_SKIPS = 0.1  # of the rows. With more, the table is meant to have rows for some days only


def tables_to_check(finder: Finder, references: References) -> list[list[InputTable]]:
    """Each as its parts, one a sheet, with the leading part first."""
    tables = [table for table in finder.tables.values() if table.place is finder.chosen or not table.sheet.hidden]
    if not tables or (finder.chosen and finder.chosen not in finder.tables):
        what = "no table of days was found, so there is nothing to verify. "
        raise InputError(Message(what, ReadOption("mapping"), " gives a header its symbol."))
    groups: list[list[InputTable]] = []
    with_results = [table for table in tables if table.filled_results]
    for lead in sorted(with_results, key=lambda table: _rank(table, references), reverse=True):
        if not any(part.place is lead.place for parts in groups for part in parts):
            groups.append(_parts(finder, lead))
    groups.sort(key=lambda parts: finder.book.sheets.index(parts[0].place))
    if finder.chosen:
        with_chosen = [parts for parts in groups if any(part.place is finder.chosen for part in parts)]
        return with_chosen or [[finder.tables[finder.chosen]]]
    return [parts for parts in groups if not _is_data(parts, references)] or groups or [tables[:1]]


def _rank(table: InputTable, references: References) -> tuple[bool, int, int]:
    """Of the parts of a table, the one with the inputs leads."""
    calculated = _own_results(table, references)
    return bool(calculated), len(table.inputs), len(calculated)


def _is_data(parts: list[InputTable], references: References) -> bool:
    """Typed numbers under a header or two such as `I`, or copies of other sheets' results for a chart."""
    is_typed = not any(part.is_live or part.names_the_model for part in parts)
    return is_typed or not any(_own_results(part, references) for part in parts)


def _parts(finder: Finder, lead: InputTable) -> list[InputTable]:
    """All are read as tables of one model, since a few columns alone could pass for another's."""
    parts = [lead]
    for part in finder.parts_of(lead):
        mapping = without_letters(finder.options.mapping)
        table = part if part.model is lead.model else find_table(part.place, [lead.model], mapping)
        if table and table.is_plain and (table.filled_results or table.keys.main):
            parts.append(table)
    return parts


def _own_results(table: InputTable, references: References) -> set[str]:
    """Without those that only show a cell of another sheet."""

    def is_shown_from_elsewhere(column: int) -> bool:
        place = Place(table.place, table.grid.rows[len(table.grid.rows) // 2], column)
        token = TOKEN.fullmatch(place.formula or "") if table.is_plain else None
        span = references.span(token, place) if token else None
        return span is not None and span.sheet is not table.place

    return {symbol for symbol, column in table.filled_results.items() if not is_shown_from_elsewhere(column)}


def sheet_under_test(finder: Finder, sheet: Sheet, evaluator: Evaluator, meter: Meter) -> SheetUnderTest:
    """The table that this sheet leads."""
    lead = finder.tables[sheet]
    if not lead.is_plain:
        what = f"only a table with a row for each day can be checked, and {lead.oddity or 'its rows are weeks'}."
        raise InputError([Problem(sheet.name, what)])
    parts = _parts(finder, lead)
    sources = _sources(finder, parts)
    found = sources[0]
    rows, skip = _rows_before_a_skip(lead, found.days.rows)

    scenario, given = found.scenario.lasting(max(rows) if skip else found.days.last), set(found.given)
    for other in sources[1:]:
        values = other.scenario.lasting(scenario.days).values
        added = {symbol: values[symbol] for symbol in other.given if symbol in scenario.values and symbol not in given}
        scenario, given = replace(scenario, values=scenario.values | added), given | {*added}
    require_valid(scenario, sources)

    tables, all_rows = {sheet: lead}, {sheet: rows}
    for part in parts[1:]:
        if part_rows := _rows_of_part(finder, part, rows):
            tables[part.place], all_rows[part.place] = part, part_rows
    tables = _without_copies(tables, evaluator.references)
    return SheetUnderTest(finder, tables, all_rows, sources, scenario, scenario, evaluator, meter, skip=skip)


def _sources(finder: Finder, parts: list[InputTable]) -> list[SheetInputs]:
    """The leading sheet, and each other that gives further inputs."""
    lead = parts[0]
    if lead.inputs:
        sources = [finder.read_user_sheet(lead.sheet)]
    else:  # perhaps they are all constants, or on another sheet
        sources = [read_sheet(lead.sheet, lead, lead.model, finder.reader, finder.neighbours_of(lead.sheet))]
    others = [part for part in parts[1:] if part.inputs]
    for symbol, constant in list(sources[0].constants.items()):  # such as TN's first cell, which reads TN1 there
        if constant.sheet.formula(constant.row, constant.column) and any(symbol in each.inputs for each in others):
            del sources[0].constants[symbol]
    if not others:
        apart = [table for table in finder.input_tables() if table.inputs and not table.filled_results]
        kin = (lead.model, lead.model.extends)
        others = apart if len(apart) == 1 and (apart[0].model in kin or apart[0].model.extends is lead.model) else []
    for other in others:
        if set(other.inputs) - {symbol for source in sources for symbol in source.given}:
            sources.append(finder.read_user_sheet(other.place))
    return sources


def _rows_before_a_skip(table: InputTable, rows: dict[int, int]) -> tuple[dict[int, int], tuple[Place, ...]]:
    """Formulas take the row above for yesterday. So after a skipped day, every one of them would seem wrong."""
    skips = [later for day, later in pairwise(rows) if later > day + 1]
    column = table.columns.get(DAY) or table.columns.get(DATE)
    if not (skips and column and table.is_live) or len(skips) > max(1, _MOST_SKIPS * len(rows)):
        return rows, ()
    later = tuple(Place(table.sheet, row, column) for day, row in rows.items() if day >= skips[0])
    return {day: row for day, row in rows.items() if day < skips[0]}, later


def _rows_of_part(finder: Finder, part: InputTable, lead_rows: dict[int, int]) -> dict[int, int]:
    """With no column of days, it stands row for row beside the leading sheet. If it ends early, its rows go on."""
    if part.problems:
        raise InputError(part.problems)
    rows = read_days(part, finder.reader).rows if part.keys.main else lead_rows
    if rows and part.filled_results:
        last = max(rows)
        rows = {day: rows[last] + day - last for day in lead_rows if day > last} | rows
    return {day: rows[day] for day in lead_rows} if rows.keys() >= lead_rows.keys() else {}


def _without_copies(tables: dict[Sheet, InputTable], references: References) -> dict[Sheet, InputTable]:
    """A result is checked on the sheet that calculates it."""
    own = {sheet: _own_results(table, references) for sheet, table in tables.items()}
    calculated = set().union(*own.values())
    kept = {}
    for sheet, table in tables.items():
        copies = (table.filled_results.keys() - own[sheet]) & calculated
        columns = {symbol: column for symbol, column in table.columns.items() if symbol not in copies}
        kept[sheet] = replace(table, columns=columns) if copies else table
    return kept
