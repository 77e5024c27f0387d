"""A sheet for named scenarios, with a row for each measure, ready to edit."""

import math
from collections.abc import Iterable, Sequence
from datetime import date
from functools import partial
from typing import Any, NamedTuple

from ohmori_xl.base.limits import MAX_DAYS
from ohmori_xl.engine.definition import Model
from ohmori_xl.models import terms_of
from ohmori_xl.reading.inputs.named_scenarios import FROM, HEADERS, TO
from ohmori_xl.writing import styles as look
from ohmori_xl.writing.styles import Styles
from ohmori_xl.writing.workbook.contents import ExtraSheet

_NOTES = (
    "A row for each measure. Rows with the same name make one scenario, and each is compared with the first.",
    "From and to are day numbers or dates, and both days are included. With no last day, the value holds.",
    "After a period, the input is what it would have been. A value such as 0..0.6 is a ramp, whose last value holds.",
    "Variables explains the inputs. Save, then run: ohmori-xl sweep, followed by this file's name.",
)
_HEADER_ROW = len(_NOTES) + 2  # from 0
_SHADED_ROWS, _VALIDATED_ROWS = 25, 500
_LONGEST_LIST = 255  # characters, in Excel. The names of a workbook's own constants can take more
_DAY_OR_DATE = f"[<={MAX_DAYS}]0;{look.DATE_FORMAT}"
_WIDTHS = (24, 10, 14, 13, 13, 44)


class MeasureRow(NamedTuple):
    scenario: str
    symbol: str = ""
    value: float | str | None = None
    first: int | date | None = None
    last: int | date | None = None
    description: str = ""


def scenario_sheet(model: Model, rows: Sequence[MeasureRow]) -> ExtraSheet:
    return ExtraSheet("Scenarios", partial(_write, model, rows))


def _write(model: Model, rows: Sequence[MeasureRow], _workbook: Any, sheet: Any, styles: Styles) -> None:
    for row, note in enumerate(_NOTES, 1):
        sheet.write(row, 0, note, styles.note)
    for column, (header, width) in enumerate(zip(HEADERS, _WIDTHS, strict=True)):
        sheet.set_column(column, column, width)
        sheet.write(_HEADER_ROW, column, header, styles.heading)
    editable = partial(styles.of, bg_color=look.INPUT_FILL, border=1, border_color=look.RULE, align="left")
    blanks = [MeasureRow("")] * (_SHADED_ROWS - len(rows))
    for row, values in enumerate([*rows, *blanks], _HEADER_ROW + 1):
        for column, value in enumerate(values):
            style = editable(num_format=_DAY_OR_DATE) if HEADERS[column] in (FROM, TO) else editable()
            sheet.write(row, column, None if value == "" else value, style)
    for column, rule in enumerate(_rules(model, _HEADER_ROW + 2), 1):
        sheet.data_validation(_HEADER_ROW + 1, column, _HEADER_ROW + _VALIDATED_ROWS, column, rule)
    sheet.freeze_panes(_HEADER_ROW + 1, 0)
    sheet.hide_gridlines(2)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _rules(model: Model, row: int) -> list[dict[str, object]]:
    """For input, value, from and to, as they read in the first row. The finer limits are checked on reading."""
    symbol, value, first = f"$B{row}", f"$C{row}", f"$D{row}"

    def is_among(symbols: Iterable[str]) -> str:
        return f'ISNUMBER(FIND(" "&{symbol}&" "," {" ".join(symbols)} "))'

    shares = is_among(each.symbol for each in model.inputs.values() if each.high == 1)
    signed = is_among(each.symbol for each in model.inputs.values() if each.low == -math.inf)
    in_range = f"AND(OR({value}>=0,{signed}),OR({value}<=1,NOT({shares})))"
    symbols = [*model.inputs, *terms_of(model)]
    listed: dict[str, object] = {"source": symbols, "error_message": "Choose an input's symbol from the list."}
    return [
        listed | {"validate": "list" if len(",".join(symbols)) <= _LONGEST_LIST else "any"},
        {
            "validate": "custom",
            "value": f'=IF(ISNUMBER({value}),{in_range},ISNUMBER(FIND("..",{value})))',
            "error_message": "Type a number that this input allows (see Variables), or a ramp such as 0..0.6.",
        },
        {"validate": "integer", "criteria": ">=", "value": 1, "error_message": "Type a day's number, or a date."},
        {
            "validate": "custom",
            # A day's number may follow a date, which is stored as a far larger number.
            "value": f"=AND(ISNUMBER($E{row}),$E{row}>=1,OR($E{row}>={first},{first}-$E{row}>{MAX_DAYS}))",
            "error_message": "Type a day's number or a date, no earlier than the first day.",
        },
    ]
