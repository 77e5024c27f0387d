"""The Variables sheet, which explains every column."""

from typing import Any

from ohmori_xl.engine.definition import Model
from ohmori_xl.format.layout import FIRST_ROW, NOTATION, further_notation, variable_tables
from ohmori_xl.writing.styles import RULE, SYMBOL_FONT, Styles

_WIDTHS = (11, 34, 12, 70, 30, 20, 12)


def write_variables(sheet: Any, styles: Styles, model: Model) -> None:
    for column, width in enumerate(_WIDTHS):
        sheet.set_column(column, column, width)
    sheet.write(1, 0, NOTATION, styles.note)
    sheet.write(2, 0, further_notation(model), styles.note)
    symbol_style = styles.of(font_name=SYMBOL_FONT, bold=True, valign="top", bottom=1, bottom_color=RULE)
    row = FIRST_ROW - 1
    for heading, *rows in variable_tables(model):
        sheet.write_row(row, 0, heading, styles.heading)
        for index, cells in enumerate(rows, row + 1):
            sheet.write(index, 0, cells[0], symbol_style)
            sheet.write_row(index, 1, cells[1:], styles.text)
        row += len(rows) + 2
    sheet.ignore_errors({"number_stored_as_text": f"A1:G{row}"})
    sheet.hide_gridlines(2)
