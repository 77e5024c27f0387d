"""The main figures, in the frozen top row of Model, where they stay in sight while inputs are typed.

They are worked out from Model itself and not taken from Summary, so that a copy of the sheet shows its own. They do not
stand above the days or dates, since a rule that reads one of those columns whole would then make a circle.
"""

import math

from ohmori_xl.engine.definition import Model
from ohmori_xl.engine.simulation import Run
from ohmori_xl.files.addresses import fixed_address, sheet_prefix
from ohmori_xl.files.book import Position, Sheet
from ohmori_xl.format.formulas import on_last_day, text_literal
from ohmori_xl.format.layout import STATUS_ROW, Layout
from ohmori_xl.format.stamp import SUMMARY_SHEET
from ohmori_xl.format.summary_formulas import ALL_IS_WELL, SEE_WARNINGS, figure_formula

_NO_RESULTS, _CUT_OFF = "No results yet.", "Not over by the last day. "
_CONDEMNED = "Do not use the results as they are. "
_BETWEEN = "   |   "
_INPUTS_UNDER_TITLE, _WIDTH = 3, 7  # in columns


def headlines_formula(layout: Layout) -> str:
    model = layout.model

    def here(formula: str) -> str:
        return formula.replace(layout.prefix, "")

    figures = {figure.key: figure for figure in model.figures}
    first_line = f'&"{_BETWEEN}"&'.join(
        f'"{burden.label}: "&FIXED({here(figure_formula(figures[burden.figure], layout))},0)'
        for burden in model.burdens
    )
    status = sheet_prefix(layout.sheets[SUMMARY_SHEET]) + fixed_address(STATUS_ROW, 1)
    is_well, has_warnings = (f'RIGHT({status},{len(text)})="{text}"' for text in (ALL_IS_WELL, SEE_WARNINGS))
    see_summary, condemned = (text_literal(before + _see_summary(layout)) for before in ("", _CONDEMNED))
    second_line = f'IF({here(on_last_day(model.ongoing, layout))},"{_CUT_OFF}","")&IF({is_well},"",{see_summary})'
    text = f"IF(OR({is_well},{has_warnings}),{first_line}&CHAR(10)&{second_line},{condemned})"
    is_empty = f"COUNTA({here(layout.all_days(model.headline.symbol))})=0"
    return f'IF({is_empty},"{_NO_RESULTS}",IFERROR({text},{condemned}))'


def headlines_value(run: Run | None, layout: Layout) -> str:
    """What the formula gives for this run."""
    if run is None:
        return _NO_RESULTS
    rounded = {each.label: math.floor((run.figures[each.figure] or 0) + 0.5) for each in layout.model.burdens}
    first_line = _BETWEEN.join(f"{label}: {value:,}" for label, value in rounded.items())
    return f"{first_line}\n{_CUT_OFF if run.cut_off else ''}{_see_summary(layout) if run.warnings else ''}"


def _see_summary(layout: Layout) -> str:
    return f"See the warnings on {layout.sheets[SUMMARY_SHEET]}."


def headline_cells(sheet: Sheet, model: Model, first_row: int) -> set[Position]:
    """Wherever the user has moved them. A sheet that version 0.2.0 wrote has none."""
    marks = f'"{_NO_RESULTS}"', *(f'"{burden.label}: "' for burden in model.burdens)
    above = ((row, column) for row in range(1, first_row) for column in sheet.rows.get(row, ()))
    return {cell for cell in above if all(mark in (sheet.formula(*cell) or "") for mark in marks)}


def headline_columns(layout: Layout) -> range:
    """The headlines are repeated across the inputs, so that one is in sight on any screen."""
    columns = [layout.columns[symbol] for symbol in layout.model.inputs]
    return range(columns[_INPUTS_UNDER_TITLE], columns[-1] + 1, _WIDTH)
