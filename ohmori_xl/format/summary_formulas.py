"""The live formulas of Summary: its figures, and warnings that follow the user's edits."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ohmori_xl.engine.definition import Figure, Input, Kind, Measure, Unit
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.simulation import Run
from ohmori_xl.engine.values import Floats
from ohmori_xl.files.addresses import LAST_ROW, fixed_address, fixed_range
from ohmori_xl.format.formulas import on_last_day, over_all_days, text_literal
from ohmori_xl.format.layout import DAY, FIRST_HEADING_ROW, VALUE_COLUMN, Layout
from ohmori_xl.format.stamp import MODEL_SHEET

NONE = "none"
ALL_IS_WELL, SEE_WARNINGS = "No warnings.", "Read the warnings below."  # any other status condemns the results
_CUT_OFF = (
    "The epidemic is not over on the last day, so peaks and totals may not be final. "
    "To add days, select the whole last row of the table of days, and fill it down."
)
_ERRORS = (
    "Some results are errors. Look for text or an impossible value among the inputs, or under the last day. "
    "If LibreOffice shows Err:522, turn off multi-threaded calculation in its options, and press Ctrl+Shift+F9."
)
_EMPTY_CELLS = (
    "Some cells in the table of days are empty, and count as 0. "
    "Fill whole rows down, and do not insert cells. To undo a change to an input, copy the cell above over it."
)
_LONGEST_FORMULA = 8_000  # characters. Excel allows 8,192, which a long name for Model would pass
_PAST_ALL_ROWS = 99_999  # of the table
_ABOVE_ALL_NUMBERS = "10^300"  # to a spreadsheet, only text is greater


def _is_a_day(layout: Layout) -> str:
    """For each row. Every number is less than empty text, but an empty cell and a label such as Total are not."""
    return f'({layout.with_spare_rows(DAY)}<"")'


def _header(layout: Layout) -> str:
    return layout.prefix + fixed_address(layout.first_row - 1, layout.columns[DAY])


def _places(layout: Layout) -> str:
    """1, 2, 3 and so on, for each row. Unlike the column of days, it is a number even beside a note."""
    return f"(ROW({layout.with_spare_rows(DAY)})-ROW({_header(layout)}))"


def _least(numbers: str, where: str) -> str:
    """MIN would find a 0 wherever the condition fails."""
    return f"({_PAST_ALL_ROWS}-SUMPRODUCT(MAX({where}*({_PAST_ALL_ROWS}-{numbers}))))"


def figure_formula(figure: Figure, layout: Layout) -> str:
    """Each tries a plain form first, on which more spreadsheets agree. The other passes over notes and totals."""
    if figure.measure is Measure.FINAL:
        final = on_last_day(figure.of, layout)
        return f'IF(ISTEXT({final}),"{NONE}",{final})' if figure.may_be_empty else final
    daily, days, is_a_day = over_all_days(figure.of, layout), layout.with_spare_rows(DAY), _is_a_day(layout)
    peak = f"IF(COUNT({daily})=COUNT({days}),MAX({daily}),SUMPRODUCT(MAX({daily}*{is_a_day})))"
    holds = f"{daily}*{is_a_day}"
    match figure.measure:
        case Measure.PEAK:
            return peak
        case Measure.PEAK_DAY:
            return f"INDEX({days},MATCH({peak},{daily},0))"
        case Measure.FIRST_DAY:
            first = f"IFERROR({_least(days, holds)},INDEX({days},{_least(_places(layout), holds)}))"
            return f'IF(SUMPRODUCT({holds})=0,"{NONE}",{first})'
        case Measure.END_DAY:
            last = f"IFERROR(SUMPRODUCT(MAX({daily}*{days})),INDEX({days},SUMPRODUCT(MAX({holds}*{_places(layout)}))))"
            return f'IF(OR(SUMPRODUCT({holds})=0,{on_last_day(figure.of, layout)}),"{NONE}",{last}+1)'
        case Measure.DAYS_NEAR_PEAK:
            return f"SUMPRODUCT(({daily}>={figure.share}*{peak})*{is_a_day})"


def refusals_formula(layout: Layout) -> str:
    """What makes the results wrong: rows that are not days in order, or else each input that breaks its rules.

    It has a cell of its own, since a formula may have only 8,192 characters.
    """
    columns = layout.model.inputs.values()
    inputs = "&".join(_line(f"{_refused(each, layout)}>0", text_literal(_refusal(each, layout))) for each in columns)
    return _unless_rows_are_faulty(inputs, layout)


def _line(condition: str, text: str) -> str:
    return f'IF({condition},{text}&CHAR(10),"")'


def rows_are_not_days(layout: Layout) -> str:
    """True unless the rows are days 1, 2, 3 and so on, with no other row between them."""
    days, days_above = layout.with_spare_rows(DAY), replace(layout, first_row=layout.first_row - 1).with_spare_rows(DAY)
    out_of_order = f'SUMPRODUCT({_is_a_day(layout)}*({days_above}<"")*({days}<={days_above}))>0'
    return f"OR(MAX({days})<>COUNT({days}),MATCH(MAX({days}),{days},0)<>COUNT({days}),{out_of_order})"


def has_too_many_days(layout: Layout) -> str:
    beyond = layout.prefix + fixed_address(min(layout.last_row + layout.spare_rows + 1, LAST_ROW), layout.columns[DAY])
    return f"{beyond}=MAX({layout.with_spare_rows(DAY)})+1"


def _unless_rows_are_faulty(formula: str, layout: Layout) -> str:
    days, places, sheet = layout.with_spare_rows(DAY), _places(layout), layout.sheets[MODEL_SHEET]
    misplaced = f'"Row "&(ROW({_header(layout)})+{_least(places, f"({days}<>{places})")})&' + text_literal(
        f" of {sheet} does not hold the next day. If rows were sorted or deleted, undo that. "
        "If it is a note, delete the row, and type the note in a free column at the right."
    )
    broken = text_literal(f"The column of days on {sheet} holds an error. If rows were sorted or deleted, undo that.")
    too_long = text_literal(f"{sheet} has more days than this sheet can follow. Run the workbook again.")
    formula = f"IF({has_too_many_days(layout)},{too_long},{formula})"
    return f"IFERROR(IF({rows_are_not_days(layout)},{misplaced},{formula}),{broken})"


def lacks_arrays() -> str:
    """True in a spreadsheet program that does not work through a range inside SUMPRODUCT, as our formulas need."""
    two_labels = fixed_range(FIRST_HEADING_ROW, FIRST_HEADING_ROW + 1, 1)
    return f'IFERROR(SUMPRODUCT(MAX(({two_labels}<>"")*1))<>1,TRUE)'


def warnings_formula(layout: Layout) -> str:
    """A line for each warning that applies. An error in the results, as from text in an input, is one too."""
    formula = _warnings(layout, with_days=True)
    return formula if len(formula) <= _LONGEST_FORMULA else _warnings(layout, with_days=False)


def _warnings(layout: Layout, with_days: bool) -> str:
    model, lines = layout.model, []
    for alert in model.alerts:
        holds = f"{over_all_days(alert.condition, layout)}*{_is_a_day(layout)}"
        day = f'IFERROR("From day "&{_least(layout.with_spare_rows(DAY), holds)}&": ","")&' if with_days else ""
        lines.append(_line(f"SUMPRODUCT({holds})>0", day + text_literal(alert.advice)))
    lines.append(_line(_has_empty_cells(layout), text_literal(_EMPTY_CELLS)))
    charted = f"ROWS({layout.all_days(DAY)})"
    charts = f'"The figures cover every day, but the charts end on day "&{charted}&". Run the workbook to redraw them."'
    lines.append(_line(f"COUNT({layout.with_spare_rows(DAY)})>{charted}", charts))
    lines.append(f'IF({on_last_day(model.ongoing, layout)},{text_literal(_CUT_OFF)},"")')
    rows = layout.summary.figures.values()
    figures, errors = fixed_range(min(rows), max(rows), VALUE_COLUMN), text_literal(_ERRORS)
    return f"IF(ISERROR(SUM({figures})),{errors},IFERROR({'&'.join(lines)},{errors}))"


def _has_empty_cells(layout: Layout) -> str:
    """As when only some columns were filled down, or cells were inserted. A result may rightly be empty text."""
    levels = [symbol for symbol, each in layout.model.inputs.items() if each.kind is Kind.LEVEL]
    tests = [f'SUMPRODUCT(({block}="")*{_is_a_day(layout)})>0' for block in _blocks(levels, layout)]
    results, days = layout.model.results, layout.with_spare_rows(DAY)
    tests.append(f"COUNTA({','.join(_blocks(results, layout))})<{len(results)}*COUNT({days})")
    return f"OR({','.join(tests)})"


def _blocks(symbols: Iterable[str], layout: Layout) -> Iterator[str]:
    for block in layout.side_by_side(symbols):
        bottom_right = fixed_address(layout.last_row + layout.spare_rows, block[-1])
        yield f"{layout.prefix}{fixed_address(layout.first_row, block[0])}:{bottom_right}"


def warnings_value(run: Run) -> str:
    """What `warnings_formula` gives for this run."""
    fired = [alert for alert in run.model.alerts if alert.key in run.alerts]
    lines = [f"From day {run.alerts[alert.key][0]}: {alert.advice}\n" for alert in fired]
    return "".join(lines) + (_CUT_OFF if run.cut_off else "")


def _refusal(column: Input, layout: Layout) -> str:
    if column.unit is Unit.PERIOD:
        return f"{column.symbol} must be a whole number from {column.low} to {layout.longest_period} here."
    return f"{column.symbol} must be {column.allowed}{', on day 1 only' if column.kind is Kind.INITIAL else ''}."


def _refused(column: Input, layout: Layout) -> str:
    """How many cells break the input's rules, as pasting can make them despite validation."""
    value = over_all_days(column.symbol, layout)
    high = layout.longest_period if column.unit is Unit.PERIOD else column.high
    low, top = (over_all_days(bound, layout) if isinstance(bound, str) else bound for bound in (column.low, high))
    tests = []
    if low != -math.inf:
        tests.append(f"({value}<={low})" if column.positive else f"({value}<{low})")
    tests.append(f"({value}>{_ABOVE_ALL_NUMBERS if top == math.inf else top})")
    if column.unit is Unit.PERIOD:
        tests.append(f"({value}<>INT({value}*1))")  # not every spreadsheet applies INT to a bare range
    if column.kind is Kind.INITIAL:
        on_later_days = f'SUMPRODUCT(({layout.with_spare_rows(column.symbol)}<"")*{_is_a_day(layout)})-COUNT({value})'
        return f"IFERROR({'+'.join(tests)}+{on_later_days},1)"
    return f"IFERROR(SUMPRODUCT(({'+'.join(tests)})*{_is_a_day(layout)}),1)"


def inputs_changed_formula(scenario: Scenario, layout: Layout) -> str:
    """True once the inputs or the days differ from those that the fixed results were computed from."""
    days = np.arange(1, scenario.days + 1)
    tests = [f'{layout.setting_cell(symbol)}<>"{choice}"' for symbol, choice in scenario.settings.items()]
    tests += [rows_are_not_days(layout), f"COUNT({layout.with_spare_rows(DAY)})<>{scenario.days}"]
    for symbol, column in scenario.model.inputs.items():
        daily = scenario.values[symbol][: 1 if column.kind is Kind.INITIAL else None]
        checksum = f"SUMPRODUCT({layout.all_days(DAY)},{layout.all_days(symbol)})"
        tests.append(differs_from_sum(checksum, daily * days[: len(daily)]))
    return f"OR({','.join(tests)})"


def differs_from_sum(checksum: str, terms: Floats) -> str:
    """True once a formula no longer gives the sum of these terms, but for rounding."""
    return f"ABS({checksum}-({terms.sum():.15G}))>{np.abs(terms).sum() * 1e-11:.1E}"
