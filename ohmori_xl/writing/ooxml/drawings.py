"""Puts our charts on a sheet, in place of those that we drew there before, and stores their points.

Excel draws from the cells, but previews in mail and on phones draw from the stored points.
"""

import copy
import html
import re
from collections.abc import Mapping
from functools import lru_cache

from numpy.typing import ArrayLike

from ohmori_xl.files.package import Package
from ohmori_xl.writing.ooxml.cells import numbers_as_text
from ohmori_xl.writing.ooxml.parts import RELATIONSHIPS, Element, add_part, child, editing, parse, parse_part, serialise
from ohmori_xl.writing.ooxml.sheet_xml import SheetXml

_REFERENCE = re.compile(r"<c:numRef><c:f>([^<]*)</c:f>.*?</c:numRef>")  # as XlsxWriter spells it

_ID = f"{{{RELATIONSHIPS}}}id"
_TEXT = re.compile(r"<(?:\w+:)?t>([^<]*)")
_START_OF_A_CHART = 20_000  # bytes, which hold its title. Its points may take megabytes.

_AXES = ("valAx", "dateAx", "catAx")
# In which elements, what, its value, and the elements that it must precede.
_DEFAULTS = (
    (("chartSpace",), "roundedCorners", "0", ("style", "chart")),
    (("title", "legend"), "overlay", "0", ("spPr", "txPr")),
    (("scatterChart", "lineChart"), "varyColors", "0", ("ser",)),
    (("ser",), "smooth", "0", ()),
    (_AXES, "delete", "0", ("axPos",)),
    (_AXES, "minorTickMark", "none", ("tickLblPos",)),
    (_AXES, "majorTickMark", "out", ("minorTickMark",)),
)


class Points:
    def __init__(self, values: Mapping[str, ArrayLike], number_formats: Mapping[str, str]) -> None:
        """Both are by range, such as Model!$A$5:$A$404."""
        self._values, self._number_formats = values, number_formats
        self._stores: dict[str, str] = {}

    def stored_in(self, chart: bytes) -> bytes:
        return _REFERENCE.sub(self._with_points, chart.decode()).encode()

    def _with_points(self, reference: re.Match[str]) -> str:
        cells = html.unescape(reference[1])
        if cells not in self._values:
            return reference[0]
        if cells not in self._stores:  # every curve has the same days
            self._stores[cells] = self._store(cells)
        return f"<c:numRef><c:f>{reference[1]}</c:f><c:numCache>{self._stores[cells]}</c:numCache></c:numRef>"

    def _store(self, cells: str) -> str:
        numbers = numbers_as_text(self._values[cells]).split(",")[:-1]
        points = [f'<c:pt idx="{i}"><c:v>{each}</c:v></c:pt>' for i, each in enumerate(numbers) if each != "null"]
        number_format = self._number_formats.get(cells, "General")
        return f'<c:formatCode>{number_format}</c:formatCode><c:ptCount val="{len(numbers)}"/>{"".join(points)}'


def bring_charts(
    source: Package, source_sheet: str, target: Package, sheet_part: str, sheet: SheetXml, points: Points
) -> None:
    """A chart with the title of one of ours is redrawn where the user left it. All others stay as they are."""
    ours = source.related(source_sheet, "drawing")
    if not ours:
        return
    our_charts = {each.id: each.part for each in source.relationships(ours)}
    our_drawing = parse_part(source, ours)
    drawing_part = _drawing_of(target, sheet_part, sheet, our_drawing)
    by_title = {_title(target, part): part for part in reversed(charts_in(target, drawing_part))}
    is_1904 = bool(re.search(rb'date1904="(1|true)"', target[target.workbook_part]))
    for anchor in our_drawing:
        reference = next(anchor.iter("{*}chart"))
        our_part = our_charts[reference.attrib[_ID]]
        chart = points.stored_in(_with_defaults_spelled_out(source[our_part], is_1904))
        if earlier := by_title.get(_title(source, our_part)):
            target[earlier] = chart
        else:
            reference.set(_ID, add_part(target, drawing_part, "chart", "xl/charts/chart{}.xml", chart)[1])
            _add_anchor(target, drawing_part, copy.deepcopy(anchor))


def store_points(ours: Package, points: Points) -> None:
    for part in ours.names:
        if part.startswith("xl/charts/chart"):
            ours[part] = points.stored_in(ours[part])


def charts_in(package: Package, drawing_part: str) -> list[str]:
    return [each.part for each in package.relationships(drawing_part) if each.kind == "chart" and each.part in package]


def _title(package: Package, part: str) -> str:
    with package.open(part) as stream:
        before_the_plot = stream.read(_START_OF_A_CHART).decode(errors="replace").partition("plotArea>")[0]
    return html.unescape("".join(_TEXT.findall(before_the_plot)))


@lru_cache(maxsize=16)  # a batch has the same few charts in every file
def _with_defaults_spelled_out(chart: bytes, is_1904: bool) -> bytes:
    """XlsxWriter leaves out what Excel 2007 assumed. In another program's workbook, the opposite may be assumed."""
    root = parse(chart, "of a chart")
    child(root, "date1904", ("lang", "roundedCorners", "style", "chart")).set("val", str(int(is_1904)))
    for parents, name, value, followers in _DEFAULTS:
        for parent in list(root.iter(*(f"{{*}}{each}" for each in parents))):
            element = child(parent, name, followers)
            element.set("val", element.get("val", value))
    return serialise(root)


def _drawing_of(package: Package, sheet_part: str, sheet: SheetXml, pattern: Element) -> str:
    if (part := package.related(sheet_part, "drawing")) is None:
        blank = serialise(pattern.makeelement(pattern.tag, nsmap=pattern.nsmap))
        part, new_id = add_part(package, sheet_part, "drawing", "xl/drawings/drawing{}.xml", blank)
        sheet.section("drawing").set(_ID, new_id)
    return part


def _add_anchor(package: Package, drawing_part: str, anchor: Element) -> None:
    with editing(package, drawing_part) as drawing:
        last_id = max((int(each.attrib["id"]) for each in drawing.iter("{*}cNvPr")), default=1)
        next(anchor.iter("{*}cNvPr")).set("id", str(last_id + 1))
        drawing.append(anchor)
