"""Calculates a workbook's cells on demand, each once, and never from the values stored beside its formulas."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, product

from ohmori_xl.calculator.cells import Area, CellKey, Cells, Content, Context, Inherited, Needs, Operand, Pending, Taken
from ohmori_xl.calculator.source import Source
from ohmori_xl.calculator.values import Array, CannotEvaluate, Value
from ohmori_xl.files.book import Book, Sheet

Result = Value | Array | CannotEvaluate


def result_of(result: Operand, context: Context) -> Value | Array:
    """With any reference read."""
    if (context.row, context.column) in context.cells.sheet.array_formulas:
        return context.contents(result)
    value = context.in_line(result)
    if isinstance(value, Array) and value.shape != (1, 1):
        raise CannotEvaluate("it gives several values where one is expected")
    return value


def first_of(result: Result) -> Content:
    """What one cell shows of a result. A formula never leaves its cell empty."""
    value = result.item(0) if isinstance(result, Array) else result
    return 0.0 if value is None else value


def share_of(result: Result, pending: Pending, row: int, column: int) -> Content:
    """The same, for any of the cells that an array formula fills."""
    if not (pending.array_range and isinstance(result, Array)):
        return first_of(result)
    top, left, bottom, right = pending.array_range
    if result.shape != (bottom - top + 1, right - left + 1):
        return CannotEvaluate("its array does not fit the cells that it fills")
    return first_of(result.at(row - top, column - left))


@dataclass(frozen=True)
class Unevaluated:
    reason: str

    def __str__(self) -> str:
        return "not evaluated"


Outcome = Value | Unevaluated
_NOTHING: Iterator[CellKey] = iter(())
_MOST_SEARCHES_TRACED = 30
_ROWS_TRACED = 30
_SPOILED = "it reads the cell that is being traced"


class Evaluator:
    def __init__(self, book: Book, source: Source | None = None) -> None:
        self.source = source or Source(book)
        self.references = self.source.references
        self.failures: dict[tuple[Sheet, int, int], str] = {}  # where each trouble starts, with the reason
        self.searches: dict[tuple[Sheet, int, int, int], tuple[int, Area]] = {}  # see Context.note_search_of
        self.taken: Taken | None = None  # give it a dictionary, to have the branches recorded
        self._cells: dict[Sheet, Cells] = {}

    def fresh(self) -> "Evaluator":
        """With nothing calculated or pinned. It shares this one's compiled formulas, and its budget for work."""
        return Evaluator(self.source.book, self.source)

    def cells_of(self, sheet: Sheet) -> Cells:
        if sheet not in self._cells:
            self._cells[sheet] = Cells(sheet, self.source.contents(sheet), self.source.budget)
        return self._cells[sheet]

    def value(self, sheet: Sheet, row: int, column: int) -> Outcome:
        cells = self.cells_of(sheet)
        content = cells.content(row, column)
        if isinstance(content, Pending):
            try:
                content = self._settle(content, cells, row, column)
            except Needs as needs:
                self._calculate((cells, row, column), needs.places)
                content = cells.content(row, column)
        return content if type(content) is float else _outcome(content)

    def is_calculated(self, sheet: Sheet, row: int, column: int) -> bool:
        return not isinstance(self.cells_of(sheet).content(row, column), Pending)

    def evaluate(self, formula: str, sheet: Sheet, row: int, column: int) -> Outcome:
        """A formula's value as if it stood in that cell, whatever the cell holds."""
        return _outcome(first_of(self._result(Pending(), self.cells_of(sheet), row, column, formula)))

    def recalculate(self, sheet: Sheet, row: int, column: int) -> Outcome:
        """What a cell's own formula gives on the current values, though the cell may be pinned. Nothing is stored."""
        pending = self.source.contents(sheet).columns[column][row]
        assert isinstance(pending, Pending), "the cell holds no formula"
        top, left, *_ = pending.array_range or (row, column)
        result = self._result(pending, self.cells_of(sheet), top, left)
        return result if type(result) is float else _outcome(share_of(result, pending, row, column))

    def pin(self, sheet: Sheet, row: int, column: int, value: float | str) -> None:
        """Give a cell this value in place of its own."""
        cells = self.cells_of(sheet)
        cells.make_room(row, column)
        cells.put(row, column, value if isinstance(value, str) else float(value))

    def pin_column(self, sheet: Sheet, column: int, rows: Sequence[int], values: Sequence[float | str]) -> None:
        self.cells_of(sheet).put_all(column, dict(zip(rows, values, strict=True)))

    @property
    def in_own_range(self) -> set[tuple[Sheet, int, int]]:
        """Lookups so far whose range holds the cell itself, or one that depends on it. Excel may call them circular.

        Each stands for its column. Such a cell has its value all the same, since only what it finds is read.
        """
        searches = islice(self.searches.items(), _MOST_SEARCHES_TRACED)
        return {(sheet, row, column) for (sheet, column, *_), (row, area) in searches if self._feeds(row, column, area)}

    def _feeds(self, row: int, column: int, area: Area) -> bool:
        """Spoils the cell in a fresh calculation, and sees whether that spreads to the area's next rows."""
        trial, sheet = self.fresh(), area.cells.sheet
        trial.cells_of(sheet).make_room(row, column)
        trial.cells_of(sheet).put(row, column, Inherited(_SPOILED))
        _, top, left, bottom, right = area.in_use()
        cells = product(range(max(top, row), min(bottom, row + _ROWS_TRACED) + 1), range(left, right + 1))
        return any(trial.value(sheet, *cell) == Unevaluated(_SPOILED) for cell in cells)

    def _calculate(self, start: CellKey, needs: Iterator[CellKey] = _NOTHING) -> None:
        """Depth first, on a stack of our own: a chain of thousands of days would overflow Python's."""
        waiting = {start: needs}  # each cell, with those that it needs first
        while waiting:
            place, needs = waiting.popitem()
            if (needed := next(needs, None)) is None:
                cells, row, column = place
                try:
                    if isinstance(pending := cells.content(row, column), Pending):
                        self._settle(pending, cells, row, column)
                except Needs as more:
                    waiting[place] = more.places
                continue
            waiting[place] = needs
            if needed in waiting:
                self._break_circle(waiting, needed)
            else:
                waiting[needed] = _NOTHING

    def _break_circle(self, waiting: dict[CellKey, Iterator[CellKey]], start: CellKey) -> None:
        circle: list[CellKey] = []
        while start in waiting:
            circle.append(waiting.popitem()[0])
        circle.reverse()
        names = [cells.sheet.where(row, column) for cells, row, column in circle]
        route = " → ".join([*names, names[0]] if len(names) <= 12 else [*names[:6], "…", *names[-5:], names[0]])
        self._store(*start, CannotEvaluate(f"it is part of a circular reference: {route}"))
        for place in circle[1:]:
            self._store(*place, Inherited("it is part of a circular reference"))

    def _result(self, pending: Pending, cells: Cells, row: int, column: int, formula: str | None = None) -> Result:
        while True:
            try:
                return self._attempt(pending, cells, row, column, formula)
            except Needs as needs:
                for place in needs.places:
                    self._calculate(place)

    def _settle(self, pending: Pending, cells: Cells, row: int, column: int) -> Content:
        if pending.array_range:
            self._settle_array(cells, pending, *pending.array_range)
            return cells.content(row, column)
        result = self._attempt(pending, cells, row, column)
        if type(result) is float:
            cells.put(row, column, result)
            return result
        self._store(cells, row, column, first_of(result))
        return cells.content(row, column)

    def _settle_array(self, cells: Cells, pending: Pending, top: int, left: int, bottom: int, right: int) -> None:
        result = self._attempt(pending, cells, top, left)
        for row, column in product(range(top, bottom + 1), range(left, right + 1)):
            if cells.content(row, column) is pending:
                self._store(cells, row, column, content := share_of(result, pending, row, column))
                if isinstance(content, CannotEvaluate):
                    result = Inherited(str(content))

    def _store(self, cells: Cells, row: int, column: int, content: Content) -> None:
        if type(content) is CannotEvaluate:
            self.failures[cells.sheet, row, column] = str(content)
        cells.put(row, column, content)

    def _attempt(self, pending: Pending, cells: Cells, row: int, column: int, formula: str | None = None) -> Result:
        """Raises Needs if it reads a cell that is not yet calculated."""
        cells.budget.start_formula()
        try:
            if pending.program is None:
                if not (formula := formula or cells.sheet.formula(row, column)):
                    raise CannotEvaluate("it belongs to a data table, or its formula is empty")
                pending.program = self.source.program(formula, cells.sheet, row, column)
            cells.budget.spend(pending.program.steps)
            context = Context(self, cells, row, column)
            result = pending.program.run(context)
            return result if type(result) is float else result_of(result, context)
        except CannotEvaluate as failure:
            return type(failure)(str(failure))  # without its traceback, which would keep every frame alive
        except RecursionError:
            return CannotEvaluate("its formula is nested too deeply")


def _outcome(content: Content) -> Outcome:
    assert not isinstance(content, Pending)
    return Unevaluated(str(content)) if isinstance(content, CannotEvaluate) else content
