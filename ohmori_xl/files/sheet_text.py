"""Splits a worksheet's XML into rows, and a row into the text of its cells.

Nearly every program spells cells just as Excel does, and a pattern reads those three times as fast as an XML parser.
Any row, or any sheet, that is spelled otherwise goes to the parser.
"""

import re
from collections.abc import Iterator
from itertools import islice
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ohmori_xl.base.errors import InputError
from ohmori_xl.files.package import Package, decoded

# Column letters, style, type, "f" if it has a formula, that formula's attributes, its text, and the stored value.
# Each is "" if absent. Formula and value keep XML's escapes.
RawCell = tuple[str, str, str, str, str, str, str]

# `(?:x|)` and `++` mean `x?` and `+` here, and take a third less time.
_CELL = re.compile(
    r'<c r="([A-Z]++)[0-9]++"(?: s="([0-9]++)"|)(?: t="(\w++)"|)'
    r"(?:>(?:<(f)([^>/']*+)(?:>([^<]*+)</f>|/>)|)(?:<v>([^<]*+)</v>|<v ?/>|)</c>| ?/>)"
)
_HOLDS_SOMETHING = re.compile("<(?!c |/?row)")
_MERGED = re.compile(r"""<mergeCell\s+ref=["']([A-Z0-9:]+)""")
_HIDDEN_ROW = re.compile(r'<row r="(\d+)"[^>]*? hidden="(?:1|true)"')
_CHUNK = 300_000  # bytes
_MOST_TAGS_IN_A_ROW = 100_000

TRUE = ("1", "true")


class _NeedsParser(Exception):
    """From here on, the sheet needs the parser."""


class SheetText:
    def __init__(self, package: Package, part: str) -> None:
        self._package, self._part = package, part
        self.merged: list[str] = []  # ranges, which are known once the last row has been read
        self.hidden_rows: set[int] = set()

    def rows(self) -> Iterator[tuple[int, str | list[RawCell]]]:
        """Each row's number, or 0 if it has none, and its XML. From the parser, it is the cells instead."""
        done = 0
        try:
            for text in self._plain_stretches():
                if _HOLDS_SOMETHING.search(text):  # a million rows may hold only formatting
                    self.hidden_rows.update(map(int, _HIDDEN_ROW.findall(text) if ' hidden="' in text else ()))
                    yield from _split_rows(text)
                done += text.count("<row")
        except _NeedsParser:
            yield from islice(self._parsed_rows(), done, None)

    def _parsed_rows(self) -> Iterator[tuple[int, list[RawCell]]]:
        for element in elements(self._package, self._part, "row", "mergeCell"):
            if element.tag.endswith("row"):
                if element.get("hidden") in TRUE:
                    self.hidden_rows.add(int(element.get("r") or 0))
                yield int(element.get("r") or 0), list(map(_from_element, element.iterfind("{*}c")))
            else:
                self.merged.append(element.attrib["ref"])

    def _plain_stretches(self) -> Iterator[str]:
        """The text of whole rows, a stretch at a time, so that an enormous sheet costs little memory."""
        with self._package.open(self._part) as stream:
            head, opening, pending = stream.read(_CHUNK).partition(b"<sheetData>")
            if not opening or b"<!" in head or re.match(rb"[^>]*encoding=.(?!utf-8)", head, re.IGNORECASE):
                raise _NeedsParser
            while True:
                end = pending.find(b"</sheetData>")
                cut = end if end >= 0 else max(0, pending.rfind(b"<row"))
                rows, pending = pending[:cut], pending[cut:]
                if b"<!" in rows or b"extLst" in rows or rows.count(b"<row") != rows.count(b'<row r="'):
                    raise _NeedsParser
                yield rows.decode()
                if end >= 0:
                    self.merged = _MERGED.findall((pending + stream.read()).decode())
                    return
                if len(pending) > _CHUNK or not (more := stream.read(_CHUNK)):
                    raise _NeedsParser
                pending += more


def _split_rows(data: str) -> Iterator[tuple[int, str]]:
    for text in data.split('<row r="')[1:]:
        yield int(text[: text.index('"')]), text


def plain_cells(row: str) -> list[RawCell] | None:
    """None unless all are spelled as Excel spells them."""
    cells = _CELL.findall(row)
    return cells if len(cells) == row.count("<c") else None


def parsed_cells(row: str) -> list[RawCell]:
    return list(map(_from_element, ElementTree.fromstring(f"<row>{row.partition('>')[2]}")))


def _from_element(cell: Element) -> RawCell:
    formula, kind = cell.find("{*}f"), cell.get("t", "")
    stored = "".join(map(string_of, cell.iterfind("{*}is"))) if kind == "inlineStr" else cell.findtext("{*}v") or ""
    start = cell.get("r", "").rstrip("0123456789"), cell.get("s", ""), kind
    if formula is None:
        return *start, "", "", "", stored.replace("&", "&amp;")
    attributes = "".join(f' {name}="{value}"' for name, value in formula.items())
    return *start, "f", attributes, (formula.text or "").replace("&", "&amp;"), stored.replace("&", "&amp;")


def unescaped(text: str) -> str:
    if "&#" in text:
        text = re.sub(r"&#(x?)(\w+);", lambda m: chr(int(m[2], 16 if m[1] else 10)).replace("&", "&amp;"), text)
    for escape, character in (("&lt;", "<"), ("&gt;", ">"), ("&quot;", '"'), ("&apos;", "'"), ("&amp;", "&")):
        text = text.replace(escape, character)
    return text


def string_of(item: Element) -> str:
    """A string's text, without the reading aids that Japanese Excel stores beside it."""
    text = "".join(run.text or "" for run in (*item.iterfind("{*}t"), *item.iterfind("{*}r/{*}t")))
    return decoded(text)


def elements(package: Package, part: str, *names: str) -> Iterator[Element]:
    """Each element with one of these names, freed once it has been seen."""
    endings, since_last = tuple(f"}}{name}" for name in names), 0
    with package.open(part) as stream:
        for _, element in ElementTree.iterparse(stream):
            since_last += 1
            if element.tag.endswith(endings):
                yield element
                element.clear()
                since_last = 0
            elif since_last > _MOST_TAGS_IN_A_ROW:
                if element.tag.endswith(("}c", "}v", "}t")):
                    raise InputError("it is damaged: one of its rows has more cells than a sheet has columns.")
                element.clear()
