"""The Model sheet: its frame of bands, headers, formats and validation, and then the cells of its days.

What the user typed into the inputs of an earlier Model sheet stays, wherever it gives what was run.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from itertools import cycle, product, repeat
from typing import Any

import numpy as np

from ohmori_xl.base.limits import FIRST_YEAR, LAST_YEAR, MAX_DAYS
from ohmori_xl.engine.definition import Input, Kind, Result, Unit
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.values import Floats
from ohmori_xl.files.addresses import address, column_letters, fixed_address
from ohmori_xl.files.book import DateNumber, Position
from ohmori_xl.files.references import Span
from ohmori_xl.format.formulas import NO_EVENT, ColumnFormula
from ohmori_xl.format.headlines import headline_cells, headline_columns, headlines_formula, headlines_value
from ohmori_xl.format.layout import BAND_ROW, DATE, DAY, HEADER_ROW, NAME_ROW, Layout, band_title
from ohmori_xl.format.stamp import MODEL_SHEET, has_title
from ohmori_xl.reading.inputs.sheet import SheetInputs
from ohmori_xl.writing import styles as look
from ohmori_xl.writing.ooxml.cells import (
    EMPTY,
    UNCHANGED,
    ColumnXml,
    Content,
    RowWriter,
    content_of,
    formula_content,
    formula_contents,
    number_contents,
)
from ohmori_xl.writing.ooxml.drawings import Points
from ohmori_xl.writing.ooxml.graft import Graft
from ohmori_xl.writing.ooxml.sheet_xml import CellXml, Row, SheetXml
from ohmori_xl.writing.styles import DATE_FORMAT, Styles
from ohmori_xl.writing.workbook.contents import Contents, FrameSpecification
from ohmori_xl.writing.workbook.plan import SheetPlan
from ohmori_xl.writing.workbook.status import LIVE, model_title

VALIDATION_TITLE = "ohmori-xl"


def write_model_frame(sheet: Any, styles: Styles, design: FrameSpecification) -> None:
    """The first two day rows are left empty but formatted, as the pattern for the rest."""
    layout = design.layout
    header = layout.first_row - 2  # XlsxWriter counts from 0
    has_bands = layout.first_row == HEADER_ROW + 1
    if design.draws_top_row:
        _write_top_row(sheet, styles, layout)
    fills = _write_bands(sheet, styles, layout, has_bands)
    for (symbol, column), width in zip(layout.columns.items(), design.widths, strict=True):
        heading = {"align": "right", "bg_color": fills.get(symbol, look.FIXED_FILL)}
        if has_bands:
            name_style = styles.of(font_size=9, text_wrap=True, indent=1, valign="bottom", **heading)
            sheet.write(NAME_ROW - 1, column - 1, _name(symbol, layout), name_style)
        sheet.write(header, column - 1, symbol, styles.of(font_name=look.SYMBOL_FONT, bold=True, bottom=2, **heading))
        first, later = _day_styles(symbol, styles, design)
        sheet.write_blank(header + 1, column - 1, None, first)
        sheet.write_blank(header + 2, column - 1, None, later)
        sheet.set_column(column - 1, column - 1, width, first if symbol in layout.model.results else None)
    for each in layout.model.inputs.values():
        _guard_input(sheet, styles, each, layout)
    if DATE in layout.columns:
        _guard_start(sheet, layout)
    sheet.set_row(NAME_ROW - 1, 50)
    sheet.ignore_errors({"formula_range": "A1:XFD1048576"})  # a window of days omits its neighbours on purpose
    _mark_typed_results(sheet, styles, layout)
    _hide_minus_zero(sheet, styles, layout)
    _keep_headings_in_view(sheet, design)


def _write_top_row(sheet: Any, styles: Styles, layout: Layout) -> None:
    """The title, and then the main figures."""
    starts, text = headline_columns(layout), {"bold": True, "text_wrap": True, "valign": "vcenter"}
    sheet.merge_range(0, 0, 0, starts[0] - 2, None, styles.of(font_size=9, font_color=look.INK, **text))
    figures = styles.of(font_color="#FFFFFF", bg_color=look.INK, align="left", indent=1, **text)
    for start in starts:
        sheet.merge_range(0, start - 1, 0, start + starts.step - 2, None, figures)
    sheet.set_row(0, 40)


def _keep_headings_in_view(sheet: Any, design: FrameSpecification) -> None:
    """On the screen, and on every printed page."""
    layout = design.layout
    day_columns = 2 if layout.columns.get(DATE) == 2 else 1
    sheet.freeze_panes(layout.first_row - 1, day_columns)
    sheet.repeat_rows(min(BAND_ROW, layout.first_row - 1) - 1, layout.first_row - 2)
    sheet.repeat_columns(0, day_columns - 1)
    look.print_across(sheet, sum(design.widths))


def _mark_typed_results(sheet: Any, styles: Styles, layout: Layout) -> None:
    """A number typed over a live result no longer follows the inputs. The title tells if the sheet is live."""
    alarm, is_live = styles.of(font_color=look.ALARM, bg_color=look.ALARM_FILL), f'RIGHT($A$1,{len(LIVE)})="{LIVE}"'
    for block in layout.side_by_side(layout.model.results):
        first = address(layout.first_row, block[0])
        rule = {"type": "formula", "criteria": f"=AND({is_live},{_is_typed(first)})", "format": alarm}
        sheet.conditional_format(f"{first}:{address(layout.last_row, block[-1])}", rule)


def _is_typed(cell: str) -> str:
    return f"AND(ISNUMBER({cell}),NOT(_xlfn.ISFORMULA({cell})))"


def _hide_minus_zero(sheet: Any, styles: Styles, layout: Layout) -> None:
    """Rounding noise just below 0 can show as -0.0 in Excel, so such cells get a format with no sign."""
    top, bottom = layout.first_row, layout.row(MAX_DAYS)
    for unit in (Unit.PEOPLE, Unit.SHARE):
        places = [layout.columns[symbol] for symbol, each in layout.model.results.items() if each.unit is unit]
        ranges = [f"{address(top, place)}:{address(bottom, place)}" for place in places]
        code, noise = look.daily_format(unit), -0.49 / 10 ** look.DAILY_DECIMALS[unit]
        rule = {"type": "cell", "criteria": "between", "minimum": f"{noise:.9f}", "maximum": 0}
        if ranges:
            unsigned = styles.of(num_format=f"{code};{code}")
            sheet.conditional_format(ranges[0], rule | {"format": unsigned, "multi_range": " ".join(ranges)})


def _name(symbol: str, layout: Layout) -> str:
    if symbol in layout.model.columns:
        return layout.model.columns[symbol].name
    return {DAY: "Day", DATE: "Date"}.get(symbol, "")


def _write_bands(sheet: Any, styles: Styles, layout: Layout, has_bands: bool) -> dict[str, str]:
    """Returns each column's colour."""
    model, fills = layout.model, {}
    halves: list[tuple[str, Mapping[str, Sequence[Input | Result]], Sequence[str]]] = [
        ("Inputs", model.input_bands, look.INPUT_BANDS),
        ("Results", model.result_bands, look.RESULT_BANDS),
    ]
    for kind, bands, colours in halves:
        for (name, members), colour in zip(bands.items(), cycle(colours)):
            style = styles.of(bold=True, bg_color=colour, font_color=look.INK)
            title = band_title(kind, name, members)
            for member in members:
                fills[member.symbol] = colour
                if has_bands:
                    label = title if member is members[0] else None
                    sheet.write(BAND_ROW - 1, layout.columns[member.symbol] - 1, label, style)
    return fills


def _day_styles(symbol: str, styles: Styles, design: FrameSpecification) -> tuple[Any, Any]:
    """For day 1, and for the days after it."""
    model = design.layout.model
    if symbol in model.inputs:
        code = look.GENERAL if model.inputs[symbol].low == -math.inf else look.COUNT_FORMAT
        first = _input_style(styles, code, is_edited_here=symbol not in design.from_source)
        return first, styles.of() if model.inputs[symbol].kind is Kind.INITIAL else first
    if symbol in model.results:
        style = styles.number(look.daily_format(model.results[symbol].unit))
    elif symbol == DAY:
        style = styles.number("0", bold=True, bg_color=look.FIXED_FILL)
    elif symbol == DATE:
        later = styles.number(look.DATE_FORMAT, bg_color=look.FIXED_FILL)
        return _input_style(styles, look.DATE_FORMAT, is_edited_here=True), later
    else:
        style = styles.of()
    return style, style


def _input_style(styles: Styles, code: str, is_edited_here: bool) -> Any:
    fill, ink = (look.INPUT_FILL, "#0B3D91") if is_edited_here else (look.FIXED_FILL, look.GREY)
    return styles.number(code, bg_color=fill, font_color=ink, border=1, border_color="#E4E4E4")


def _guard_start(sheet: Any, layout: Layout) -> None:
    place, top = layout.columns[DATE] - 1, layout.first_row - 1
    message = "Type the date of day 1, such as 2025-03-01."
    rule = {
        "validate": "date",
        "criteria": "between",
        "minimum": date(FIRST_YEAR, 3, 1),
        "maximum": date(LAST_YEAR, 12, 31),
    }
    sheet.data_validation(top, place, top, place, rule | {"error_title": VALIDATION_TITLE, "error_message": message})


def _guard_input(sheet: Any, styles: Styles, column: Input, layout: Layout) -> None:
    """Validation and the highlight on typed cells reach past the last day, so that they hold when days are added."""
    place, top = layout.columns[column.symbol] - 1, layout.first_row - 1
    bottom = top + MAX_DAYS - 1
    cell = address(layout.first_row, place + 1)
    if column.kind is Kind.INITIAL:
        refusal = {"error_title": VALIDATION_TITLE, "error_message": f"{column.symbol} is typed on day 1 only."}
        sheet.data_validation(
            top + 1, place, bottom, place, {"validate": "length", "criteria": "==", "value": 0, **refusal}
        )
        bottom = top
    sheet.data_validation(top, place, bottom, place, _validation(column, layout))
    stands_out = f"N({cell})<>0" if column.kind is Kind.EVENT else _is_typed(cell)
    highlight = styles.of(bold=True, bg_color=look.TYPED_FILL)
    sheet.conditional_format(
        top, place, bottom, place, {"type": "formula", "criteria": f"={stands_out}", "format": highlight}
    )


def _validation(column: Input, layout: Layout) -> dict[str, object]:
    def bound(value: float | str) -> float | str:
        if not isinstance(value, str):
            return value if math.isfinite(value) else math.copysign(10**15, value)
        is_initial = layout.model.inputs[value].kind is Kind.INITIAL
        return "=" + (fixed_address if is_initial else address)(layout.first_row, layout.columns[value])

    is_period = column.unit is Unit.PERIOD
    high, allowed = column.high, column.allowed
    if is_period and layout.is_live:
        high = layout.longest_period
        allowed = (
            f"a whole number from {column.low} to {high} here. For a longer one, use ohmori-xl run --formulas --set"
        )
    rule: dict[str, object] = {"criteria": "between", "minimum": bound(column.low), "maximum": bound(high)}
    if column.positive and high == math.inf:
        rule = {"criteria": ">", "value": 0}
    message = f"{column.symbol} must be {allowed}. {column.hint}".strip()
    return rule | {
        "validate": "integer" if is_period else "decimal",
        "error_title": VALIDATION_TITLE,
        "error_message": message,
    }


class KeptCells:
    def __init__(self, scenario: Scenario, plan: SheetPlan) -> None:
        self._scenario, self._layout, self._symbols = scenario, plan.layout, plan.kept
        self.contents: dict[str, dict[int, Content]] = defaultdict(dict)  # by symbol, then day
        self.formulas: dict[Position, float | str] = {}  # each with the value that it must still give
        self.lost: list[str] = []  # formulas that give way to values
        self.broken_arrays: list[Span] = []
        self._in_arrays: set[Position] = set()
        if existing := plan.existing:
            for corners in existing.sheet.array_ranges.values():
                self._keep_array(existing, Span(existing.sheet, *corners))
            for symbol in scenario.values:
                if symbol in plan.kept:
                    self._keep_column(existing, symbol)

    def _is_unchanged(self, existing: SheetInputs, symbol: str, day: int) -> bool:
        if symbol not in self._symbols or symbol not in self._scenario.values:
            return False
        in_both = day <= min(self._scenario.days, existing.days.last)
        return in_both and existing.value_on(symbol, day) == self._scenario.values[symbol][day - 1]

    def _keep_array(self, existing: SheetInputs, area: Span) -> None:
        """Excel allows no change to a part of an array formula's range, so it is kept or replaced whole."""
        layout = self._layout
        symbols = [symbol for symbol, column in layout.columns.items() if area.left <= column <= area.right]
        all_days = range(1, max(layout.days, existing.days.last) + 1)
        days = all_days[max(0, area.top - layout.first_row) : max(0, area.bottom - layout.first_row + 1)]
        cells = {(layout.row(day), layout.columns[symbol]): (symbol, day) for symbol, day in product(symbols, days)}
        self._in_arrays |= cells.keys()
        if all(self._is_unchanged(existing, symbol, day) for symbol, day in cells.values()):
            for place, (symbol, day) in cells.items():
                self.contents[symbol][day] = UNCHANGED
                self.formulas[place] = existing.value_on(symbol, day)
        else:
            self.broken_arrays.append(area)
            self.lost.append(f"{area.sheet.where(area.top, area.left)}:{address(area.bottom, area.right)}")

    def _keep_column(self, existing: SheetInputs, symbol: str) -> None:
        sheet, column = existing.sheet, self._layout.columns[symbol]
        kind, values = self._layout.model.inputs[symbol].kind, self._scenario.values[symbol]
        days = existing.own_cells.get(symbol, ())
        if kind is not Kind.LEVEL:  # only in a level does a typed number differ from what we would write
            days = [
                day for day, row in existing.days.rows.items() if sheet.formula(row, column) not in (None, NO_EVENT)
            ]
        for day in days:
            place = self._layout.row(day), column
            if day > len(values) or place in self._in_arrays:
                continue
            if place in sheet.formulas:
                self._keep_formula(existing, symbol, day)
            elif sheet.value(*place) == values[day - 1]:
                self.contents[symbol][day] = UNCHANGED

    def _keep_formula(self, existing: SheetInputs, symbol: str, day: int) -> None:
        row, column = place = self._layout.row(day), self._layout.columns[symbol]
        formula, daily = existing.sheet.formula(*place) or "", self._scenario.values[symbol]
        is_filler = day > 1 and self._layout.model.inputs[symbol].kind is Kind.INITIAL
        gives: float | str = float(daily[day - 1])
        can_stay = self._is_unchanged(existing, symbol, day)
        if is_filler:  # under a starting value, which Summary would take for a second one
            can_stay = False
        elif day > 1 and formula == address(row - 1, column):
            can_stay = daily[day - 2] == gives
        elif not existing.locate(symbol, day):
            gives = ""
            can_stay = can_stay and not self._layout.is_live  # live formulas would take it for text
        if can_stay:
            self.contents[symbol][day] = formula_content(formula, gives)
            self.formulas[place] = gives
        else:
            self.lost.append(existing.sheet.where(*place))


class DayCells:
    def __init__(self, contents: Contents, plan: SheetPlan) -> None:
        self._scenario, self._plan, self._layout = contents.scenario, plan, plan.layout
        self._days = range(1, plan.layout.days + 1)
        self.kept = KeptCells(contents.scenario, plan)
        self._numbers: dict[str, Floats] = {DAY: np.array(self._days, dtype=float), **contents.numbers}
        if start := contents.scenario.start:
            self._numbers[DATE] = self._numbers[DAY] + DateNumber.of(start, plan.epoch) - 1

    def columns(self) -> dict[str, Iterable[Content]]:
        """By symbol. A template has no results."""
        return {symbol: self._column(symbol, values) for symbol, values in self._numbers.items()}

    def points(self) -> Points:
        cells = self._layout.all_days
        formats = {cells(DATE): DATE_FORMAT} if DATE in self._numbers else {}
        return Points({cells(symbol): values for symbol, values in self._numbers.items()}, formats)

    def _column(self, symbol: str, values: Floats) -> Iterable[Content]:
        model = self._layout.model
        if symbol in model.inputs:
            return self._input(symbol, values)
        if symbol in model.results and self._layout.is_live:
            return formula_contents(ColumnFormula(model.results[symbol].equation, self._layout).on_each_day(), values)
        if symbol == DATE:
            return self._except(formula_contents(self._cells_above(DATE, "+1"), values), {1: content_of(values[0])})
        if symbol == DAY and self._layout.is_live:
            return self._except(number_contents(values), self._counted_days())
        return number_contents(values)

    def _counted_days(self) -> dict[int, Content]:
        """The days that users fill down from count on by a formula. The others are typed, so that a sort shows."""
        layout = self._layout
        above = {day: address(layout.row(day - 1), layout.columns[DAY]) for day in (2, layout.days) if day > 1}
        return {day: formula_content(f"{cell}+1", day) for day, cell in above.items()}

    def _input(self, symbol: str, values: Floats) -> Iterable[Content]:
        usual, links = self._typed_input(symbol, values), self._plan.links
        if links and symbol in links.symbols:
            days = zip(links.formulas(symbol), values.tolist(), usual, strict=True)
            return (formula_content(link, value) if link else content for link, value, content in days)
        return self._except(usual, self.kept.contents.get(symbol, {}))

    def _typed_input(self, symbol: str, values: Floats) -> Iterable[Content]:
        kind = self._layout.model.inputs[symbol].kind
        if kind is Kind.EVENT:
            typed = {day: content_of(value) for day, value in ({1: 0.0} | self._scenario.steps(symbol)).items()}
            return self._except(repeat(formula_content(NO_EVENT, 0)), typed)
        changes = {day: content_of(value) for day, value in self._scenario.steps(symbol).items()}
        if kind is Kind.LEVEL:
            return self._except(formula_contents(self._cells_above(symbol), values), changes)
        return self._except(repeat(UNCHANGED), dict.fromkeys(self._filled_days(symbol), EMPTY) | changes)

    def _filled_days(self, symbol: str) -> list[int]:
        if (existing := self._plan.existing) is None:
            return []
        column = self._layout.columns[symbol]
        return [day for day, row in existing.days.rows.items() if column in existing.sheet.rows[row]]

    def _cells_above(self, symbol: str, then: str = "") -> Iterator[str]:
        letters = column_letters(self._layout.columns[symbol])
        return (f"{letters}{row - 1}{then}" for row in self._layout.rows)

    def _except(self, usual: Iterable[Content], by_day: Mapping[int, Content]) -> Iterable[Content]:
        return map(by_day.get, self._days, usual)


def _headlines(contents: Contents, layout: Layout) -> Content:
    return formula_content(headlines_formula(layout), headlines_value(contents.run, layout))


def fill_new_sheet(xml: SheetXml, days: DayCells, contents: Contents, plan: SheetPlan) -> None:
    layout = plan.layout
    styles = {column: cell.style for column, cell in xml.cells(layout.row(2)).items()}
    xml.remove([layout.row(2)], layout.places)  # it was only the pattern
    xml.write_cells({(1, 1): content_of(model_title(contents.run, plan))})
    xml.write_cells(dict.fromkeys(product([1], headline_columns(layout)), _headlines(contents, layout)))
    xml.write_cells(
        {
            (layout.row(day), layout.columns[header]): content_of(note)
            for header, notes in contents.notes.items()
            for day, note in notes.items()
            if day <= layout.days
        }
    )
    places = {layout.columns[symbol]: cells for symbol, cells in days.columns().items()}
    columns = [ColumnXml(place, cells, styles.get(place, "0")) for place, cells in places.items()]
    xml.write_block(RowWriter(layout.rows, columns))


class ExistingSheet:
    """An earlier Model sheet. The user's formats stay, and so do their own rows and columns."""

    def __init__(self, existing: SheetInputs, graft: Graft, plan: SheetPlan) -> None:
        self._existing, self._graft, self._plan, self._layout = existing, graft, plan, plan.layout
        self._frame = graft.frame(existing.sheet.name)
        self._xml = graft.reopen(existing.sheet, self._frame)
        self._added = plan.layout.places - {*existing.columns.values()}
        # Colours say where an input is edited, so they change with its place.
        self._restyled = self._added | {plan.layout.columns[each] for each in plan.moved & plan.layout.columns.keys()}

    def filled(self, days: DayCells, contents: Contents) -> SheetXml:
        sheet, xml, layout = self._existing.sheet, self._xml, self._layout
        headlines = headline_cells(sheet, layout.model, layout.first_row)
        if self._plan.adds_top_row:
            self._graft.bring_row(self._frame, xml, 1)
            headlines = set(product([1], headline_columns(layout)))
        if has_title(sheet, MODEL_SHEET, layout.model):
            xml.write_cells({(1, 1): content_of(model_title(contents.run, self._plan))})
        xml.write_cells(dict.fromkeys(headlines, _headlines(contents, layout)))
        for area in days.kept.broken_arrays:  # its first cell holds the formula, and may be outside our columns
            value = sheet.value(area.top, area.left)
            xml.write_cells({(area.top, area.left): content_of(value) if isinstance(value, float | str) else EMPTY})
        self._add_columns()
        self._restyle_first_day()
        old_last_row = layout.row(self._existing.days.last)
        last_day, pattern = xml.cells(old_last_row), self._frame.cells(layout.row(2))
        columns = [self._column(symbol, cells, last_day, pattern) for symbol, cells in days.columns().items()]
        xml.write_block(RowWriter(layout.rows, columns))
        xml.remove(range(layout.last_row + 1, old_last_row + 1), layout.places)
        return xml

    def _add_columns(self) -> None:
        """With their bands and names, unless the user has moved the rows."""
        assert self._existing.table
        ours, theirs = self._layout.first_row - 1, self._existing.table.header_row
        self._bring_cells(ours, theirs, self._added)
        for row in range(BAND_ROW, HEADER_ROW) if ours == theirs == HEADER_ROW else ():
            self._bring_cells(row, row, self._added)
        self._graft.bring_columns(self._frame, self._xml, self._added)

    def _bring_cells(self, our_row: int, their_row: int, columns: set[int]) -> None:
        ours = self._frame.cells(our_row)
        if brought := {column: self._graft.imported(ours[column]) for column in sorted(columns & ours.keys())}:
            self._xml.replace_row(their_row, self._xml.cells(their_row) | brought)

    def _restyle_first_day(self) -> None:
        row = self._layout.first_row
        cells, pattern = self._xml.cells(row), self._frame.cells(row)
        for column in sorted(self._restyled):
            content = cells[column].content if column in cells else EMPTY
            cells[column] = CellXml(self._graft.imported(pattern[column]).style, content)
        self._xml.replace_row(row, cells)

    def _column(self, symbol: str, cells: Iterable[Content], last_day: Row, pattern: Row) -> ColumnXml:
        """A new cell looks like its column, or else like the last day's, as when filling down in Excel."""
        place, inputs = self._layout.columns[symbol], self._layout.model.inputs
        if symbol in inputs and inputs[symbol].kind is Kind.INITIAL:  # it has no cells after day 1
            return ColumnXml(place, cells, "0")
        style = self._xml.column_style(place) or (last_day[place].style if place in last_day else None)
        if style is None or place in self._restyled:
            style = self._graft.imported(pattern[place]).style
        return ColumnXml(place, cells, style, restyles=place in self._restyled)
