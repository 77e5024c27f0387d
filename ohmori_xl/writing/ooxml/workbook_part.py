"""Changes to a workbook as a whole: its tabs, its macros, its kind, its calculation and its properties."""

import re
from collections.abc import Mapping

from lxml import etree

from ohmori_xl.base.errors import InputError, Problem
from ohmori_xl.base.hints import Message, Option
from ohmori_xl.base.wording import listed
from ohmori_xl.files.book import Book
from ohmori_xl.files.package import CONTENT_TYPES, Package
from ohmori_xl.files.references import References
from ohmori_xl.writing.ooxml.parts import (
    MAIN,
    RELATIONSHIPS,
    Element,
    add_part,
    child,
    editing,
    remove_parts,
    remove_related,
    set_content_type,
)

_ID = f"{{{RELATIONSHIPS}}}id"
_AFTER_NAMES = (
    *("calcPr", "oleSize", "customWorkbookViews", "pivotCaches", "smartTagPr", "smartTagTypes"),
    *("webPublishing", "fileRecoveryPr", "webPublishObjects", "extLst"),
)
AFTER_CALCULATION = _AFTER_NAMES[1:]

_MACRO_SHEETS = ("xlMacrosheet", "xlIntlMacrosheet", "dialogsheet")  # of Excel 4 and 5
_REMEDY = "Write to an .xlsm file to keep them."

_PROPERTIES = "http://schemas.openxmlformats.org/officeDocument/2006/custom-properties"
_TYPES = "http://schemas.openxmlformats.org/officeDocument/2006/docPropsVTypes"
_USER_PROPERTIES_ID = "{D5CDD505-2E9C-101B-9397-08002B2CF9AE}"
_WORKBOOK_TYPES = {
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml",
    ".xlsm": "application/vnd.ms-excel.sheet.macroEnabled.main+xml",
}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")
_STRICT = b"http://purl.oclc.org/ooxml/"


def add_tab(package: Package, name: str, place: int) -> str:
    """Returns the new sheet's part, still empty. The tab that was active stays so."""
    part, new_id = _new_sheet_part(package)
    with editing(package, package.workbook_part) as root:
        tabs = child(root, "sheets", ())
        number = max((int(tab.attrib["sheetId"]) for tab in tabs), default=0) + 1
        tabs.insert(place, etree.Element(f"{{{MAIN}}}sheet", {"name": name, "sheetId": str(number), _ID: new_id}))
        child(child(root, "bookViews", ("sheets",)), "workbookView", ())  # without it, the first tab is active
        _move_along(root, place, 1)
    return part


def replace_tab(package: Package, name: str) -> str:
    """Returns the tab's new part, still empty. Its old part goes, with whatever that alone held."""
    part, new_id = _new_sheet_part(package)
    with editing(package, package.workbook_part) as root:
        tab = child(root, "sheets", ())[_place_of(root, name)]
        remove_related(package, package.workbook_part, tab.attrib[_ID])
        tab.set(_ID, new_id)
    return part


def _new_sheet_part(package: Package) -> tuple[str, str]:
    return add_part(package, package.workbook_part, "worksheet", "xl/worksheets/sheet{}.xml", b"")


def _place_of(workbook: Element, name: str) -> int:
    return [tab.attrib["name"] for tab in child(workbook, "sheets", ())].index(name)


def remove_tab(package: Package, name: str) -> None:
    """With the names that belong to it. Another tab must be visible."""
    with editing(package, package.workbook_part) as root:
        tabs = child(root, "sheets", ())
        place = _place_of(root, name)
        remove_related(package, package.workbook_part, tabs[place].attrib[_ID])
        del tabs[place]
        remove_names(root, root.findall(f"{{*}}definedNames/{{*}}definedName[@localSheetId='{place}']"))
        was_active = [view for view in _views(root) if int(view.get("activeTab", 0)) == place]
        _move_along(root, place + 1, -1)
        for view in was_active:
            view.set("activeTab", str(_tab_to_show(package, tabs)))
        for view in _views(root):
            view.attrib.pop("firstSheet", "")


def _tab_to_show(package: Package, tabs: Element) -> int:
    """A visible tab, and a selected one if there is one: typing on another would change both."""
    visible = [place for place, tab in enumerate(tabs) if tab.get("state", "visible") == "visible"]
    parts = package.sheet_parts()
    selected = (place for place in visible if _is_selected(package, parts[tabs[place].attrib["name"]]))
    return next(selected, visible[0] if visible else 0)


def _is_selected(package: Package, part: str) -> bool:
    with package.open(part) as stream:
        start = stream.read(4_000)
    return b'tabSelected="1"' in start or b'tabSelected="true"' in start


def set_local_name(package: Package, sheet: str, name: str, meaning: str) -> None:
    with editing(package, package.workbook_part) as root:
        place = _place_of(root, sheet)
        remove_names(root, root.findall(f"{{*}}definedNames/*[@localSheetId='{place}'][@name='{name}']"))
        names = child(root, "definedNames", _AFTER_NAMES)
        etree.SubElement(names, f"{{{MAIN}}}definedName", name=name, localSheetId=str(place)).text = meaning


def remove_names(workbook: Element, names: list[Element]) -> None:
    for listing in workbook.findall("{*}definedNames") if names else ():
        listing[:] = [each for each in listing if each not in names]
        if not len(listing):
            workbook.remove(listing)


def _views(workbook: Element) -> list[Element]:
    return workbook.findall("{*}bookViews/{*}workbookView")


def _move_along(workbook: Element, first: int, by: int) -> None:
    counters = [(view, "activeTab") for view in _views(workbook)]
    counters += [(name, "localSheetId") for name in workbook.iterfind("{*}definedNames/*[@localSheetId]")]
    for element, attribute in counters:
        if (place := int(element.get(attribute, 0))) >= first:
            element.set(attribute, str(place + by))


def remove_macros(package: Package, book: Book) -> list[str]:
    """Returns warnings about what has gone."""
    lost = []
    if remove_parts(package, package.workbook_part, "vbaProject"):
        package[CONTENT_TYPES] = re.sub(rb"<Default [^>]*vbaProject[^>]*/>", b"", package[CONTENT_TYPES])
        lost.append(f"An .xlsx file cannot hold macros, so they were left out. {_REMEDY}")
    parts = {each.part for each in package.relationships(package.workbook_part) if each.kind in _MACRO_SHEETS}
    if sheets := [name for name, part in package.sheet_parts().items() if part in parts]:
        _remove_sheets(package, book, sheets)
        lost.append(f"An .xlsx file cannot hold macro sheets, so these were left out: {listed(sheets)}. {_REMEDY}")
    return lost


def _remove_sheets(package: Package, book: Book, names: list[str]) -> None:
    references = References(book)
    doomed = [sheet for sheet in book.sheets if sheet.name in names]
    if reader := references.first_reader_of(doomed):
        what = "this formula needs a macro sheet, which an .xlsx file cannot hold. Write to an .xlsm file, with "
        raise InputError([Problem(reader, Message(what, Option("output"), "."))])
    with editing(package, package.workbook_part) as root:
        defined = root.findall("{*}definedNames/{*}definedName")
        remove_names(root, [each for each in defined if references.reads(each.text or "", None, doomed)])
    for name in names:
        remove_tab(package, name)


def recalculate_on_load(package: Package) -> None:
    """The user's formulas may read our cells. Excel rebuilds its list of formula cells, which is out of date."""
    remove_parts(package, package.workbook_part, "calcChain")
    with editing(package, package.workbook_part) as root:
        child(root, "calcPr", AFTER_CALCULATION).set("fullCalcOnLoad", "1")


def remove_what_cannot_stay(package: Package, book: Book, suffix: str) -> list[str]:
    """Returns warnings about it."""
    lost = []
    if suffix != ".xlsm":
        lost += remove_macros(package, book)
    if remove_parts(package, "", "origin"):
        lost.append("The workbook's digital signature no longer holds, and was removed.")
    return lost


def set_kind(package: Package, suffix: str) -> None:
    set_content_type(package, package.workbook_part, _WORKBOOK_TYPES[suffix])


def leave_strict(package: Package) -> list[str]:
    """Our sheets are ordinary Open XML, and a workbook cannot mix the two kinds. Returns a warning if it had to."""

    def ordinary(match: re.Match[bytes]) -> bytes:
        rest = match[2].replace(b"Properties", b"-properties")
        return b"http://schemas.openxmlformats.org/" + match[1] + b"/2006/" + rest

    if _STRICT not in package[package.workbook_part]:
        return []
    for part in package.names:
        if part.endswith((".xml", ".rels")) and _STRICT in (content := package[part]):
            content = re.sub(re.escape(_STRICT) + rb"(\w+)/([\w/]+)", ordinary, content)
            package[part] = re.sub(rb' conformance="strict"| dateCompatibility="0"', b"", content)
    return ["The input was Strict Open XML. The output is an ordinary workbook with the same contents."]


def set_properties(package: Package, prefix: str, properties: Mapping[str, str]) -> None:
    """Replace the custom properties whose names begin with the prefix."""
    blank = f'<Properties xmlns="{_PROPERTIES}" xmlns:vt="{_TYPES}"/>'.encode()
    part = package.related("", "custom-properties")
    if part is None:
        pattern = "docProps/custom{}.xml" if "docProps/custom.xml" in package else "docProps/custom.xml"
        part, _ = add_part(package, "", "custom-properties", pattern, blank)
    with editing(package, part) as root:
        root[:] = [each for each in root if not each.get("name", "").startswith(prefix)]
        first_id = max((int(each.get("pid", 1)) for each in root), default=1) + 1
        for number, (name, value) in enumerate(properties.items(), first_id):
            tag = f"{{{_PROPERTIES}}}property"
            entry = etree.SubElement(root, tag, fmtid=_USER_PROPERTIES_ID, pid=str(number), name=name)
            etree.SubElement(entry, f"{{{_TYPES}}}lpwstr").text = _NOT_IN_XML.sub(" ", value)
