"""One sheet's XML, in Excel's own spelling. Its rows are held as text, and taken apart only to be changed."""

import codecs
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from lxml import etree

from ohmori_xl.files.addresses import LAST_COLUMN, address, column_letters, column_number, position
from ohmori_xl.files.book import Position, Sheet
from ohmori_xl.files.package import Package, damaged, local_name
from ohmori_xl.writing.ooxml.cells import CELL_START, Content, RowWriter, with_formula
from ohmori_xl.writing.ooxml.parts import MAIN, Element, child, insert_before, parse, parse_part, serialise

ROW_START = '<row r="'
DATA_START = re.compile(r"<sheetData(?:>| ?/>)")

# Each begins with fixed text, which is several times as quick to search for as a choice between them.
_UNUSUAL = (
    re.compile(r'<c\b(?! r="[A-Z]+\d+"(?: s="\d+"|(?![^>]*\bs=)))'),  # not with its address, then its style
    re.compile(r"<row\b"),  # other than at ROW_START
    re.compile("!(?<=<!)"),  # a comment, or text that is not escaped
)
_BYTES_AT_A_TIME = 100_000

# The children of a worksheet, in the order that the schema demands.
_ORDER = """
    sheetPr dimension sheetViews sheetFormatPr cols sheetData sheetCalcPr sheetProtection protectedRanges scenarios
    autoFilter sortState dataConsolidate customSheetViews mergeCells phoneticPr conditionalFormatting dataValidations
    hyperlinks printOptions pageMargins pageSetup headerFooter rowBreaks colBreaks customProperties cellWatches
    ignoredErrors smartTags drawing legacyDrawing legacyDrawingHF drawingHF picture oleObjects controls
    webPublishItems tableParts extLst
""".split()  # noqa: SIM905
_STALE_ATTRIBUTES = re.compile(r' spans="[^"]*"|\s*/$')
_ROWS_AT_A_TIME = 25  # few enough that the same memory serves again, and stays in the processor's cache


def split_at_rows(package: Package, part: str, filled_down: Collection[int] = ()) -> list[str]:
    """The part's text, split at each ROW_START. A row that was filled down is spelled like the one above it."""
    try:
        pieces = _split(package, part)
        known = set(map(str, filled_down))
        to_check = [piece for piece in pieces[:-1] if piece[: piece.find('"')] not in known] + pieces[-1:]
        is_unusual = any(any(map(pattern.search, to_check)) for pattern in _UNUSUAL)
        if DATA_START.search(pieces[0]) and not is_unusual:
            return pieces
    except UnicodeDecodeError:
        pass  # the parser knows other encodings
    return _in_normal_form(parse_part(package, part)).split(ROW_START)


def _split(package: Package, part: str) -> list[str]:
    """A little at a time, so that a large sheet is in memory only once."""
    pieces = [""]
    with package.open(part) as stream:
        for text in codecs.iterdecode(iter(lambda: stream.read(_BYTES_AT_A_TIME), b""), "utf-8-sig"):
            pieces += (pieces.pop() + text).split(ROW_START)
    return pieces


def _in_normal_form(root: Element) -> str:
    row_number = 0
    for row in root.iterfind("{*}sheetData/{*}row"):
        row_number, column = int(row.get("r", row_number + 1)), 0
        _put_first(row, r=str(row_number))
        for cell in row.iterfind("{*}c"):
            column = position(cell.attrib["r"])[1] if "r" in cell.attrib else column + 1
            if not 1 <= column <= LAST_COLUMN:
                raise damaged(f"a cell in row {row_number:,} is in no column")
            _put_first(cell, r=address(row_number, column), s=str(int(cell.get("s", 0))))
    text = etree.tostring(root, encoding="unicode")
    if root.prefix:  # as text, since moving every element into a new root takes lxml quadratic time
        text = re.sub(f"<(/?){re.escape(root.prefix)}:", r"<\1", text).replace(f' xmlns="{MAIN}"', "")
        text = text.replace(f" xmlns:{root.prefix}=", " xmlns=")
    return text


def _put_first(element: Element, **first: str) -> None:
    others = {name: value for name, value in element.items() if name not in first}
    element.attrib.clear()
    element.attrib.update(first | others)


class CellXml(NamedTuple):
    style: str
    content: Content


Row = dict[int, CellXml]  # by column


class SheetXml:
    def __init__(self, package: Package, part: str, read_as: Sheet | None = None) -> None:
        """`read_as` has the text of its shared formulas, since a cell that holds one for others may be about to go."""
        self._read_as = read_as
        self._block: RowWriter | None = None
        self.row_attributes: dict[int, str] = {}
        self._rows: dict[int, str] = {}  # the XML of each row's cells
        self._like_above = set(read_as.filled_down) if read_as else set()  # in their cells and styles

        pieces = split_at_rows(package, part, self._like_above)
        pieces[-1], _, tail = pieces[-1].partition("</sheetData>")
        head, rest = DATA_START.split(pieces[0], maxsplit=1)
        self.root: Element = parse(f"{head}<sheetData/>{tail or rest}".encode(), part)
        while len(pieces) > 1:
            start, _, cells = pieces.pop().partition(">")
            number, _, attributes = start.partition('"')
            if int(number) in self._rows:
                raise damaged(f"its part {part} has row {number} twice")
            self.row_attributes[int(number)] = _STALE_ATTRIBUTES.sub("", attributes)
            self._rows[int(number)] = cells.rpartition("</row>")[0]

    @property
    def row_numbers(self) -> list[int]:
        return sorted(self._rows)

    def section(self, name: str) -> Element:
        """The worksheet's child of that name, made if need be."""
        return child(self.root, name, _ORDER[_ORDER.index(name) + 1 :])

    def insert_section(self, section: Element) -> None:
        name = local_name(str(section.tag))
        insert_before(self.root, section, _ORDER[_ORDER.index(name) + 1 :])

    def cells(self, row: int) -> Row:
        pieces = CELL_START.split(self._rows.get(row, ""))
        found = zip(pieces[1::3], pieces[2::3], pieces[3::3], strict=True)
        return {column_number(letters): CellXml(style or "0", Content(content)) for letters, style, content in found}

    def replace_row(self, row: int, cells: Row) -> None:
        self._like_above -= {row, row + 1}
        self._rows[row] = "".join(
            f'<c r="{column_letters(column)}{row}" s="{style}"{content}'
            for column, (style, content) in sorted(cells.items())
        )

    def write_row(self, row: int, cells: Row) -> None:
        """A cell that exists keeps its style."""
        found = self.cells(row)
        for column, cell in cells.items():
            found[column] = CellXml(found.get(column, cell).style, cell.content)
        self.replace_row(row, found)

    def write_cells(self, contents: Mapping[Position, Content]) -> None:
        by_row: dict[int, Row] = defaultdict(dict)
        for (row, column), content in contents.items():
            by_row[row][column] = CellXml("0", content)
        for row, cells in by_row.items():
            self.write_row(row, cells)

    def write_block(self, block: RowWriter) -> None:
        """It is written only as the sheet is streamed, so `cells` does not show it."""
        self._block = block
        self._rows |= dict.fromkeys(block.rows - self._rows.keys(), "")

    def remove(self, rows: Sequence[int], columns: Collection[int]) -> None:
        for row in rows:
            self.replace_row(row, {column: cell for column, cell in self.cells(row).items() if column not in columns})

    @cached_property
    def column_spans(self) -> dict[int, Element]:
        """The `col` element of each column that has one, as the sheet was read."""
        return {
            column: span
            for span in self.root.iterfind("{*}cols/{*}col")
            for column in range(int(span.attrib["min"]), min(int(span.attrib["max"]), LAST_COLUMN) + 1)
        }

    def column_style(self, column: int) -> str | None:
        span = self.column_spans.get(column)
        style = None if span is None else span.get("style")
        return None if style == "0" else style

    def stream(self) -> Iterator[bytes]:
        """Once only, as a block's contents can be read only once."""
        self._measure()
        head, tail = serialise(self.root).split(b"<sheetData/>")
        yield head + b"<sheetData>"
        rows = map(self._finished_row, self.row_numbers)
        while some := list(islice(rows, _ROWS_AT_A_TIME)):
            yield "".join(some).encode()
        yield b"</sheetData>" + tail

    def _measure(self) -> None:
        """Some programs read no further than the dimension says."""
        last_cells = (CELL_START.match(text, text.rfind('<c r="')) for text in self._rows.values())
        columns = [column_number(cell[1]) for cell in last_cells if cell]
        rows = [row for row, text in self._rows.items() if text]
        if self._block:
            columns += [column.place for column in self._block.columns]
            rows.append(self._block.rows[-1])
        self.section("dimension").set("ref", f"A1:{address(max(rows, default=1), max(columns, default=1))}")

    def _finished_row(self, row: int) -> str:
        may_share = self._read_as is not None
        if self._block and row in self._block.rows:
            self._rows[row] = self._block.next_row(row, self._rows[row], row in self._like_above)
            may_share &= self._block.kept_cells
        if self._read_as and may_share and 't="shared"' in self._rows[row]:
            self._unshare_formulas(row, self._read_as)
        cells, attributes = self._rows.pop(row), self.row_attributes.get(row, "")
        return f'<row r="{row}"{attributes}>{cells}</row>' if cells or attributes else ""

    def _unshare_formulas(self, row: int, sheet: Sheet) -> None:
        cells = self.cells(row)
        for column, (style, content) in cells.items():
            if 't="shared"' in content:
                cells[column] = CellXml(style, with_formula(content, sheet.formula(row, column) or ""))
        self.replace_row(row, cells)
