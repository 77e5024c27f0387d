"""What is given once, as `name | value` or as a defined name.

A block's rows are checked as a table's are, and each of its values is read as a table's column is.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from ohmori_xl.base.errors import Problem
from ohmori_xl.base.hints import Message, ReadOption, one_of
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.base.wording import listed
from ohmori_xl.engine.definition import Model
from ohmori_xl.files.addresses import TOKEN
from ohmori_xl.files.book import Book, Sheet
from ohmori_xl.files.references import Place, References
from ohmori_xl.format.layout import DAY
from ohmori_xl.reading.inputs.blocks import Block, FreeCells, NamedValue, find_blocks
from ohmori_xl.reading.inputs.switches import Row, find_switches, is_switched_off
from ohmori_xl.reading.inputs.table import InputTable, Track
from ohmori_xl.reading.inputs.versions import Version, Versions
from ohmori_xl.reading.tables import words
from ohmori_xl.reading.tables.content import is_data, is_numeric_cell, labels_in, text_of
from ohmori_xl.reading.tables.headers import IGNORE, input_named, letters, map_option, mapped
from ohmori_xl.reading.tables.surroundings import Bearing, Caption
from ohmori_xl.reading.tables.times import Times
from ohmori_xl.reading.tables.units import in_english, unit_named

_STEM = 4  # letters that `Testing` shares with `Tests`


@dataclass(eq=False)
class BlockReport:
    """What there is to say of a block, if any of its values is used."""

    header_row: int = 0
    versions: list[str] = field(default_factory=list)  # their names, if it has several
    has_version_asked_for: bool = False
    problems: list[Problem] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Constant:
    symbol: str | None  # None for a name that the model does not know
    label: str
    sheet: Sheet
    row: int  # of the value
    column: int
    label_place: tuple[int, int] = (0, 0)
    remarks: tuple[Caption, ...] = ()
    report: BlockReport = field(default_factory=BlockReport, compare=False)

    @property
    def where(self) -> str:
        return self.sheet.where(self.row, self.column)

    def as_track(self) -> Track:
        times = Times(self.sheet, self.column, np.array([self.row]), np.array([1]))
        where = self.sheet.where(*self.label_place) if all(self.label_place) else self.where
        captions = [Caption(self.label, where, Bearing.LABEL), *self.remarks]
        return Track(self.symbol or "", self.column, times, self.label, captions)


def find_constants(sheet: Sheet, model: Model, options: ReadOptions, table: InputTable | None = None) -> list[Constant]:
    """Those on the sheet that is read."""
    blocks, stacked, _ = find_blocks(sheet, model, options.mapping, table)
    found = [each for block in blocks for each in _read_block(block, blocks, model, options, table is None)]
    return found + [_read_stacked(entry, FreeCells(sheet, table)) for entry in stacked]


def constants_elsewhere(sheet: Sheet, model: Model, options: ReadOptions) -> tuple[list[Constant], list[str]]:
    """Those on another sheet, which needs more evidence since it may hold anything; and warnings."""
    blocks, stacked, doubtful = find_blocks(sheet, model, options.mapping, None)
    stacked = [entry for entry in stacked if not is_numeric_cell(sheet, entry.row + 2, entry.column)]

    def are_inputs(entries: Sequence[NamedValue]) -> bool:
        """Single letters must at least be written as the model writes them."""
        is_told = any(not each.is_letter or mapped(each.label, options.mapping) for each in entries)
        return is_told or all(each.label == each.symbol for each in entries)

    kept = [block for block in blocks if are_inputs(block.known)]
    found = [each for block in kept for each in _read_block(block, blocks, model, options, is_alone=False)]
    found += [_read_stacked(entry, FreeCells(sheet, None)) for entry in stacked if are_inputs(stacked)]
    passed_over = [entry for block in blocks if block not in kept for entry in block.known]
    return found, _not_taken(sheet, [entry for entry in doubtful if entry.label == entry.symbol] + passed_over)


def names_not_taken(sheet: Sheet, model: Model, options: ReadOptions, table: InputTable | None) -> list[str]:
    """A warning of names on the sheet that is read, which stand among other things than inputs."""
    return _not_taken(sheet, find_blocks(sheet, model, options.mapping, table).doubtful)


def _not_taken(sheet: Sheet, entries: Sequence[NamedValue]) -> list[str]:
    if not entries:
        return []
    names = listed((f"{entry.label} ({sheet.where(entry.row, entry.column)})" for entry in entries), 5)
    answer = ReadOption("mapping", {entry.label: entry.symbol for entry in entries})
    return [
        Message(
            f"Nothing else shows these to be inputs, so they were not used: {names}. To use them, give ", answer, "."
        )
    ]


def _read_stacked(entry: NamedValue, cells: FreeCells) -> Constant:
    sheet, (row, column) = cells.sheet, entry.value
    report = BlockReport()
    if column in cells.in_row(row + 1) and is_numeric_cell(sheet, row + 1, column):
        what = f"{entry.symbol} has several values, one under another. Give one, or add a column of days."
        report.problems.append(Problem(sheet.where(row, column), what))
    below = labels_in(sheet, row + 1).get(column)
    remarks = (Caption(below, sheet.where(row + 1, column), Bearing.REMARK),) if below else ()
    return Constant(entry.symbol, entry.label, sheet, row, column, (entry.row, column), remarks, report)


def _read_block(
    block: Block, blocks: Sequence[Block], model: Model, options: ReadOptions, is_alone: bool
) -> list[Constant]:
    """`is_alone` if no table gives inputs too."""
    rows = {entry.row for entry in block.known}
    beside = {entry.column for each in blocks if each is not block for entry in each.known if entry.row in rows}
    versions = Versions(block, block.columns(ends=beside), model, options)
    version = versions.likeliest
    report = _report_on(versions)
    entries = [entry for entry in block.entries if _has_value(block, entry, version)]
    known = [entry for entry in entries if entry.symbol]

    headings = {entry.row: block.heading_over(entry.row) for entry in known}
    if is_alone and len(blocks) == 1 and len(set(headings.values())) == 1:
        headings = dict.fromkeys(headings, "")  # a title over all the inputs sets none of them aside
    in_use = {*versions.numeric_columns, versions.group_column, *_unit_columns(versions)}
    others = {column: block.title(column) for column in versions.columns if column not in in_use}
    others = {column: title for column, title in others.items() if not _numbers_rows(block, column)}
    rows_to_check = [Row(each.row, each.column, [version.columns[each.row]], headings[each.row]) for each in known]
    switches = find_switches(block.sheet, rows_to_check, others, block.header_row, options.mapping)
    report.problems += switches.problems + _switched_off(block, entries, version, options) + _days_beside(versions)
    report.warnings += switches.warnings

    constants = []
    for entry in entries:
        column = version.columns[entry.row]
        if entry.row in switches.left_out or not (entry.symbol or block.cells.is_value(entry.row, column)):
            continue
        remarks = tuple(_captions(versions, entry, column)) if entry.symbol else ()
        place = entry.row, entry.column
        constants.append(Constant(entry.symbol, entry.label, block.sheet, entry.row, column, place, remarks, report))
        if entry.symbol:
            report.problems += _for_some_days(constants[-1], block)
    return constants


def _has_value(block: Block, entry: NamedValue, version: Version) -> bool:
    return version.columns.get(entry.row) in block.cells.in_row(entry.row)


def _report_on(versions: Versions) -> BlockReport:
    block, version = versions.block, versions.chosen
    report = BlockReport(block.header_row, has_version_asked_for=versions.asked_for is not None)
    report.versions = [each.name for each in versions.all] if len(versions.all) > 1 else []
    if version is None and not _days_beside(versions):
        report.problems.append(versions.question())
    elif version and (
        others := [block.title(each) for each in versions.numeric_columns if each not in version.columns.values()]
    ):
        report.unread.append(f"the numbers under {listed(others)}")
    return report


def _unit_columns(versions: Versions) -> list[int]:
    return [each for each in versions.columns if letters(versions.block.header(each)) in words.UNIT_HEADERS]


def _seems_to_hold_units(block: Block, column: int) -> bool:
    """By its header, or else since some of its cells are units and nothing more."""
    header = block.header(column)
    if words.OTHER_UNIT_HEADER.search(header):
        return True
    texts = (text_of(block.sheet.value(entry.row, column)) for entry in block.known)
    return not words.A_SOURCE.search(header) and any(text != "-" and unit_named(in_english(text)) for text in texts)


def _numbers_rows(block: Block, column: int) -> bool:
    """Whether a column beside the names counts them: 1, 2, 3."""
    texts = [text for entry in block.entries if (text := text_of(block.sheet.value(entry.row, column)))]
    is_among_values = (column > min(block.name_columns)) == (block.first_value_column > min(block.name_columns))
    if is_among_values or not (texts and all(map(str.isdecimal, texts))):
        return False
    return (
        texts == [str(int(texts[0]) + step) for step in range(len(texts))]
        and (len(texts) > 1 or texts == ["1"])
        and texts != ["0", "1"]
    )


def _captions(versions: Versions, entry: NamedValue, column: int) -> Iterator[Caption]:
    """The words near a value that may give its unit, and the header over it."""
    block, sheet, row = versions.block, versions.block.sheet, entry.row
    units = _unit_columns(versions)
    near = range(min(entry.column - 1, column - 2), max(versions.value_columns) + 3)
    for other, text in block.cells.in_row(row).items():
        if not isinstance(text, str) or other in (entry.column, column) or block.cells.is_value(row, other):
            continue
        is_next_name = other > column and not block.header(other) and is_data(sheet.value(row, other + 1))
        if other in units:
            yield Caption(text, sheet.where(row, other), Bearing.UNIT)
        elif other in versions.columns and not is_next_name and _seems_to_hold_units(block, other):
            yield Caption(text, sheet.where(row, other), Bearing.AMONG_UNITS)
        elif other in near and not is_next_name:
            yield Caption(text, sheet.where(row, other), Bearing.REMARK)
    if header := block.header(column):
        yield Caption(header, sheet.where(block.header_row, column), Bearing.GROUP)


def _switched_off(block: Block, entries: Sequence[NamedValue], version: Version, options: ReadOptions) -> list[Problem]:
    """A row such as `Vaccination | off`, which the model would not heed."""
    problems = []
    for switch in entries:
        cell = switch.row, version.columns[switch.row]
        if switch.symbol or mapped(switch.label, options.mapping):
            continue
        if not is_switched_off(switch.label, block.sheet.value(*cell)):
            continue
        what = Message(f"'{switch.label}' is switched off, but the model has no such switch. ")
        stem = letters(switch.label)[:_STEM]
        if inputs := [each.label for each in entries if each.symbol and letters(each.label).startswith(stem)]:
            answer = ReadOption(
                "mapping", dict.fromkeys((switch.label, *inputs), IGNORE), f"Leave out {listed(inputs)}"
            )
            what += Message(f"Leave out {listed(inputs)} with ", answer)
        else:
            what += "Delete the inputs that it switches off"
        answer = ReadOption("mapping", {switch.label: IGNORE}, f"Use every input, whatever {switch.label} says")
        problems.append(Problem(block.sheet.where(*cell), Message(what, ", or use them all with ", answer, ".")))
    return problems


def _days_beside(versions: Versions) -> list[Problem]:
    """A column of numbers that may say from which day each value holds."""
    block, problems = versions.block, []
    for column in versions.numeric_columns[1:]:
        header = block.header(column)
        texts = [text_of(block.sheet.value(entry.row, column)) for entry in block.known]
        are_days = all(map(str.isdecimal, filter(None, texts))) and words.A_DAY.search(header.replace("_", " "))
        if are_days and not mapped(header, versions.options.mapping, column):
            answers = one_of(map_option(header, meaning) for meaning in (DAY, IGNORE))
            what = Message(f"'{header}' may give the day from which each value holds. Give ", answers, ".")
            problems.append(Problem(block.sheet.where(block.header_row, column), what))
    return problems


def _for_some_days(constant: Constant, block: Block) -> Iterator[Problem]:
    if constant.column > constant.label_place[1] and _follows_day(block, *constant.label_place):
        what = f"a day seems to stand before {constant.symbol}. If so, head the columns `day`, `parameter` and `value`."
        yield Problem(constant.where, what)
    elif remark := next((each for each in constant.remarks if words.A_LATER_DAY.search(each.text)), None):
        what = f"{constant.symbol} is said to hold on some days only. Give it in a table, with a column headed `from`."
        yield Problem(remark.where, what)


def _follows_day(block: Block, row: int, column: int) -> bool:
    """Not if the number is another name's value, or only numbers or marks the rows."""
    before = block.cells.in_row(row).get(column - 1)
    if not is_data(before) or isinstance(before, bool) or text_of(before) in ("0", "1"):
        return False
    is_anothers = any(other < column - 1 for other in labels_in(block.sheet, row))
    neighbours = {text_of(block.sheet.value(each, column - 1)) for each in (row - 1, row + 1)}
    is_in_step = text_of(before).isdecimal() and bool(
        neighbours & {str(int(text_of(before)) + step) for step in (-1, 1)}
    )
    return not (is_anothers or is_in_step or _numbers_rows(block, column - 1))


def named_constants(book: Book, model: Model) -> list[Constant]:
    """Defined names such as `pfc`, or `TN1_` where Excel would take the symbol for a cell."""
    found, references = [], References(book)
    for (_, name), definition in book.names.items():
        symbol, token = input_named(name.strip("_"), model), TOKEN.fullmatch(definition)
        span = references.span(token, Place(book.sheets[0], 1, 1)) if token and symbol in model.inputs else None
        if symbol and span and span.is_one_cell:
            found.append(Constant(symbol, name, *span.first))
    return found


def choose_constants(
    own: Sequence[Constant],
    starts: Sequence[Constant],
    elsewhere: Sequence[Constant],
    named: Sequence[Constant],
    in_table: Collection[str],
) -> tuple[dict[str, Constant], list[Problem]]:
    """The table's own sheet comes first. A starting cell's formula comes last, since it may add the day's arrivals."""
    chosen: dict[str, Constant] = {}
    problems: list[Problem] = []
    typed_starts = [each for each in starts if (each.row, each.column) not in each.sheet.formulas]
    for rank, group in enumerate((own, typed_starts, elsewhere, named, starts)):
        settled = {*chosen, *in_table} if rank else set()
        for constant in group:
            if constant.symbol and constant.symbol not in settled:
                first = chosen.setdefault(constant.symbol, constant)
                if first.sheet.value(first.row, first.column) != constant.sheet.value(constant.row, constant.column):
                    problems.append(_given_twice(first, constant))
    return chosen, problems


def _given_twice(first: Constant, second: Constant) -> Problem:
    what = f"{second.symbol} differs in {first.where}. Delete one."
    if first.report is second.report and first.report.versions:  # another column of numbers may hold days
        what += " If each row is a change, head the column of its days `day`."
    return Problem(second.where, what)


def starting_cells(table: InputTable, model: Model, row: int) -> list[Constant]:
    """TN(1) typed into the first cell of the TN column, and the like. `row` is day 1's."""
    return [
        Constant(column.symbol, column.starts, table.sheet, row, table.columns[column.starts])
        for column in model.inputs.values()
        if column.starts in table.columns and table.sheet.value(row, table.columns[column.starts]) is not None
    ]
