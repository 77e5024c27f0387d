"""Works on workbooks in a running LibreOffice, with its own fill handle, sort and so on.

It needs the system's Python, which has `uno`. Its argument is JSON: for each file to save, a workbook and what to do.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import uno
from com.sun.star.beans import PropertyValue
from com.sun.star.connection import NoConnectException
from com.sun.star.table import TableSortField

HEADER = 3  # its row, from 0. So day d is in row HEADER + d
DOWN = uno.Enum("com.sun.star.sheet.FillDirection", "TO_BOTTOM")


class User:
    def __init__(self, book):
        self.book, self.sheet = book, book.Sheets.getByName("Model")
        self.headers = [each for each in self.sheet.getCellRangeByPosition(0, HEADER, 200, HEADER).DataArray[0] if each]

    def rows(self, first_day, last_day):
        return self.sheet.getCellRangeByPosition(0, HEADER + first_day, len(self.headers) - 1, HEADER + last_day)

    def type(self, symbol, day, text):
        self.sheet.getCellByPosition(self.headers.index(symbol), HEADER + day).Formula = str(text)

    def drag_row(self, day, to):
        self.rows(day, to).fillAuto(DOWN, 1)

    def drag_cell(self, symbol, day, to):
        column = self.headers.index(symbol)
        self.sheet.getCellRangeByPosition(column, HEADER + day, column, HEADER + to).fillAuto(DOWN, 1)

    def insert_row(self, day):
        self.sheet.Rows.insertByIndex(HEADER + day, 1)

    def insert_cells(self, symbol, day, count):
        column = self.headers.index(symbol)
        cells = self.sheet.getCellRangeByPosition(column, HEADER + day, column, HEADER + day + count - 1)
        self.sheet.insertCells(cells.RangeAddress, uno.Enum("com.sun.star.sheet.CellInsertMode", "DOWN"))

    def delete_row(self, day):
        self.sheet.Rows.removeByIndex(HEADER + day, 1)

    def sort(self, symbol, days, ascending):
        field = TableSortField(Field=self.headers.index(symbol), IsAscending=ascending)
        fields = uno.Any("[]com.sun.star.table.TableSortField", (field,))
        self.rows(1, days).sort([PropertyValue(Name="SortFields", Value=fields)])

    def duplicate(self, name):
        self.book.Sheets.copyByName("Model", name, 1)
        self.sheet = self.book.Sheets.getByName(name)

    def recalculate_hard(self):
        self.book.calculateAll()


def connected(pipe):
    local = uno.getComponentContext()
    resolver = local.ServiceManager.createInstanceWithContext("com.sun.star.bridge.UnoUrlResolver", local)
    for _ in range(300):
        try:
            context = resolver.resolve(f"uno:pipe,name={pipe};urp;StarOffice.ComponentContext")
            return context.ServiceManager.createInstanceWithContext("com.sun.star.frame.Desktop", context)
        except NoConnectException:
            time.sleep(0.2)
    raise TimeoutError("LibreOffice did not start")


def work(desktop, jobs):
    for target, (source, *steps) in jobs.items():
        hidden = [PropertyValue(Name="Hidden", Value=True)]
        book = desktop.loadComponentFromURL(Path(source).resolve().as_uri(), "_blank", 0, hidden)
        user = User(book)
        for name, *arguments in steps:
            getattr(user, name)(*arguments)
        as_xlsx = [PropertyValue(Name="FilterName", Value="Calc MS Excel 2007 XML")]
        book.storeToURL(Path(target).resolve().as_uri(), as_xlsx)
        book.close(True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as profile:
        pipe = Path(profile).name
        options = [f"-env:UserInstallation={Path(profile).as_uri()}", "--headless", f"--accept=pipe,name={pipe};urp;"]
        with subprocess.Popen(["soffice", *options]):
            desktop = connected(pipe)
            try:
                work(desktop, json.loads(sys.argv[1]))
            finally:
                desktop.terminate()
