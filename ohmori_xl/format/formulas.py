"""The formulas of a live Model sheet, with nothing newer than Excel 2007 in them.

A result's formula comes from its equation. An input's may be a link, which reads it from the user's own sheet.
"""

import ast
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from itertools import chain, pairwise, repeat

from ohmori_xl.engine import language
from ohmori_xl.engine.definition import Kind
from ohmori_xl.files.addresses import column_letters, fixed_address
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


def text_literal(text: str) -> str:
    """Excel allows 255 characters in one literal."""
    pieces = (text[start : start + 200] for start in range(0, len(text) or 1, 200))
    return "&".join('"{}"'.format(piece.replace('"', '""')) for piece in pieces)


class _FormulaWriter:
    def __init__(self, layout: Layout, cell: Cell, prefix: str, is_first_day: bool = False) -> None:
        self._layout, self._cell, self._prefix, self._is_first_day = layout, cell, prefix, is_first_day

    def text(self, node: ast.expr, at_least: int = _COMPARISON) -> str:
        """The node's formula, in brackets if it binds less tightly than its place demands."""
        text, strength = self._text_and_strength(node)
        return text if strength >= at_least else f"({text})"

    def _text_and_strength(self, node: ast.expr) -> tuple[str, int]:
        if lag := language.lag_of(node):
            return self._reference(*lag), _ATOM
        match node:
            case ast.Constant(value):
                return text_literal(value) if isinstance(value, str) else repr(value).upper(), _ATOM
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
        window = _FormulaWriter(self._layout, self._window, self._prefix)
        factors = [f"({window.text(due_day)}={self._reference(language.DAY, 0)})", window.text(people, _PRODUCT)]
        if dwindling:
            log_share, last_day = dwindling
            logs = window.text(log_share, _ATOM)
            if window.text(last_day) == window.text(due_day):  # today, for every group that counts
                at_last = self.text(log_share)
            else:
                at_last = f"LOOKUP({window.text(last_day)},{self._window(language.DAY, 0)},{logs})"
            factors.append(f"EXP({at_last}-{logs})")
        return f"SUMPRODUCT({'*'.join(factors)})"

    def _window(self, symbol: str, lag: int) -> str:
        if lag:
            raise ValueError(f"{symbol}[n-{lag}] cannot stand inside a due sum")
        letters = column_letters(self._layout.columns[symbol])
        return f"{letters}{{0}}:{letters}{{1}}"

    def _reference(self, symbol: str, lag: int) -> str:
        layout = self._layout
        if symbol in layout.model.inputs and layout.model.inputs[symbol].kind is Kind.INITIAL and not lag:
            return self._prefix + fixed_address(layout.first_row, layout.columns[symbol])
        return self._cell(symbol, lag)


def column_formulas(equation: str, layout: Layout) -> list[str]:
    return list(each_days_formula(equation, layout))


def each_days_formula(equation: str, layout: Layout) -> Iterator[str]:
    """A result's formula on each day. Days differ only near the start, where there is no day to look back to."""
    lags = sorted({0, *(lag for _, lag in language.references(equation))})
    starts = sorted({day for day in (1, 2, *(lag + 1 for lag in lags)) if day <= layout.days})
    due_days = (layout.model.results[symbol] for symbol in language.due_columns(equation))
    window = max((each.furthest(layout.longest_period) for each in due_days), default=0)
    for first, following in pairwise([*starts, layout.days + 1]):
        rows = range(layout.row(first), layout.row(following))
        cut_short = len(range(rows.start, min(rows.stop, layout.first_row + window)))  # windows that start on day 1
        tops = chain(repeat(layout.first_row, cut_short), range(rows.start + cut_short - window, rows.stop - window))
        earlier = (map(str, range(rows.start - lag, rows.stop - lag)) for lag in lags)
        yield from map(_template(equation, layout, first, lags).format, tops, *earlier)


def _template(equation: str, layout: Layout, day: int, lags: list[int]) -> str:
    """With {0} for the window's top row, {1} for today's row, and further fields for the other lags."""

    def cell(symbol: str, lag: int) -> str:
        if symbol in layout.model.choices:
            return layout.setting_cell(symbol).replace("{", "{{").replace("}", "}}")
        return f"{column_letters(layout.columns[symbol])}{{{lags.index(lag) + 1}}}" if lag < day else "0"

    return _FormulaWriter(layout, cell, "", is_first_day=day == 1).text(language.parse(equation))


def over_all_days(expression: str, layout: Layout) -> str:
    """For Summary: an expression over whole columns of Model, fit to be multiplied.

    The day before day 1 is the header, so an expression that looks back must only compare, and ask for `n > 1`.
    """

    def cell(symbol: str, lag: int) -> str:
        if lag > 1:
            raise ValueError(f"{expression}: a figure or alert can look back only a day")
        if symbol in layout.model.choices:
            return layout.setting_cell(symbol)
        return replace(layout, first_row=layout.first_row - lag).all_days(symbol)

    return _FormulaWriter(layout, cell, layout.prefix).text(language.parse(expression), _ATOM)


def on_last_day(expression: str, layout: Layout) -> str:
    def cell(symbol: str, lag: int) -> str:
        if symbol in layout.model.choices:
            return layout.setting_cell(symbol)
        return layout.prefix + fixed_address(layout.last_row - lag, layout.columns[symbol])

    return _FormulaWriter(layout, cell, layout.prefix, is_first_day=layout.days == 1).text(language.parse(expression))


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
