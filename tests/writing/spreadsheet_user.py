"""What people do to a workbook in a spreadsheet program, which moves references along. openpyxl alone does not."""

import re
from pathlib import Path

import openpyxl
from openpyxl.formula import Tokenizer
from openpyxl.utils import column_index_from_string, get_column_letter

from tests.helpers import parts, save_parts

_CELL = re.compile(r"(\$?)([A-Z]+)(\$?)(\d+)")


def _rewrite_references(book, sheet, rewrite):
    """`rewrite` takes the prefix and the cells of each reference to that sheet."""

    def rewritten(token, home):
        name, mark, cells = token.value.rpartition("!")
        is_meant = name.strip("'").replace("''", "'") == sheet.title if mark else home is sheet
        return rewrite(name + mark, cells) if token.subtype == "RANGE" and is_meant else token.value

    for home in book:
        for cell in list(home._cells.values()):
            if cell.data_type == "f" and (home is sheet or sheet.title.replace("'", "''") in cell.value):
                cell.value = "=" + "".join(rewritten(token, home) for token in Tokenizer(cell.value).items)


def rename_sheet(book, sheet, name):
    quoted = "'{}'!".format(name.replace("'", "''"))
    _rewrite_references(book, sheet, lambda prefix, cells: quoted + cells if prefix else cells)
    sheet.title = name


def delete_sheet(book, sheet):
    _rewrite_references(book, sheet, lambda prefix, cells: "#REF!" if prefix else cells)
    book.remove(sheet)
    book.active = 0


def insert_row(book, sheet, row):
    def moved(cell):
        return f"{cell[1]}{cell[2]}{cell[3]}{int(cell[4]) + (int(cell[4]) >= row)}"

    _rewrite_references(book, sheet, lambda prefix, cells: prefix + _CELL.sub(moved, cells))
    sheet.insert_rows(row)


def insert_column(book, sheet, column):
    def moved(cell):
        place = column_index_from_string(cell[2])
        return f"{cell[1]}{get_column_letter(place + (place >= column))}{cell[3]}{cell[4]}"

    _rewrite_references(book, sheet, lambda prefix, cells: prefix + _CELL.sub(moved, cells))
    sheet.insert_cols(column)


def without_stored_values(path, to):
    """So that whatever LibreOffice returns, it has calculated."""
    stored = re.compile(rb"(</f>|<f [^>]*/>)<v>[^<]*</v>")
    contents = {name: stored.sub(rb"\1", xml) if "worksheets/" in name else xml for name, xml in parts(path).items()}
    return save_parts(Path(to), contents)


def status_of(path, sheet="Summary"):
    return openpyxl.load_workbook(path, data_only=True, read_only=True)[sheet]["A3"].value
