"""What can be seen in any table of days, with no model.

A column of formulas is a few *runs*: stretches of rows down which one formula was filled. They show where a formula
changes midway, and where a number was typed over one. A total or a chart may also stop short of the last row.
"""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from itertools import pairwise
from xml.etree import ElementTree

from ohmori_xl.base.wording import listed, number
from ohmori_xl.calculator.source import FilledDown
from ohmori_xl.files.addresses import TOKEN, address
from ohmori_xl.files.book import Book, Sheet
from ohmori_xl.files.references import Place, References, Span

_SHORTEST_COLUMN = 5  # rows with one formula, for their column to count as filled down


def form_of(formula: str) -> str:
    """The formula without its row numbers, so that the cells of a column that was filled down are alike."""
    return TOKEN.sub(lambda token: re.sub(r"\d+", "", token[0]) if token["area"] else token[0], formula)


def copies_above(place: Place) -> bool:
    return (place.formula or "").replace("$", "").removeprefix("+") == address(place.row - 1, place.column)


def _is_continued(above: str, formula: str) -> bool:
    """Each row that it names has moved down by one, or has stayed, as the top of a growing window does."""
    if form_of(above) != form_of(formula):
        return False
    return all(row - before in (0, 1) for before, row in zip(_rows_in(above), _rows_in(formula), strict=True))


def _rows_in(formula: str) -> list[int]:
    return [int(row) for token in TOKEN.finditer(formula) for row in re.findall(r"\d+", token["area"] or "")]


def named(places: Iterable[Place], header: str, but: Collection[str] = ()) -> list[str]:
    return [f"{place.where} ({header})" if header else place.where for place in places if place.where not in but]


def odd_cells_in_words(changes: list[str], typed: list[str]) -> Iterator[str]:
    if changes:
        yield f"The formula changes midway down a column, in {listed(changes)}."
    if typed:
        yield f"A number is typed over a formula in {listed(typed)}."


class Structure:
    def __init__(self, book: Book, references: References) -> None:
        self._book, self._references = book, references
        self._runs: dict[tuple[Sheet, int], list[range]] = {}

    @cached_property
    def _formula_rows(self) -> dict[tuple[Sheet, int], list[int]]:
        rows: dict[tuple[Sheet, int], list[int]] = {}
        for sheet in self._book.sheets if self._book.package else ():
            for row, column in sheet.formulas:
                rows.setdefault((sheet, column), []).append(row)
        return rows

    def runs(self, sheet: Sheet, column: int) -> list[range]:
        if (sheet, column) not in self._runs:
            self._runs[sheet, column] = self._find_runs(sheet, column)
        return self._runs[sheet, column]

    def _find_runs(self, sheet: Sheet, column: int) -> list[range]:
        runs: list[range] = []
        filled, above = None, ""
        for row in sorted(self._formula_rows.get((sheet, column), ())):
            formula = sheet.formula(row, column) or ""
            goes_on = bool(runs) and runs[-1].stop == row
            if not (goes_on and filled and filled.at(row) == formula):
                goes_on = goes_on and _is_continued(above, formula)
                filled = FilledDown(formula, row, filled if goes_on else None)
            runs.append(range(runs.pop().start if goes_on else row, row + 1))
            above = formula
        return runs

    def filled_down(self, sheet: Sheet) -> list[int]:
        columns = sorted(column for each, column in self._formula_rows if each is sheet)
        return [column for column in columns if max(map(len, self.runs(sheet, column))) >= _SHORTEST_COLUMN]

    def rows_of_days(self) -> dict[Sheet, range]:
        """As the formulas show them: the rows that most columns are filled down, and a row of starting values."""
        found = {}
        for sheet in self._book.sheets:
            if columns := self.filled_down(sheet):
                long_runs = [[run for run in self.runs(sheet, column) if len(run) > 1] for column in columns]
                top, stop = min(runs[0].start for runs in long_runs), max(runs[-1].stop for runs in long_runs)
                while 2 * sum(self._is_number(Place(sheet, top - 1, column)) for column in columns) > len(columns):
                    top -= 1
                found[sheet] = range(top, stop)
        return found

    @staticmethod
    def _is_number(place: Place) -> bool:
        return bool(place.formula) or isinstance(place.sheet.value(place.row, place.column), float)

    def _runs_within(self, sheet: Sheet, column: int, rows: range) -> list[range]:
        cut = (range(max(run.start, rows.start), min(run.stop, rows.stop)) for run in self.runs(sheet, column))
        return [run for run in cut if run]

    def is_chain(self, sheet: Sheet, column: int) -> bool:
        """Whether it copies the cell above, as an input does that holds until a number is typed."""
        longest = max(self.runs(sheet, column), key=len, default=None)
        return longest is not None and copies_above(Place(sheet, longest[-1], column))

    def typed_over(self, sheet: Sheet, column: int, rows: range) -> list[Place]:
        """The numbers below the column's first formula."""
        runs = self._runs_within(sheet, column, rows)
        if 2 * sum(map(len, runs)) < len(rows):  # a block beside the table, or a column of data
            return []
        places = (Place(sheet, row, column) for row in range(runs[0].stop, rows.stop))
        return [place for place in places if not place.formula and self._is_number(place)]

    def breaks_in_chain(self, sheet: Sheet, column: int, rows: range, name: str) -> list[str]:
        """A typed number is how such an input is changed. One that changes nothing today is easy to overlook."""
        found = []
        for place in self.typed_over(sheet, column, rows) if self.is_chain(sheet, column) else ():
            earlier = (
                row for row in reversed(range(rows.start, place.row)) if not copies_above(place._replace(row=row))
            )
            value = sheet.value(place.row, column)
            if isinstance(value, float) and value == sheet.value(next(earlier, rows.start), column):
                found.append(
                    f"The {number(value)} typed in {place.where} stops an earlier change of {name} from carrying on. "
                    f"If that is not meant, put ={address(place.row - 1, column)} there."
                )
        return found[:1]

    def changes_midway(self, sheet: Sheet, column: int, rows: range) -> list[Place]:
        """The cells where another formula takes over. One that comes back after an odd cell is no further change."""
        runs = self._runs_within(sheet, column, rows)
        changes, forms = [], set()
        for before, run in pairwise(runs):
            above, first = Place(sheet, before[-1], column), Place(sheet, run.start, column)
            forms.add(self._relative(above))
            if self._relative(first) not in forms and not self._is_start_up(above, first, rows):
                changes.append(first)
        return changes

    def _relative(self, place: Place) -> tuple[str, tuple[int, ...]]:
        formula = place.formula or ""
        free = (row for token in TOKEN.finditer(formula) for row in re.findall(r"[A-Za-z](\d+)", token["area"] or ""))
        return form_of(formula), tuple(int(row) - place.row for row in free)

    def _is_start_up(self, above: Place, first: Place, rows: range) -> bool:
        """The first days have no yesterday, and nothing to look back to."""
        reaches_top = first.row + min(self._relative(first)[1], default=0) <= rows.start
        return first.row <= rows.start + 2 or reaches_top or not any(self._references.spans_in(above))

    def short_ranges(self, days: Mapping[Sheet, range], but: Collection[str] = ()) -> list[str]:
        """Of the charts, and of the formulas outside the tables, those that begin with the days and end before them."""
        cells = (place for place in self._cells_outside(days) if place.where not in but)
        in_cells = [(place, span) for place in cells for span in self._references.spans_in(place)]
        whole = {place for place, span in in_cells if span.top < span.bottom >= days.get(span.sheet, [0])[-1] > 0}
        in_cells = [(place, span) for place, span in in_cells if place not in whole]  # a second range may lag by a day
        readers = [(place.where, span) for place, span in in_cells] + list(self._charted())
        carried_on = {(span.sheet, span.left, span.top - 1) for _, span in readers if not span.is_one_cell}
        short: dict[tuple[Sheet, int], dict[str, None]] = {}
        for name, span in readers:
            rows = days.get(span.sheet)
            stops_short = rows and span.top <= rows.start + 1 < span.bottom < rows[-1]
            if stops_short and (span.sheet, span.left, span.bottom) not in carried_on:  # as weekly totals are
                short.setdefault((span.sheet, span.bottom), {})[name] = None
        for place, span in in_cells:  # a running total, read in what was once the last row
            if span.is_one_cell and (span.sheet, span.bottom) in short:
                short[span.sheet, span.bottom][place.where] = None
        return [
            f"Only {bottom - days[sheet].start + 1:,} of the {len(days[sheet]):,} days are covered by "
            f"{listed(names, 8)}: up to row {bottom} of {sheet.name}, whose last day is in row {days[sheet][-1]}."
            for (sheet, bottom), names in short.items()
        ]

    def _cells_outside(self, days: Mapping[Sheet, range]) -> Iterator[Place]:
        for sheet in self._book.sheets:
            filled_down = self.filled_down(sheet)
            for column in sorted(column for each, column in self._formula_rows if each is sheet):
                in_table = days.get(sheet, range(0)) if column in filled_down else range(0)
                rows = (row for run in self.runs(sheet, column) if len(run) < _SHORTEST_COLUMN for row in run)
                yield from (Place(sheet, row, column) for row in rows if row not in in_table)

    def _charted(self) -> Iterator[tuple[str, Span]]:
        if not (package := self._book.package):
            return
        for name, part in package.sheet_parts().items():
            drawing = package.related(part, "drawing")
            charts = [each.part for each in package.relationships(drawing) if each.kind == "chart"] if drawing else []
            for chart in (each for each in charts if each in package):
                with suppress(ElementTree.ParseError):
                    formulas = ",".join(
                        each.text or "" for each in ElementTree.fromstring(package[chart]).iterfind(".//{*}f")
                    )
                    corner = Place(self._book.sheet(name) or self._book.sheets[0], 1, 1)
                    spans = (self._references.span(token, corner) for token in TOKEN.finditer(formulas))
                    yield from ((f"a chart on {name}", span) for span in spans if span)
