"""Moves sheets that XlsxWriter made into the user's own workbook. Where their validation meets ours, ours gives way."""

import copy
import re
from collections.abc import Iterator

from ohmori_xl.files.addresses import MovableFormula, address, bounds
from ohmori_xl.files.book import Sheet
from ohmori_xl.files.package import Package
from ohmori_xl.writing.ooxml.cells import EMPTY, Content, content_of
from ohmori_xl.writing.ooxml.drawings import Points, bring_charts
from ohmori_xl.writing.ooxml.parts import Element, parse_part
from ohmori_xl.writing.ooxml.sheet_xml import CellXml, SheetXml
from ohmori_xl.writing.ooxml.style_import import StyleImport
from ohmori_xl.writing.ooxml.workbook_part import add_tab, replace_tab, set_local_name

Bounds = tuple[int, int, int, int]

_SHARED_STRING = re.compile(r' t="s"><v>(\d+)<')


def renew_validation(ours: SheetXml, theirs: SheetXml, our_title: str) -> None:
    """Our rules are known by their error title, and give way where the user has set another."""
    listing = theirs.section("dataValidations")
    listing[:] = [rule for rule in listing if rule.get("errorTitle") != our_title]
    taken = [bounds(area) for rule in theirs.root.iter("{*}dataValidation") for area in _areas_of(rule)]
    for rule in ours.root.iter("{*}dataValidation"):
        listing.extend(_pieces_of(rule, taken))
    listing.set("count", str(len(listing)))
    if not len(listing):
        theirs.root.remove(listing)


def _areas_of(rule: Element) -> list[str]:
    """A rule that reads another sheet is kept in an extension, where its cells are an element."""
    return (rule.get("sqref") or rule.findtext("{*}sqref") or "").split()


def _pieces_of(rule: Element, taken: list[Bounds]) -> Iterator[Element]:
    """A copy of our rule, which covers part of one column, for each stretch of that which is free."""
    top, column, bottom, _ = bounds(rule.attrib["sqref"])
    for rows in _free_rows(range(top, bottom + 1), column, taken):
        piece = copy.deepcopy(rule)
        first, last = address(rows[0], column), address(rows[-1], column)
        piece.set("sqref", first if first == last else f"{first}:{last}")
        for formula in piece if rows[0] != top else ():  # they are written for the first cell
            formula.text = MovableFormula(formula.text or "", top, column).at(rows[0], column)
        yield piece


def _free_rows(rows: range, column: int, taken: list[Bounds]) -> list[range]:
    stretches, start = [], rows.start
    for top, left, bottom, right in sorted(taken):
        if left <= column <= right:
            stretches.append(range(start, min(top, rows.stop)))
            start = max(start, bottom + 1)
    return [stretch for stretch in (*stretches, range(start, rows.stop)) if stretch]


class Graft:
    def __init__(self, ours: Package, theirs: Package, points: Points, validation_title: str) -> None:
        self._ours, self._theirs = ours, theirs
        self._points, self._validation_title = points, validation_title
        self.styles = StyleImport(ours, theirs)
        strings = ours[ours.related(ours.workbook_part, "sharedStrings") or ""].decode()
        self._strings = re.findall("<si>(.*?)</si>", strings.replace("<t>", '<t xml:space="preserve">'), re.DOTALL)

    def frame(self, name: str) -> SheetXml:
        """One of our sheets, in our own styles."""
        return SheetXml(self._ours, self._ours.sheet_parts()[name])

    def add(self, name: str, place: int) -> SheetXml:
        """One of our sheets as a new tab of theirs, for the caller to finish."""
        return self._finish_tab(name, add_tab(self._theirs, name, place))

    def replace(self, name: str) -> SheetXml:
        """As `add`, in the place of their tab of that name."""
        return self._finish_tab(name, replace_tab(self._theirs, name))

    def _finish_tab(self, name: str, part: str) -> SheetXml:
        xml = self.frame(name)
        for row in xml.row_numbers:
            xml.replace_row(row, {column: self.imported(cell) for column, cell in xml.cells(row).items()})
        for span in xml.root.iterfind("{*}cols/{*}col"):
            self._import_span(span)
        self._import_highlights(xml.root)
        for view in xml.root.iterfind(".//{*}sheetView"):
            view.attrib.pop("tabSelected", "")  # with two tabs selected, typing on one would change both
        self._bring_names(name)
        bring_charts(self._ours, self._ours.sheet_parts()[name], self._theirs, part, xml, self._points)
        return xml

    def reopen(self, sheet: Sheet, frame: SheetXml) -> SheetXml:
        """An earlier sheet of ours, with our validation and charts renewed and its cells as they were."""
        part = self._theirs.sheet_parts()[sheet.name]
        xml = SheetXml(self._theirs, part, read_as=sheet)
        renew_validation(frame, xml, self._validation_title)
        bring_charts(self._ours, self._ours.sheet_parts()[sheet.name], self._theirs, part, xml, self._points)
        return xml

    def refresh(self, sheet: Sheet) -> SheetXml:
        """As `reopen`, with the frame's cells written anew. Where the frame is empty, a cell is the user's."""
        frame = self.frame(sheet.name)
        xml = self.reopen(sheet, frame)
        for row in frame.row_numbers:
            earlier = xml.cells(row)
            changes = {
                column: self.imported(cell)
                for column, cell in frame.cells(row).items()
                if column not in earlier or not self._can_stay(sheet, row, column, cell.content)
            }
            if changes:
                xml.write_row(row, changes)
        return xml

    def bring_columns(self, frame: SheetXml, xml: SheetXml, columns: set[int]) -> None:
        """The widths and highlights of columns that are new to an earlier sheet. The user's own widths stay."""
        for column in sorted(columns - xml.column_spans.keys()):
            span = copy.deepcopy(frame.column_spans[column])
            span.attrib.update({"min": str(column), "max": str(column)})
            spans = xml.section("cols")
            spans.append(self._import_span(span))
            spans[:] = sorted(spans, key=lambda each: int(each.attrib["min"]))
        for rules in frame.root.iterfind("{*}conditionalFormatting"):
            if areas := [area for area in rules.attrib["sqref"].split() if bounds(area)[1] in columns]:
                new = copy.deepcopy(rules)
                new.set("sqref", " ".join(areas))
                xml.insert_section(self._import_highlights(new))

    def bring_row(self, frame: SheetXml, xml: SheetXml, row: int) -> None:
        """With its height, and all the frame's merged cells, which must be in that row."""
        xml.replace_row(row, {column: self.imported(cell) for column, cell in frame.cells(row).items()})
        xml.row_attributes[row] = frame.row_attributes[row]
        merged = xml.section("mergeCells")
        merged.extend(map(copy.deepcopy, frame.section("mergeCells")))
        merged.set("count", str(len(merged)))

    def imported(self, cell: CellXml) -> CellXml:
        return CellXml(self.styles.cell_style(cell.style), self._inline(cell.content))

    def _inline(self, content: Content) -> Content:
        """With its text moved into the cell, since our shared strings stay behind."""
        if shared := _SHARED_STRING.match(content):
            return Content(f' t="inlineStr"><is>{self._strings[int(shared[1])]}</is></c>')
        return content

    def _can_stay(self, sheet: Sheet, row: int, column: int, ours: Content) -> bool:
        value = sheet.value(row, column)
        return ours == EMPTY or (isinstance(value, str) and self._inline(ours) == content_of(value))

    def _import_span(self, span: Element) -> Element:
        if style := span.get("style"):
            span.set("style", self.styles.cell_style(style))
        return span

    def _import_highlights(self, within: Element) -> Element:
        for rule in within.iterfind(".//{*}cfRule[@dxfId]"):
            rule.set("dxfId", self.styles.conditional_style(rule.attrib["dxfId"]))
        return within

    def _bring_names(self, sheet: str) -> None:
        """The rows and columns to repeat on each printed page are kept as names."""
        place = list(self._ours.sheet_parts()).index(sheet)
        workbook = parse_part(self._ours, self._ours.workbook_part)
        for name in workbook.iterfind(f"{{*}}definedNames/*[@localSheetId='{place}']"):
            set_local_name(self._theirs, sheet, name.attrib["name"], name.text or "")
