"""The formulas of a live Model sheet, with nothing newer than Excel 2007 in them.

A result's formula comes from its equation. An input's may be a link, which reads it from the user's own sheet.
"""

import ast
import re
from bisect import bisect
from collections.abc import Callable, Iterator
from dataclasses import replace
from decimal import Decimal
from functools import cache
from itertools import pairwise

from ohmori_xl.engine import language
from ohmori_xl.engine.definition import Kind
from ohmori_xl.files.addresses import address, column_letters, fixed_address
from ohmori_xl.format.layout import Layout

_COMPARISON, _SUM, _PRODUCT, _POWER, _ATOM = range(5)
_OPERATORS: dict[type[ast.AST], tuple[str, int]] = {
    ast.Add: ("+", _SUM),
    ast.Sub: ("-", _SUM),
    ast.Mult: ("*", _PRODUCT),
    ast.Div: ("/", _PRODUCT),
    ast.Pow: ("^", _POWER),
}
_COMPARISONS = {ast.Eq: "=", ast.NotEq: "<>", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}
_FUNCTIONS = {"min": "MIN", "max": "MAX", "abs": "ABS", "trunc": "TRUNC", "exp": "EXP", "log": "LN"}

Cell = Callable[[str, int], str]  # a symbol and a lag, to its reference
Window = Callable[[str], str]  # a symbol, to the range of its recent days

# LibreOffice calculates a run of 100 like formulas in threads. Beside a shorter run, it may see a false circle.
_FEWEST_MOVING_DAYS = 110

NO_EVENT = "0"  # as a formula. Dragging a typed 0 down a column would count up from it


def text_literal(text: str) -> str:
    """Excel allows 255 characters in one literal."""
    pieces = (text[start : start + 200] for start in range(0, len(text) or 1, 200))
    return "&".join('"{}"'.format(piece.replace('"', '""')) for piece in pieces)


class _FormulaWriter:
    def __init__(
        self, layout: Layout, cell: Cell, prefix: str, is_first_day: bool = False, window: Window | None = None
    ) -> None:
        self._layout, self._cell, self._prefix, self._is_first_day = layout, cell, prefix, is_first_day
        self._window = window

    def text(self, node: ast.expr, at_least: int = _COMPARISON) -> str:
        """The node's formula, in brackets if it binds less tightly than its place demands."""
        text, strength = self._text_and_strength(node)
        return text if strength >= at_least else f"({text})"

    def _text_and_strength(self, node: ast.expr) -> tuple[str, int]:
        if lag := language.lag_of(node):
            return self._reference(*lag), _ATOM
        match node:
            case ast.Constant(str(text)):
                return text_literal(text), _ATOM
            case ast.Constant(value):
                return f"{Decimal(repr(value)):f}", _ATOM  # some spreadsheets cannot read 1E-15
            case ast.Name(symbol):
                return '""' if symbol == language.EMPTY else self._reference(symbol, 0), _ATOM
            case ast.UnaryOp(operand=operand):
                return f"-{self.text(operand, _ATOM)}", _SUM
            case ast.BinOp(left, operator, right):
                sign, strength = _OPERATORS[type(operator)]
                return f"{self.text(left, strength)}{sign}{self.text(right, strength + 1)}", strength
            case ast.Compare(left, [operator], [right]):
                return f"{self.text(left, _SUM)}{_COMPARISONS[type(operator)]}{self.text(right, _SUM)}", _COMPARISON
            case ast.BoolOp(operator, values):  # as arithmetic, which unlike AND and OR works day by day on a range
                parts = [self.text(value, _ATOM) for value in values]
                if isinstance(operator, ast.And):
                    return "*".join(parts), _PRODUCT
                return "+".join(parts) + ">0", _COMPARISON
            case ast.IfExp(test, then, otherwise) if ast.unparse(test) == "n == 1":
                return self._text_and_strength(then if self._is_first_day else otherwise)
            case ast.IfExp(test, then, otherwise):
                return f"IF({self.text(test)},{self.text(then)},{self.text(otherwise)})", _ATOM
            case ast.Call(ast.Name(name), arguments):
                return self._call(name, arguments), _ATOM
        raise ValueError(f"no formula for {ast.unparse(node)}")

    def _call(self, name: str, arguments: list[ast.expr]) -> str:
        if name in language.DUE_SUMS:
            return self._due_sum(*arguments)
        texts = [self.text(argument) for argument in arguments]
        return "MAX({1},MIN({0},{2}))".format(*texts) if name == "cap" else f"{_FUNCTIONS[name]}({','.join(texts)})"

    def _due_sum(self, due_day: ast.expr, people: ast.expr, *dwindling: ast.expr) -> str:
        over_window = _FormulaWriter(self._layout, self._in_window, self._prefix)
        is_due = f"({over_window.text(due_day)}={self._reference(language.DAY, 0)})"
        factors = [is_due, over_window.text(people, _PRODUCT)]
        if dwindling:
            log_share, last_day = dwindling
            logs = over_window.text(log_share, _ATOM)
            if ast.dump(last_day) == ast.dump(due_day):  # today, for every group that counts
                factors.append(f"EXP({self.text(log_share)}-{logs})")
            else:
                days = self._in_window(language.DAY, 0)
                factors.append(self._share_left(is_due, over_window.text(last_day), days, logs))
        return f"SUMPRODUCT({'*'.join(factors)})"

    def _share_left(self, is_due: str, last_days: str, days: str, logs: str) -> str:
        """SUMIF looks up each group's last day. It finds none for a group not yet due, so those are left out."""
        return f"EXP({is_due}*(SUMIF({days},{last_days},{logs})-{logs}))"

    def _in_window(self, symbol: str, lag: int) -> str:
        if lag or not self._window:
            raise ValueError(f"a due sum cannot read {symbol} here")
        return self._window(symbol)

    def _reference(self, symbol: str, lag: int) -> str:
        layout = self._layout
        if symbol in layout.model.inputs and layout.model.inputs[symbol].kind is Kind.INITIAL and not lag:
            return self._prefix + fixed_address(layout.first_row, layout.columns[symbol])
        return self._cell(symbol, lag)


class _EarlierFormulaWriter(_FormulaWriter):
    """As version 0.2.0 wrote them. Not every spreadsheet can LOOKUP many days at once."""

    def _share_left(self, is_due: str, last_days: str, days: str, logs: str) -> str:
        return f"EXP(LOOKUP({last_days},{days},{logs})-{logs})"


class ColumnFormula:
    """A result's formula on each day. From day 2 on, any day's formula is right when it is filled down.

    While a formula would look back past day 1, its ranges begin at that day's fixed row. On the later days of a long
    sheet they move with the row, which keeps it quick.
    """

    def __init__(self, equation: str, layout: Layout) -> None:
        self._tree, self._layout = language.parse(equation), layout
        self._lags = sorted({0, 1, *(lag for _, lag in language.references(equation))})
        due_days = (layout.model.results[symbol] for symbol in language.due_columns(equation))
        self._window = max((each.furthest(layout.longest_period) for each in due_days), default=0)
        self._reach = max(self._window, self._lags[-1])  # days back
        # The days on which it is not simply the one above, filled down, in this version or an earlier one.
        self.starts = sorted({1, 2, self._window + 1, *(lag + 1 for lag in self._lags)})
        self._templates: dict[tuple[int, bool], str] = {}

    def on_each_day(self) -> Iterator[str]:
        layout = self._layout
        starts = [1, 2][: layout.days]
        if self._reach > 1 and layout.days - self._reach >= _FEWEST_MOVING_DAYS:
            starts.append(self._reach + 1)
        for first, following in pairwise([*starts, layout.days + 1]):
            rows = range(layout.row(first), layout.row(following))
            fields = (map(str, range(rows.start - back, rows.stop - back)) for back in (self._window, *self._lags))
            yield from map(self._template(first).format, *fields)

    def sound_forms(self, day: int) -> Iterator[str]:
        """What that day's cell may hold, if it has not been edited: as written, filled down, or from version 0.2.0."""
        row = self._layout.row(day)
        fields = [max(self._layout.first_row, row - self._window), *(row - lag for lag in self._lags)]
        yield self._template(day).format(*fields)
        yield self._template(min(day, 2)).format(*fields)
        yield self._template(day, is_earlier=True).format(*fields)

    def _template(self, day: int, is_earlier: bool = False) -> str:
        """With {0} for the top row of a moving window, {1} for today's row, and further fields for the other lags."""
        first = self.starts[bisect(self.starts, day) - 1]
        if (first, is_earlier) not in self._templates:
            self._templates[first, is_earlier] = self._new_template(first, is_earlier)
        return self._templates[first, is_earlier]

    def _new_template(self, day: int, is_earlier: bool) -> str:
        layout, is_anchored = self._layout, day <= self._reach and not is_earlier

        def letters(symbol: str) -> str:
            return column_letters(layout.columns[symbol])

        def window(symbol: str) -> str:
            top = f"${layout.first_row}" if is_anchored else "{0}"
            return f"{letters(symbol)}{top}:{letters(symbol)}{{1}}"

        def until_yesterday(symbol: str) -> str:
            return f"{letters(symbol)}${layout.first_row}:{cell(symbol, 1)}"

        def cell(symbol: str, lag: int) -> str:
            if symbol in layout.model.choices:
                return layout.setting_cell(symbol).replace("{", "{{").replace("}", "}}")
            if is_anchored and day > 1 and lag > 1:  # SUMIF gives 0 for a day before day 1
                return f"SUMIF({until_yesterday(language.DAY)},{cell(language.DAY, 0)}-{lag},{until_yesterday(symbol)})"
            return f"{letters(symbol)}{{{self._lags.index(lag) + 1}}}" if lag < day else "0"

        writer = _EarlierFormulaWriter if is_earlier else _FormulaWriter
        return writer(layout, cell, "", day == 1, window).text(self._tree)


def over_all_days(expression: str, layout: Layout) -> str:
    """For Summary: an expression over columns of Model and the spare rows under them, fit to be multiplied.

    The day before day 1 is the header, so an expression that looks back must only compare, and ask for `n > 1`.
    """

    def cell(symbol: str, lag: int) -> str:
        if lag > 1:
            raise ValueError(f"{expression}: a figure or alert can look back only a day")
        return replace(layout, first_row=layout.first_row - lag).with_spare_rows(symbol)

    return _for_summary(expression, layout, cell)


def on_last_day(expression: str, layout: Layout) -> str:
    """For Summary, however many days have been added."""
    days = layout.with_spare_rows(language.DAY)

    def cell(symbol: str, lag: int) -> str:
        if lag:
            raise ValueError(f"{expression}: a final value cannot look back")
        return f"INDEX({layout.with_spare_rows(symbol)},MATCH(MAX({days}),{days},0))"

    return _for_summary(expression, layout, cell)


def on_first_day(expression: str, layout: Layout) -> str:
    def cell(symbol: str, lag: int) -> str:
        return "0" if lag else layout.prefix + fixed_address(layout.first_row, layout.columns[symbol])

    return _for_summary(expression, layout, cell)


def _for_summary(expression: str, layout: Layout, of_column: Cell) -> str:
    def cell(symbol: str, lag: int) -> str:
        return layout.setting_cell(symbol) if symbol in layout.model.choices else of_column(symbol, lag)

    return _FormulaWriter(layout, cell, layout.prefix).text(language.parse(expression), _ATOM)


def literal(value: float) -> str:
    return repr(float(value)).upper()


def cell_link(cell: str, if_empty: str) -> str:
    return f'IF({cell}="",{if_empty},{cell}+0)'


def text_link(cell: str, text: str, meaning: str, if_empty: str) -> str:
    """For a cell that holds text, which Excel may read otherwise than we do, or not at all."""
    return f"IF({cell}={text_literal(text)},{meaning},{cell_link(cell, if_empty)})"


def lookup_link(today: str, keys: str, values: str, if_empty: str) -> str:
    """INDEX reads one cell only, so a formula under the table that reads our results makes no circle."""
    row = f"MATCH({today},{keys},0)"
    return f"IF(ISNA({row}),{if_empty},{cell_link(f'INDEX({values},{row})', if_empty)})"


@cache
def _pattern() -> re.Pattern[str]:
    cell = r"(?:(?:'(?:[^']|'')+'|[^'!(),=+*]+)!)?(?:[$A-Z\d:]|#REF!)+"
    plain = rf"(?:-?[\d.]+(?:E[+-]?\d+)?|{cell})"
    text = r'(?:&?"(?:[^"]|"")*")+'

    def linked(source: str, if_empty: str) -> str:
        return rf'IF\({source}="",{if_empty},{source}\+0\)'

    def by_cell(if_empty: str) -> str:
        return rf"(?:{linked(cell, if_empty)}|IF\({cell}={text},{if_empty},{linked(cell, if_empty)}\))"

    start = rf"(?:{plain}|{by_cell(plain)})"  # day 1 may fall back on a constant's cell
    row = rf"MATCH\((?:{cell}|MIN\({cell}\)\+{cell}-1),{cell},0\)"
    found = rf"INDEX\({cell},{row}\)"
    by_lookup = rf"IF\(ISNA\({row}\),{start},{linked(found, start)}\)"
    by_sum = rf"IF\(SUMPRODUCT\(\({cell}={cell}\)\*ISNUMBER\({cell}\)\)>0,SUMIF\({cell},{cell},{cell}\),{start}\)"
    return re.compile(f"{by_cell(start)}|{by_lookup}|{by_sum}")  # the first release wrote the last of these


def is_link(formula: str) -> bool:
    return _pattern().fullmatch(formula) is not None


def is_our_input_formula(formula: str, row: int, column: int) -> bool:
    """Whether it is one that we write among the inputs, and so no work of the user's."""
    return formula in (address(row - 1, column), NO_EVENT) or is_link(formula)
