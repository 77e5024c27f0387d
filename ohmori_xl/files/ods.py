"""Reads the values of an .ods file. Calamine would show its error cells as blanks."""

from datetime import date
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ohmori_xl.files.addresses import LAST_COLUMN, LAST_ROW
from ohmori_xl.files.book import Book, CellValue, DateNumber, ErrorValue, Missing, Sheet, SizeBudget
from ohmori_xl.files.package import Package

_OFFICE, _TABLE, _STYLE, _META = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{space}:1.0}}" for space in ("office", "table", "style", "meta")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"


def read_ods(package: Package, budget: SizeBudget) -> Book:
    book = Book([], properties=_properties(package))
    hidden_styles: set[str | None] = set()
    struck_styles: set[str | None] = set()
    row = 0
    with package.open("content.xml") as stream:
        for event, element in ElementTree.iterparse(stream, ("start", "end")):
            if event == "start":
                if element.tag == f"{_TABLE}table":
                    hidden = element.get(f"{_TABLE}style-name") in hidden_styles
                    book.add_sheet(element.get(f"{_TABLE}name", ""), hidden, budget)
                    row = 0
            elif element.tag == f"{_STYLE}style" and element.find(f"*[@{_TABLE}display='false']") is not None:
                hidden_styles.add(element.get(f"{_STYLE}name"))
            elif element.tag == f"{_STYLE}style" and _strikes(element):
                struck_styles.add(element.get(f"{_STYLE}name"))
            elif element.tag == f"{_TABLE}table-row":
                repeats = int(element.get(f"{_TABLE}number-rows-repeated", 1))
                _add_rows(book.sheets[-1], element, range(row + 1, min(row + repeats, LAST_ROW) + 1), struck_styles)
                row += repeats
                element.clear()
    return book


def _properties(package: Package) -> dict[str, str]:
    if "meta.xml" not in package:
        return {}
    entries = ElementTree.fromstring(package["meta.xml"]).iter(f"{_META}user-defined")
    return {entry.get(f"{_META}name", ""): entry.text or "" for entry in entries}


def _strikes(style: Element) -> bool:
    return any(part.get(f"{_STYLE}text-line-through-style", "none") != "none" for part in style)


def _add_rows(sheet: Sheet, element: Element, rows: range, struck_styles: set[str | None]) -> None:
    cells: dict[int, CellValue] = {}
    formulas: dict[int, str] = {}
    percentages: list[int] = []
    struck: list[int] = []
    column = 1
    for cell in element:
        repeats = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        columns = range(column, min(column + repeats, LAST_COLUMN + 1))
        if (value := _value(cell)) is not None:
            cells |= dict.fromkeys(columns, value)
        if formula := cell.get(f"{_TABLE}formula"):
            formulas |= dict.fromkeys(columns, formula)
        if cell.get(f"{_OFFICE}value-type") == "percentage":
            percentages += columns
        if value is not None and cell.get(f"{_TABLE}style-name") in struck_styles:
            struck += columns
        down, across = (int(cell.get(f"{_TABLE}number-{way}-spanned", 1)) for way in ("rows", "columns"))
        if rows and down * across > 1:
            sheet.merged.append((rows[0], column, rows[0] + down - 1, column + across - 1))
        column += max(1, repeats)
    for row in rows:
        if not cells or sheet.is_cut_short:
            break
        sheet.add_row(row, dict(cells))
        sheet.formulas.set_row(row, {column: formula for column, formula in formulas.items() if column in cells})
        sheet.percentages.update((row, column) for column in percentages)
        sheet.struck.update((row, column) for column in struck)
        if element.get(f"{_TABLE}visibility", "visible") != "visible":
            sheet.hidden_rows.add(row)


def _value(cell: Element) -> CellValue | None:
    text = "\n".join("".join(paragraph.itertext()) for paragraph in cell.iterfind("{*}p"))
    if cell.get(f"{_CALC}value-type") == "error":
        return ErrorValue(text)
    if cell.get(f"{_TABLE}formula") in ("of:=TRUE()", "of:=FALSE()"):  # LibreOffice may store these as numbers
        return "TRUE" in cell.attrib[f"{_TABLE}formula"]
    match cell.get(f"{_OFFICE}value-type"):
        case "float" | "percentage" | "currency":
            return float(cell.attrib[f"{_OFFICE}value"])
        case "date":
            return DateNumber.of(date.fromisoformat(cell.attrib[f"{_OFFICE}date-value"][:10]))
        case "boolean":
            return cell.get(f"{_OFFICE}boolean-value") == "true"
        case None if f"{_TABLE}formula" in cell.attrib and cell.find("{*}p") is None:
            return Missing.UNCOMPUTED
    return text or None
