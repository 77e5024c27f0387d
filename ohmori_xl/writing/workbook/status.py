"""What the workbook says of itself: the title of Model, and the line on Summary that tells whether to trust it.

That line rests on formulas that notice an edit to the user's own sheet which Model cannot follow.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby, islice, pairwise
from typing import NamedTuple

import numpy as np

from ohmori_xl.engine.simulation import Run
from ohmori_xl.files.addresses import LAST_ROW, fixed_address, sheet_prefix
from ohmori_xl.files.book import Sheet
from ohmori_xl.files.references import Span
from ohmori_xl.format.formulas import text_literal
from ohmori_xl.format.layout import DAY, Layout
from ohmori_xl.format.stamp import MODEL_SHEET, title_of
from ohmori_xl.format.summary_formulas import (
    ALL_IS_WELL,
    SEE_WARNINGS,
    differs_from_sum,
    has_too_many_days,
    inputs_changed_formula,
    lacks_arrays,
    rows_are_not_days,
)
from ohmori_xl.writing.ooxml.cells import Content, content_of, formula_content
from ohmori_xl.writing.workbook.links import FREE_ROWS, Links, Lookup
from ohmori_xl.writing.workbook.plan import SheetPlan

LIVE = "The results are live."
WRONG = "THESE RESULTS ARE WRONG:"
_AGAIN = "Run the workbook again."
_MOST_CELLS = 1_000_000
_MOST_CHECKSUMS, _MOST_TEXTS = 6, 20  # a formula may have only 8,192 characters

_REFUSED = f"{WRONG} an input is not allowed. See the warnings below."
_ODD_ROWS = "THESE RESULTS MAY BE WRONG: the rows are not the days that this sheet expects. See the warnings below."
_OTHER_PROGRAM = f"{WRONG} this program cannot calculate them. Use Excel or LibreOffice."
_OUT_OF_DATE = "The inputs or the days have changed, and these results are out of date. Run the workbook again."
_MANUAL = "Calculation is manual in this workbook: press F9 after each change."
_ROOM_FOR_CHECKS = 7_800  # of the 8,192 characters that a formula may have


class SourceCheck(NamedTuple):
    fails: str  # a formula
    message: str


def source_checks(plan: SheetPlan) -> list[SourceCheck]:
    checks = []
    if plan.source and plan.copied and (tests := _numbers_changed(_in_use(plan.source.sheet))):
        message = f"{plan.source.sheet.name} has changed, and these results may be out of date. {_AGAIN}"
        checks.append(SourceCheck(f"OR({','.join(tests)})", message))
    if plan.links:
        checks += _link_checks(plan.links, plan.layout)
    return [SourceCheck(f"IFERROR({check.fails},TRUE)", check.message) for check in checks]


def _link_checks(links: Links, layout: Layout) -> list[SourceCheck]:
    checks = _lookup_checks(links.lookup, links.looked_up, layout) if links.lookup and links.looked_up else []
    if (keys := links.keys) and links.by_row and (tests := _numbers_changed(keys) + _texts_changed(keys)):
        message = f"The days on {keys.sheet.name} have changed, and Model may not have followed. {_AGAIN}"
        checks.append(SourceCheck(f"OR({','.join(tests)})", message))
    return checks


def _lookup_checks(lookup: Lookup, columns: list[int], layout: Layout) -> list[SourceCheck]:
    sheet, keys, watched = lookup.keys.sheet, lookup.keys.fixed, lookup.watched.fixed
    typed = f"SUMPRODUCT(ISNUMBER({watched})*({watched}<={lookup.key_of(str(layout.days))}))"
    found = f"SUMPRODUCT(ISNUMBER(MATCH({lookup.key_of(layout.all_days(DAY))},{keys},0))*1)"
    fault = "is typed twice, is not a whole number from 1, or is below the rows that Model reads"
    checks = [SourceCheck(f"{typed}<>{found}", f"{WRONG} a day on {sheet.name} {fault}.")]

    values = lookup.keys._replace(left=min(columns), right=max(columns))
    dayless = f"SUMPRODUCT((1-ISNUMBER({keys}))*ISNUMBER({values.fixed}))"
    numbers = [
        cell for cell in values.filled_cells() if cell in sheet.formulas or isinstance(sheet.value(*cell), float)
    ]
    already = sum(not isinstance(sheet.value(row, lookup.keys.left), float) for row, _ in numbers)
    message = f"A row of {sheet.name} has a value but no day that Excel can read, so Model does not use it."
    checks.append(SourceCheck(f"{dayless}>{already}", message))
    if lookup.first_date is not None:
        message = f"{sheet.name} now starts on another date, so the dates shown here are wrong. {_AGAIN}"
        checks.append(SourceCheck(f"MIN({keys})<>{lookup.first_date:.0f}", message))
    return checks


def _in_use(sheet: Sheet) -> Span:
    right = max((max(cells) for cells in sheet.rows.values()), default=1)
    return Span(sheet, 1, 1, min(max(sheet.rows, default=1) + FREE_ROWS, LAST_ROW), right)


def _numbers_changed(area: Span) -> list[str]:
    """Tests by checksums of the numbers that are typed in an area."""
    if (area.bottom - area.top + 1) * (area.right - area.left + 1) > _MOST_CELLS:
        return []
    return [_checksum_test(piece) for piece in islice(_plain_pieces(area), _MOST_CHECKSUMS)]


def _plain_pieces(area: Span) -> Iterator[Span]:
    """Rectangles with no formula, error or truth value, since we cannot be sure what Excel makes of those."""
    sheet, odd_rows = area.sheet, defaultdict(list)
    for row, column in area.filled_cells():
        if (row, column) in sheet.formulas or not isinstance(sheet.value(row, column), float | str):
            odd_rows[column].append(row)
    for rows, neighbours in groupby(range(area.left, area.right + 1), odd_rows.__getitem__):
        columns = list(neighbours)
        for above, below in pairwise([area.top - 1, *sorted(rows), area.bottom + 1]):
            if below - above > 1:
                yield Span(sheet, above + 1, columns[0], below - 1, columns[-1])


def _checksum_test(area: Span) -> str:
    terms = [
        value * (row - area.top + 1) * (column - area.left + 1)
        for row, column in area.filled_cells()
        if isinstance(value := area.sheet.value(row, column), float)
    ]
    corner = sheet_prefix(area.sheet.name) + fixed_address(area.top, area.left)
    weights = f"(ROW({area.fixed})-ROW({corner})+1)*(COLUMN({area.fixed})-COLUMN({corner})+1)"
    return differs_from_sum(f"SUMPRODUCT({weights},{area.fixed})", np.array(terms))


def _texts_changed(area: Span) -> list[str]:
    sheet = area.sheet
    tests = [
        f"{sheet_prefix(sheet.name)}{fixed_address(*cell)}<>{text_literal(text)}"
        for cell in area.filled_cells()
        if isinstance(text := sheet.value(*cell), str) and len(text) < 40 and cell not in sheet.formulas
    ]
    return tests[:_MOST_TEXTS]


def model_title(run: Run | None, plan: SheetPlan) -> str:
    where = "Type in the yellow cells."
    if plan.source and plan.from_source:
        where = f"The inputs in grey come from {plan.source.sheet.name}: edit them there."
    return f"{title_of(MODEL_SHEET, plan.layout.model)}. {where} {_what_follows_an_edit(run, plan)}"


def _what_follows_an_edit(run: Run | None, plan: SheetPlan) -> str:
    if run is None:
        return "Then save, and use ohmori-xl run."
    if not plan.layout.is_live:
        return "The results are fixed: run again after a change."
    if plan.copied:
        return "Run again after a change there. The results follow the yellow cells."
    return _MANUAL if plan.is_manual else LIVE


def status_content(run: Run | None, plan: SheetPlan, warnings_cell: str, refusals_cell: str) -> Content:
    """Report the first check that fails."""
    if run is None:
        return content_of("No results yet. Edit the inputs, save, and use ohmori-xl run.")
    if plan.layout.is_live:
        checks = [
            SourceCheck(lacks_arrays(), _OTHER_PROGRAM),
            SourceCheck(
                f"IFERROR(OR({rows_are_not_days(plan.layout)},{has_too_many_days(plan.layout)}),TRUE)", _ODD_ROWS
            ),
            SourceCheck(f'{refusals_cell}<>""', _REFUSED),
        ]
    else:
        checks = [SourceCheck(inputs_changed_formula(run.scenario, plan.layout), _OUT_OF_DATE)]
    for check in source_checks(plan):
        if sum(len(each.fails) + len(each.message) for each in (*checks, check)) < _ROOM_FOR_CHECKS:
            checks.append(check)
    checks.append(SourceCheck(f'{warnings_cell}<>""', SEE_WARNINGS))
    formula = text_literal(ALL_IS_WELL)
    for check in reversed(checks):
        formula = f"IF({check.fails},{text_literal(check.message)},{formula})"
    shown = SEE_WARNINGS if run.warnings else ALL_IS_WELL
    if plan.is_manual:
        return formula_content(f'"{_MANUAL} "&{formula}', f"{_MANUAL} {shown}")
    return formula_content(formula, shown)
