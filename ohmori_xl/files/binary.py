"""Reads the values of Excel's binary formats, .xls and .xlsb. Their formulas are not available."""

import io
import zipfile
from datetime import date

import pyxlsb
import xlrd
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ohmori_xl.base.errors import InputError
from ohmori_xl.base.limits import MAX_CELLS
from ohmori_xl.files.book import (
    EPOCH_1900,
    EPOCH_1904,
    Book,
    CellValue,
    DateNumber,
    ErrorValue,
    Shown,
    SizeBudget,
    shown_as,
)


def read_xls(data: bytes, budget: SizeBudget) -> Book:
    try:
        workbook = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True, formatting_info=True)
    except xlrd.XLRDError as error:
        if "encrypted" in str(error):
            raise InputError("it is encrypted. Open it in Excel and save a copy without a password.") from error
        raise
    book = Book([], epoch=EPOCH_1904 if workbook.datemode else EPOCH_1900)
    book.properties = CalamineWorkbook.from_filelike(io.BytesIO(data)).workbook_properties.custom_properties
    percentages = _xls_percentage_styles(workbook)
    fonts = {font.font_index for font in workbook.font_list if font.struck_out}
    struck = {index for index, style in enumerate(workbook.xf_list) if style.font_index in fonts}
    for source in workbook.sheets():
        sheet = book.add_sheet(source.name, source.visibility != 0, budget)
        sheet.merged = [(top + 1, left + 1, bottom, right) for top, bottom, left, right in source.merged_cells]
        sheet.hidden_rows = {index + 1 for index, row in source.rowinfo_map.items() if row.hidden}
        for index, cells in enumerate(source.get_rows()):
            filled = {column: _xls_value(cell) for column, cell in enumerate(cells, 1) if cell.value != ""}
            sheet.add_row(index + 1, filled)
            sheet.percentages |= {(index + 1, each) for each in filled if cells[each - 1].xf_index in percentages}
            sheet.struck |= {(index + 1, each) for each in filled if cells[each - 1].xf_index in struck}
            if sheet.is_cut_short:
                break
    return book


def _xls_percentage_styles(workbook: xlrd.Book) -> set[int]:
    codes = {number: each.format_str for number, each in workbook.format_map.items()}
    shown = [shown_as(style.format_key, codes.get(style.format_key)) for style in workbook.xf_list]
    return {index for index, each in enumerate(shown) if each is Shown.PERCENTAGE}


def _xls_value(cell: xlrd.sheet.Cell) -> CellValue:
    match cell.ctype:
        case xlrd.XL_CELL_ERROR:
            return _error(cell.value)
        case xlrd.XL_CELL_DATE:
            return DateNumber(cell.value)
        case xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        case xlrd.XL_CELL_NUMBER:
            return float(cell.value)
    return str(cell.value)


def _error(code: int) -> ErrorValue:
    return ErrorValue(xlrd.error_text_from_code.get(code, "#N/A"))


def read_xlsb(data: bytes, budget: SizeBudget) -> Book:
    """Calamine knows dates but shows errors as blanks; pyxlsb knows errors but not dates."""
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    book = Book([], properties=workbook.workbook_properties.custom_properties)
    with pyxlsb.Workbook(zipfile.ZipFile(io.BytesIO(data))) as records:
        for entry in workbook.sheets_metadata:
            if entry.typ == SheetTypeEnum.WorkSheet:
                sheet = book.add_sheet(entry.name, entry.visible != SheetVisibleEnum.Visible, budget)
                errors = _xlsb_errors(records, entry.name)
                rows = workbook.get_sheet_by_name(entry.name).to_python(skip_empty_area=False)
                for row in range(1, max([len(rows), *errors]) + 1):
                    values = enumerate(rows[row - 1] if row <= len(rows) else [], 1)
                    cells = {column: _xlsb_value(value) for column, value in values if value != ""}
                    sheet.add_row(row, cells | errors.get(row, {}))
                    if sheet.is_cut_short:
                        break
    return book


def _xlsb_errors(records: pyxlsb.Workbook, name: str) -> dict[int, dict[int, CellValue]]:
    """The error cells. This also measures the sheet, since calamine goes on to lay all of it out in memory."""
    kinds = pyxlsb.biff12
    errors: dict[int, dict[int, CellValue]] = {}
    row = width = 0
    with records.get_sheet(name) as sheet:
        for kind, record in sheet._reader:  # its public rows() trusts the sheet's declared size
            if kind == kinds.ROW:
                row = record.r + 1
            elif kinds.BLANK < kind <= kinds.FORMULA_BOOLERR:
                width = max(width, record.c + 1)
                if row * width > MAX_CELLS:
                    raise InputError(f"{name} spans over {MAX_CELLS:,} cells. Save the workbook as .xlsx.")
                if kind in (kinds.BOOLERR, kinds.FORMULA_BOOLERR):
                    errors.setdefault(row, {})[record.c + 1] = _error(int(record.v, 16))
    return errors


def _xlsb_value(value: object) -> CellValue:
    if isinstance(value, date):
        return DateNumber.of(value)
    if isinstance(value, bool):
        return value
    return float(value) if isinstance(value, int | float) else str(value)
