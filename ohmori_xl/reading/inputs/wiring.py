"""What a table's formulas show: its helper columns, the sheets that it runs on to, and whether its model is ours."""

from collections.abc import Collection, Iterable, Sequence

from ohmori_xl.base.errors import InputError, Problem
from ohmori_xl.base.hints import Message, ReadOption
from ohmori_xl.base.wording import listed
from ohmori_xl.files.book import Sheet
from ohmori_xl.files.references import Place, References, Span
from ohmori_xl.reading.inputs.constants import Constant
from ohmori_xl.reading.inputs.table import InputTable
from ohmori_xl.reading.tables import words
from ohmori_xl.reading.tables.headers import as_symbol

_ENOUGH_SYMBOLS = 5  # any textbook has a few, such as beta, gamma and I0


class NotOurModel(InputError):
    """A sheet's formulas are those of some other model."""


class Wiring:
    """Which cells each column of a table reads, as its last day and its middle one show."""

    def __init__(self, table: InputTable, references: References) -> None:
        self._table, self._references = table, references
        days = [row for row in table.grid.rows if table.holds(row)]
        days = days or table.grid.rows
        self._rows = {days[-1], days[len(days) // 2]} if days and table.sheet is table.place else set()

    def _cells(self, column: int) -> list[Place]:
        return [Place(self._table.sheet, row, column) for row in self._rows]

    def _is_in_table(self, span: Span) -> bool:
        rows = self._table.grid.rows
        return span.sheet is self._table.sheet and span.top <= rows[-1] and span.bottom >= rows[0]

    def _columns_read(self, column: int) -> set[int]:
        spans = [span for cell in self._cells(column) for span in self._references.spans_in(cell)]
        columns = self._table.grid.columns
        return {
            each for span in filter(self._is_in_table, spans) for each in columns if span.left <= each <= span.right
        }

    def columns_upstream(self, column: int) -> set[int]:
        found: set[int] = set()
        waiting = [column]
        while waiting:
            new = self._columns_read(waiting.pop()) - found
            found |= new
            waiting += new
        return found

    def is_helper(self, column: int, constants: Iterable[Constant]) -> bool:
        """Whether it is worked out from the model's inputs or results, as `rp-lp` is. It is then no input itself."""
        upstream = self.columns_upstream(column) - {column}
        if upstream & {*self._table.inputs.values(), *self._table.results.values()}:
            return True
        cells = [cell for each in (column, *upstream) for cell in self._cells(each)]
        read = {span.first for cell in cells for span in self._references.spans_in(cell)}
        return any(each.symbol and (each.sheet, each.row, each.column) in read for each in constants)

    def feedback_columns(self) -> list[int]:
        """Those that are calculated from each other from day to day, as a model's compartments are."""
        upstream = {column: self.columns_upstream(column) for column in self._table.grid.columns}
        return [
            column for column, read in upstream.items() if any(column in upstream[other] for other in read - {column})
        ]

    def sheets_read(self) -> set[Sheet]:
        cells = [cell for column in self._table.grid.columns for cell in self._cells(column)]
        return {span.sheet for cell in cells for span in self._references.spans_in(cell)} - {self._table.sheet}


def require_our_model(table: InputTable, constants: Sequence[Constant], references: References) -> None:
    """A table that runs a model must show that it is one of ours: by most of its inputs, or by its symbols."""
    labels = {each.symbol: each.label for each in constants if each.symbol}
    labels |= {symbol: table.label_of(symbol) for symbol in (*table.inputs, *table.results)}
    symbols = [symbol for symbol, label in labels.items() if len(symbol) > 1 and symbol in as_symbol(label)]
    inputs = labels.keys() & table.model.inputs.keys()
    is_unmistakable = any(len(symbol) > 2 for symbol in inputs.intersection(symbols) - words.IN_ANY_TEXTBOOK)
    is_ours = is_unmistakable or len(symbols) >= _ENOUGH_SYMBOLS or 2 * len(inputs) > len(table.model.inputs)
    if table.is_ours or is_ours or not table.sheet.formulas:
        return
    wiring = Wiring(table, references)
    columns = wiring.feedback_columns()
    in_the_model = set[int]().union(*map(wiring.columns_upstream, columns))
    if not columns or {*table.inputs.values()} - in_the_model:  # beside inputs, it is a calculation of the user's
        return
    what = Message(
        f"this is not one of our models. Its formulas calculate {listed(map(table.grid.title, columns), 4)} ",
        "from each other, and few of its names are ours. To run those formulas, give ",
        ReadOption("equations", "sheet", label="Use the sheet's own formulas"),
        ". If it is one of our models under other names, say which with ",
        ReadOption("model"),
        " and ",
        ReadOption("mapping"),
        ".",
    )
    raise NotOurModel([Problem(table.sheet.where(table.header_row, columns[0]), what)])


def parts_of(table: InputTable, tables: Collection[InputTable], references: References) -> list[InputTable]:
    """The tables on other sheets that make one table with this one, since formulas join them.

    Several scenarios may read one sheet of inputs. Each is then joined to it, but it is joined to none of them.
    """
    tables = [each for each in tables if not each.is_ours and each.model.inputs.keys() & table.model.inputs.keys()]
    if table.is_ours or len(tables) < 2 or not any(each.is_live for each in tables):
        return []
    sheets_read = {each: Wiring(each, references).sheets_read() for each in (table, *tables)}

    def joined(both_ways: bool) -> list[InputTable]:
        found = [table]
        for part in found:
            found += [
                other
                for other in tables
                if other not in found
                and (other.place in sheets_read[part] or (both_ways and part.place in sheets_read[other]))
            ]
        return found

    return next((group[1:] for group in (joined(True), joined(False)) if not _repeats_results(group)), [])


def _repeats_results(tables: Sequence[InputTable]) -> bool:
    """Whether two of them have most of their results in common, as scenarios do."""
    results = [set(table.filled_results) for table in tables]
    return any(
        2 * len(one & other) > len(one | other) for index, one in enumerate(results) for other in results[:index]
    )
